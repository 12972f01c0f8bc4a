//go:build !unix

package redistest

// Freeze skips the test: this system cannot suspend a process.
func (s *Server) Freeze() { s.t.Skip("skipped: freezing a process needs Unix signals") }

// Thaw is never reached, since Freeze skips the test.
func (s *Server) Thaw() {}
