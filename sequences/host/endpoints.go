package host

import "sluice/sequences/internal/compile"

// EndpointState says how one backend address is doing.
type EndpointState = compile.EndpointState
