package columns

import "github.com/widelp/widelp/internal/linalg/block"

// Stream gives visit a model's blocks in order, and stops at its first error.
type Stream = func(visit func(*block.Block) error) error
