package normal

import (
	"context"
	"slices"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/linalg/dense"
	"github.com/widelp/widelp/internal/linalg/sparse"
)

const (
	// mostSlots bounds the slots that are remembered from one assembly to the next, at 128 MiB.
	mostSlots = 1 << 25
	// entryBytes is the memory per entry of a sparse matrix, for its table, its values and its analysis,
	// while they grow.
	entryBytes = 160
	// crowded is the share of a triangle's entries above which its factor is as good as full.
	crowded = 0.25
	// mostShares is the most partial sums that an assembly is divided into, for as many threads.
	mostShares = 8
)

// sparseMatrix is the sum over the columns that are shorter than denseLength. Its entries only grow in number.
type sparseMatrix struct {
	table
	denseLength int
	values      []float64 // by slot
	slots       []int32   // of the products of the last columns, in order; empty if there were too many
	spare       []int32
	shares      [mostShares][]float64
}

func pairsOf(length int) int { return length * (length + 1) >> 1 }

// load makes the matrix the sum over c, which has the given number of products. previous is the structure
// of the last call's columns. It returns false if the matrix is too crowded to be treated as sparse.
func (m *sparseMatrix) load(ctx context.Context, threads int, c *columns, previous *structure, pairs int) (bool, error) {
	remember := pairs <= mostSlots
	if len(m.slots) == 0 || !remember {
		previous = &structure{}
	}
	m.values = m.values[:0]
	if !slices.Equal(c.start, previous.start) || !slices.Equal(c.rows, previous.rows) {
		if err := m.foresee(c, pairs); err != nil {
			return false, err
		}
		if ok, err := m.findSlots(ctx, c, previous, remember); !ok {
			return false, err
		}
	}
	m.growValues()
	if remember {
		m.sum(threads, c)
	}
	return true, nil
}

// growValues gives each new slot the value zero.
func (m *sparseMatrix) growValues() {
	m.values = append(m.values, make([]float64, m.size()-len(m.values))...)
}

// findSlots copies the slots of columns that come in the same sequence as before, with any others
// between them, and looks up the rest. Slots that are not to be remembered are used at once.
func (m *sparseMatrix) findSlots(ctx context.Context, c *columns, previous *structure, remember bool) (bool, error) {
	limit := int(min(crowded*float64(triangleBytes(m.rows)/8), float64(sparse.MaxEntries-m.rows)))
	slots, old, next, checked := m.spare[:0], m.slots, 0, 0
	for j := range c.weights {
		rows := c.column(j)
		if len(rows) >= m.denseLength {
			continue
		}
		for next+1 < len(previous.start) && len(previous.column(next)) >= m.denseLength {
			next++
		}
		n := pairsOf(len(rows))
		if next+1 < len(previous.start) && slices.Equal(rows, previous.column(next)) {
			slots, old, next = append(slots, old[:n]...), old[n:], next+1
			continue
		}
		if n-len(rows) > limit || len(m.entries) > limit || ctx.Err() != nil {
			return false, context.Cause(ctx)
		}
		if most := len(m.entries) + n; most > checked {
			if err := memory.Check("the sparse Hessian", entryBytes*int64(most)); err != nil {
				return false, err
			}
			checked = most + most/4
		}
		if slots = m.appendSlots(slots, rows); !remember {
			m.growValues()
			m.addColumns(m.values, slots, c, j, j+1)
			slots = slots[:0]
		}
	}
	m.slots, m.spare = slots, m.slots
	return len(m.entries) <= limit, nil
}

// sum adds up the products. Where they far outnumber the entries, it makes several partial sums, whose
// number depends on the data alone.
func (m *sparseMatrix) sum(threads int, c *columns) {
	const pairsPerValue = 4 // in each partial sum, to repay clearing and adding it
	shares := 1
	for 2*shares <= min(mostShares, len(m.slots)/max(2*threadPairs, pairsPerValue*len(m.values))) {
		shares *= 2
	}
	if shares == 1 {
		m.addColumns(m.values, m.slots, c, 0, len(c.weights))
		return
	}
	var column, slot [mostShares + 1]int
	for k, j, at := 1, 0, 0; k <= shares; k++ {
		for ; at*shares < k*len(m.slots); j++ {
			if n := len(c.column(j)); n < m.denseLength {
				at += pairsOf(n)
			}
		}
		column[k], slot[k] = j, at
	}
	parallel.For(threads, shares, func(_, k int) {
		m.shares[k] = resize(m.shares[k], len(m.values))
		clear(m.shares[k])
		m.addColumns(m.shares[k], m.slots[slot[k]:], c, column[k], column[k+1])
	})
	for _, share := range m.shares[:shares] {
		dense.Axpy(1, share, m.values)
	}
}

// addColumns adds the products of the columns [from, to), given their slots.
func (m *sparseMatrix) addColumns(sums []float64, slots []int32, c *columns, from, to int) {
	start := c.start[from : to+1]
	for j, w := range c.weights[from:to] {
		if values := c.values[start[j]:start[j+1]]; len(values) < m.denseLength && len(values) > 0 {
			n := pairsOf(len(values))
			scatterSlots(sums, slots[:n], values, w)
			slots = slots[n:]
		}
	}
}

// stale reports whether most entries are left over from columns that have gone.
func (m *sparseMatrix) stale() bool {
	unused := 0
	for _, v := range m.values[m.rows:] {
		if v == 0 {
			unused++
		}
	}
	return 2*unused > m.size()
}
