// Package tall solves a problem with far more rows than columns through its dual, which is wide. It may
// import the packages core, path and simplex of methods/internal.
package tall

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/lu"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods/internal/core"
	"github.com/widelp/widelp/methods/internal/path"
	"github.com/widelp/widelp/methods/internal/simplex"
)

const (
	// With fewer rows than these, in all or for each column, the problem's own Hessian is as cheap.
	leastRows, leastRatio = 2000, 8
	// The coordinator holds the dual, in about 40 bytes an entry.
	maxEntries = 1 << 26
)

// Suits reports whether a problem's dual is the cheaper to solve.
func Suits(p *core.Problem) bool {
	m, n := int64(p.Rows()), p.Header.Columns
	return n > 0 && m >= leastRows && m >= leastRatio*n && p.Nonzeros() <= maxEntries
}

// dual has an equality for each column, and a multiplier for each finite limit and bound:
//
//	min −rlᵀy⁺ + ruᵀy⁻ − lᵀz⁺ + uᵀz⁻  subject to  Aᵀ(y⁺ − y⁻) + z⁺ − z⁻ = c.
//
// Its row duals are −x.
type dual struct {
	lp.Model
	// The row that each multiplier belongs to, or -1 for a bound's, and its sign there.
	rows  []int
	signs []float64
}

func newDual(h *lp.Header, a *simplex.Model) *dual {
	d := &dual{Model: lp.Model{Header: lp.Header{Offset: -h.Offset, RowLower: a.Cost, RowUpper: a.Cost, RowNames: make([]string, len(a.Cost))}}}
	var rows lu.Sparse
	rows.Transpose(&a.Columns, h.Rows())
	for i := range h.Rows() {
		index, values := rows.At(int32(i))
		d.addLimits(i, h.RowLower[i], h.RowUpper[i], index, values)
	}
	for j := range a.Cost {
		d.addLimits(-1, a.Lower[j], a.Upper[j], []int32{int32(j)}, []float64{1})
	}
	for _, b := range d.Blocks {
		b.Compact()
	}
	return d
}

// addLimits adds the multipliers of lower ≤ valuesᵀx ≤ upper. It overwrites values.
func (d *dual) addLimits(row int, lower, upper float64, index []int32, values []float64) {
	add := func(sign, limit, least float64) {
		if math.IsInf(limit, 0) {
			return
		}
		if len(d.Blocks) == 0 || d.Blocks[len(d.Blocks)-1].Full() {
			d.Blocks = append(d.Blocks, new(block.Block))
			d.Blocks[len(d.Blocks)-1].Reset(d.Rows(), d.Columns)
		}
		d.Blocks[len(d.Blocks)-1].Append(-sign*limit, least, math.Inf(1), index, values)
		d.Columns, d.rows, d.signs = d.Columns+1, append(d.rows, row), append(d.signs, sign)
	}
	if lower == upper {
		add(1, lower, math.Inf(-1))
		return
	}
	add(1, lower, 0)
	for k := range values {
		values[k] = -values[k]
	}
	add(-1, upper, 0)
}

// multipliers returns y for a vector of the solved dual.
func (d *dual) multipliers(ctx context.Context, solved *core.Problem, vector string, rows int) ([]float64, error) {
	values, err := solved.Values(ctx, vector)
	y := make([]float64, rows)
	for k, v := range values {
		if i := d.rows[k]; i >= 0 {
			y[i] += d.signs[k] * v
		}
	}
	return y, err
}

// Solve leaves in the problem what its dual shows: a point, which may be optimal, or a proof of
// infeasibility. The caller goes on with another method unless that decides it.
func Solve(ctx context.Context, p *core.Problem) error {
	a, err := simplex.Gather(ctx, p)
	if err != nil {
		return err
	}
	d := newDual(&p.Header, a)
	solved := p.Restrict(&d.Model)
	solved.Sign, solved.Quiet, solved.Costly = -p.Sign, p.Quiet, p.Costly
	point, ended := path.Approach(ctx, solved, 0, nil)
	if errors.Is(ended, core.ErrStalled) {
		ended = nil
	}
	switch {
	case ended != nil && !core.Stopped(ctx, ended):
	case solved.Ray != "":
		y, err := d.multipliers(ctx, solved, solved.Ray, p.Rows())
		if err == nil {
			_, err = p.TryFarkas(ctx, y)
		}
		return err
	case point != nil:
		if err := d.offer(p, solved, point); err != nil {
			return err
		}
	}
	return ended
}

// offer audits the primal and dual point that a point of the dual stands for.
func (d *dual) offer(p, solved *core.Problem, point *core.Point) error {
	y, err := d.multipliers(p.Steady, solved, point.Vector, p.Rows())
	if err != nil {
		return err
	}
	vector := p.NewVector()
	if err := p.Scatter(p.Steady, vector, nil, floats.ScaleTo(make([]float64, d.Rows()), -1, point.Duals)); err != nil {
		return err
	}
	audited, err := core.Stored.Offer(p.Steady, p, vector, y)
	if err == nil {
		p.Log("primal", audited.Report, "from the dual")
	}
	return err
}
