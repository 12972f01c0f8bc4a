//go:build !unix

package httpwire

import "errors"

// Here sockets are used through net.Conn alone.
const rawSockets = false

func receive(uintptr, []byte) (int, error) { return 0, errors.ErrUnsupported }

func send(uintptr, []byte) (int, error) { return 0, errors.ErrUnsupported }
