package affine

import (
	"math"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/pass"
)

type priceArgs struct {
	Shape      shape
	Duals      [parts][]float64
	Candidates []mix
	Entering   bool // the first phase
}

// prices has an entry for each candidate.
type prices struct {
	// Reach is the reciprocal of the longest step that stays inside the bounds.
	Reach     []float64 `merge:"max"`
	PartReach []float64 `merge:"max"` // the same for each part alone
	// In the second phase, criterion (20) after a step λ is Gap + λ·GapSlope.
	Gap, GapSlope []float64
	// In the first, ψ(u) is bᵀu − Support, and Unsupported sums the |a_jᵀu| that meet no bound.
	Support, Unsupported []float64
}

// priceKernel stores the three parts of the direction, and prices every candidate mix of them.
var priceKernel = pass.Define("affine.price", pass.Writes, func(s *pass.Sweep, args *priceArgs, out *prices) error {
	for _, sums := range []*[]float64{&out.Reach, &out.Gap, &out.GapSlope, &out.Support, &out.Unsupported} {
		*sums = make([]float64, len(args.Candidates))
	}
	h, dots := &args.Shape, [parts][]float64{s.Scratch(), s.Scratch(), s.Scratch()}
	all := h.columns(s)
	out.PartReach = make([]float64, parts)
	return h.View.Each(s, func(b *block.Block, at int) {
		for part, u := range args.Duals {
			b.Dots(u, dots[part])
		}
		lower, upper := b.Bounds()
		for j := range b.Columns {
			c, dot := &all[at+j], mix{dots[0][j], dots[1][j], dots[2][j]}
			for part, force := range h.forces(c, s.Slack) {
				c.moves[part] = c.weight * (dot[part] + force)
				if reach := c.reach(c.moves[part]); reach > out.PartReach[part] {
					out.PartReach[part] = reach
				}
			}
			if args.Entering {
				out.addEntering(args.Candidates, c, &dot, lower[j], upper[j])
			} else if c.weight > 0 {
				out.addOptimising(args.Candidates, c, &dot)
			}
		}
	})
})

func (c *column) reach(move float64) float64 {
	if move < 0 {
		return -move * c.below
	}
	return move * c.above
}

func (p *prices) addEntering(candidates []mix, c *column, dot *mix, lower, upper float64) {
	for k := range candidates {
		if reach := c.reach(candidates[k].of(&c.moves)); reach > p.Reach[k] {
			p.Reach[k] = reach
		}
		product, bound := candidates[k].of(dot), upper
		if product < 0 {
			bound = lower
		}
		if math.IsInf(bound, 0) {
			p.Unsupported[k] += math.Abs(product)
		} else {
			p.Support[k] += product * bound
		}
	}
}

// addOptimising adds the column's term of (20): its reduced cost times its distance to the nearer bound.
// A free column has neither, and is charged for any reduced cost.
func (p *prices) addOptimising(candidates []mix, c *column, dot *mix) {
	distance, away := math.Sqrt(c.weight), 0.0
	switch {
	case c.below > c.above:
		distance, away = 1/c.below, 1
	case c.above > 0:
		distance, away = 1/c.above, -1
	}
	for k := range candidates {
		m := &candidates[k]
		move := m.of(&c.moves)
		if reach := c.reach(move); reach > p.Reach[k] {
			p.Reach[k] = reach
		}
		reduced := m[leading]*c.reduced - m.of(dot)
		if away == 0 {
			reduced = math.Abs(reduced)
		} else {
			reduced *= away
		}
		p.Gap[k] += reduced * distance
		p.GapSlope[k] += reduced * away * move
	}
}
