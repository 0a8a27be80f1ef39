// Package auto chooses how to solve a linear problem. The choice depends on the problem alone, so that
// the answer does too. It may import the other method packages.
package auto

import (
	"context"
	"errors"

	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/newton"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/methods/internal/sift"
)

// Solve uses working sets on a wide problem. On any other, or if the optimum turns out dense, it runs a
// method on all shards: path, or newton where path's state for every column would be too large.
func Solve(ctx context.Context, p *core.Problem) error {
	if sift.Suits(p) {
		if err := sift.Solve(ctx, p); !errors.Is(err, sift.ErrUnsuited) {
			return err
		}
	}
	if p.Header.Columns > path.MaxColumns {
		return newton.Solve(ctx, p)
	}
	return path.Solve(ctx, p)
}
