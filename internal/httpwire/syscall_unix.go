//go:build unix && !(linux && (amd64 || arm64) && !race)

package httpwire

import "syscall"

const rawSockets = true

func receive(fd uintptr, p []byte) (int, error) {
	for {
		n, err := syscall.Read(int(fd), p)
		if err != syscall.EINTR { //nolint:errorlint // a bare errno
			return max(n, 0), err
		}
	}
}

func send(fd uintptr, p []byte) (int, error) { return syscall.Write(int(fd), p) }
