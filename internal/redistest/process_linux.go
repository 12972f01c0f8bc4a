package redistest

import "syscall"

// processAttributes ties a server's life to the test's, which runs no cleanups if it times out.
func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
}
