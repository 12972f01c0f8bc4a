//go:build !unix

package httpwire

// descriptorLimit returns 0: these systems set no such limit.
func descriptorLimit() int { return 0 }
