//go:build (amd64 || arm64) && !race

package httpwire

import (
	"syscall"
	"unsafe"
)

const rawSockets = true

// These calls never block, so they skip the scheduler's bookkeeping, which hands the processor to another thread
// whenever a send runs long. They also skip the annotations that the race detector relies on, hence the build tag.

func receive(fd uintptr, p []byte) (int, error) { return transfer(syscall.SYS_RECVFROM, fd, p, 0) }

func send(fd uintptr, p []byte) (int, error) {
	return transfer(syscall.SYS_SENDTO, fd, p, syscall.MSG_NOSIGNAL)
}

func transfer(call, fd uintptr, p []byte, flags uintptr) (int, error) {
	n, _, errno := syscall.RawSyscall6(call, fd, uintptr(unsafe.Pointer(unsafe.SliceData(p))), uintptr(len(p)), flags, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), nil
}
