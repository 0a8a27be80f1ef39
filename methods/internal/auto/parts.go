package auto

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/widelp/widelp/methods/internal/core"
)

// byParts solves the parts of a problem in turn, each from the one before. If one has no optimum, it leaves that to be
// proved on the whole.
func byParts(ctx context.Context, p *core.Problem) error {
	var points []*core.Point
	var last *core.Problem
	for k := range p.Parts() {
		part := p.Part(k)
		part.Sibling, last = last, part
		p.Log("part", core.Unknown, fmt.Sprintf("%d of %d", k+1, p.Parts()))
		if err := Linear(ctx, part); err != nil && !errors.Is(err, core.ErrStalled) && !errors.Is(err, core.ErrCrossed) {
			return err
		}
		if !part.Proved() {
			return Linear(ctx, p)
		}
		points, part.Sibling, p.Notice = append(points, part.Best), nil, cmp.Or(p.Notice, part.Notice)
	}
	return p.Join(ctx, points)
}
