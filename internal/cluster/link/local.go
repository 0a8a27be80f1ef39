package link

import "sync/atomic"

// A local worker is the parent's own executable, started with ChildVariable set to its thread count and the number of workers.
// It reads a secret, as one line, from standard input, and prints Greeting and its address as one
// line. It serves only calls that carry the secret under SecretKey, and exits when standard input
// closes, which the system sees to however the parent dies.
const (
	ChildVariable = "WIDELP_LOCAL_WORKER"
	Greeting      = "widelp worker at "
	SecretKey     = "widelp-secret"
)

// CanBeChild records that this executable looks at ChildVariable. One that does not would run its
// main function again in every child.
var CanBeChild atomic.Bool
