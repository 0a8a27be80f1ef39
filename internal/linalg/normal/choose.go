package normal

import (
	"context"
	"errors"
	"math"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/linalg/sparse"
)

// Costs are in the estimated cycles of package sparse.
const (
	// firstHorizon is how many factorisations' savings a first analysis may cost. It often serves a whole
	// interior-point run. A later one is expected to last as long as the one before it.
	firstHorizon = 4
	// sparseAdvantage is the margin that a sparse factor must win by: the dense one uses threads better.
	sparseAdvantage = 1.3
	// productCycles and lookupCycles are the costs of adding one product to a sparse matrix, and of finding its slot.
	productCycles, lookupCycles = 2, 10
)

// chooser decides, Hessian by Hessian, whether the sparse system is the cheaper, and keeps it analysed.
type chooser struct {
	rows, threads int
	system        sparseSystem // has no matrix while the dense system is in use
	columns       columns
	previous      structure
	denseColumns  int     // at the last analysis
	served        int     // Hessians since then
	cycles        float64 // of the last sparse system
	// Once the dense system has won, the question is open again only below this number of products.
	reopenBelow float64
}

// option is a way to factor the gathered columns.
type option struct {
	matrix *sparseMatrix
	plan   *sparse.Plan
	cycles float64
}

// fullCycles returns the cost of assembling, factoring and solving with a dense triangle.
func fullCycles(h *Hessian) float64 {
	if memory.Check("", 2*triangleBytes(h.rows)) != nil {
		return math.Inf(1)
	}
	assembly := min(h.listed.pairs()*scatterCycles(h.rows), float64(h.listed.columns)*gramCycles(h.rows))
	return assembly + sparse.DenseCycles(h.rows)
}

// assemble puts h into the sparse system and returns true, unless the dense system is the cheaper.
func (c *chooser) assemble(ctx context.Context, h *Hessian, diagonal []float64) (chosen bool, err error) {
	budget, pairs := fullCycles(h)/sparseAdvantage, h.listed.pairs()
	defer func() {
		if !chosen {
			c.system = sparseSystem{}
		}
		if _, refused := errors.AsType[*memory.Error](err); refused && !math.IsInf(budget, 1) {
			c.reopenBelow, err = pairs/2, nil // the dense system fits
		}
	}()
	if h.triangle != nil || h.listed.entries > sparse.MaxEntries {
		return false, nil
	}
	if c.system.matrix == nil {
		// A few long columns may be set aside, so the mean length stands for all.
		least := min(pairs, math.Pow(float64(h.listed.entries), 2)/float64(2*h.listed.columns+1))
		entries := min(least/4, crowded*float64(triangleBytes(c.rows)/8))
		closed := c.reopenBelow > 0 && pairs >= c.reopenBelow && !math.IsInf(budget, 1)
		if closed || lookupCycles*least+sparse.AnalysisCycles(c.rows, entries) >= firstHorizon*budget {
			return false, nil
		}
		c.served, c.cycles = firstHorizon, 0
	}
	c.columns.structure, c.previous = c.previous, c.columns.structure
	if err := c.columns.gather(h); err != nil {
		return false, err
	}
	if chosen, err = c.follow(ctx, newLengths(&c.columns, h), budget); chosen {
		c.served++
		c.system.complete(&c.columns, diagonal)
	} else if err == nil {
		c.reopenBelow = pairs / 2
	}
	return chosen, err
}

// follow brings the sparse system up to date with the gathered columns, by the least work that will
// do: new values, further entries, a new analysis, or a new start.
func (c *chooser) follow(ctx context.Context, l *lengths, budget float64) (bool, error) {
	m := c.system.matrix
	if m == nil {
		return c.restart(ctx, l, budget)
	}
	count, pairs := l.split(m.denseLength)
	if l.necessary() < m.denseLength || count > 2*c.denseColumns {
		return c.restart(ctx, l, budget)
	}
	ok, err := m.load(ctx, c.threads, &c.columns, &c.previous, pairs)
	switch {
	case ctx.Err() != nil:
		return false, context.Cause(ctx)
	case !ok || err != nil || m.stale():
		// The entries of earlier columns may be all that is in the way.
		return c.restart(ctx, l, budget)
	case c.system.cholesky.Extend(m.entries):
		c.cycles = c.price(c.system.cholesky.Plan, count, pairs)
		return c.cycles < budget, nil
	}
	o, err := c.analyse(ctx, m, l, budget)
	if err != nil {
		return false, err
	}
	return c.adopt(o, l, budget)
}

// restart forgets earlier columns, and chooses afresh which to set aside.
func (c *chooser) restart(ctx context.Context, l *lengths, budget float64) (bool, error) {
	c.system = sparseSystem{}
	necessary := l.necessary()
	best, err := c.try(ctx, l, necessary, budget)
	if err != nil {
		return false, err
	}
	// Columns that are harmless one by one can fill the factor together. Only an analysis shows that.
	const gain = 2 // that makes up for the lower accuracy
	goal := min(best.cycles, budget) / gain
	if more := l.generous(goal / 2); more < necessary {
		other, err := c.try(ctx, l, more, goal)
		if err != nil {
			return false, err
		}
		if other.cycles < goal {
			best = other
		}
	}
	return c.adopt(best, l, budget)
}

// try prices the factorisation that sets aside the columns of the given length or more. The price is
// infinite where it is plain early on that it exceeds the budget.
func (c *chooser) try(ctx context.Context, l *lengths, denseLength int, budget float64) (option, error) {
	count, pairs := l.split(denseLength)
	if c.price(&sparse.Plan{}, count, pairs) >= budget {
		return option{cycles: math.Inf(1)}, nil
	}
	m := &sparseMatrix{table: table{rows: c.rows}, denseLength: denseLength}
	const firstGuess = 1<<15 - 1 // entries; a table of this size still fits the L2 cache
	m.reserve(min(pairs/2, firstGuess))
	if ok, err := m.load(ctx, c.threads, &c.columns, &c.previous, pairs); !ok {
		return option{cycles: math.Inf(1)}, err
	}
	return c.analyse(ctx, m, l, budget)
}

// analyse is the second half of try.
func (c *chooser) analyse(ctx context.Context, m *sparseMatrix, l *lengths, budget float64) (o option, err error) {
	o = option{matrix: m, cycles: math.Inf(1)}
	expected := c.cycles
	if m != c.system.matrix {
		expected = 0
	}
	if sparse.AnalysisCycles(c.rows, float64(len(m.entries))) >= float64(c.served)*(budget-expected) {
		return o, nil
	}
	if o.plan, err = sparse.Analyse(ctx, c.rows, m.entries); err == nil {
		count, pairs := l.split(m.denseLength)
		o.cycles = c.price(o.plan, count, pairs)
	}
	return o, err
}

func (c *chooser) price(plan *sparse.Plan, denseColumns, pairs int) float64 {
	return plan.Cycles + productCycles*float64(pairs) +
		sparse.UpdateCycles(c.rows, denseColumns) + float64(denseColumns)*float64(plan.Entries)
}

// adopt makes an option the sparse system, if it is within the budget.
func (c *chooser) adopt(o option, l *lengths, budget float64) (ok bool, err error) {
	if o.cycles >= budget {
		return false, nil
	}
	c.system, c.served, c.cycles = sparseSystem{matrix: o.matrix}, 0, o.cycles
	c.denseColumns, _ = l.split(o.matrix.denseLength)
	c.system.cholesky, err = sparse.NewFactor(o.plan, o.matrix.entries, c.threads)
	return err == nil, err
}
