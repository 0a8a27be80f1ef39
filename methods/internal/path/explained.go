package path

import (
	"context"
	"errors"

	"github.com/widelp/widelp/methods/internal/core"
)

// Explained returns a solver that follows a stall of the given one with Explain.
func Explained(solve core.Solver) core.Solver {
	return func(ctx context.Context, p *core.Problem) error {
		err := solve(ctx, p)
		if errors.Is(err, core.ErrStalled) && !p.Decided() {
			return Explain(ctx, p, err)
		}
		return err
	}
}
