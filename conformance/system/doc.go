// Package system holds the tests that need real processes: several gateways on one Redis, signals, files that
// change under load, TLS, and the memory and descriptors of the built binary. They run on Linux, and all their
// traffic stays on loopback.
package system
