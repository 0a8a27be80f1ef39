package normal

import (
	"math/bits"
	"slices"

	"github.com/widelp/widelp/internal/base/memory"
)

// foresee refuses a sparse matrix that plainly cannot fit, before any of it is built. It counts the
// neighbours of a few rows, and takes their median for every row's.
func (m *sparseMatrix) foresee(c *columns, pairs int) error {
	if memory.Check("", entryBytes*int64(pairs)) == nil {
		return nil
	}
	const samples = 64 // one bit each
	own, near := make([]uint64, m.rows), make([]uint64, m.rows)
	for k := range samples {
		own[k*m.rows/samples] |= 1 << k
	}
	for j := range c.weights {
		rows := c.column(j)
		if len(rows) >= m.denseLength {
			continue
		}
		var sampled uint64
		for _, i := range rows {
			sampled |= own[i]
		}
		if sampled == 0 {
			continue
		}
		for _, i := range rows {
			near[i] |= sampled
		}
	}
	degrees := make([]int64, samples)
	for _, sampled := range near {
		for ; sampled != 0; sampled &= sampled - 1 {
			degrees[bits.TrailingZeros64(sampled)]++
		}
	}
	slices.Sort(degrees)
	return memory.Check("the Hessian", min(entryBytes*degrees[samples/2]*int64(m.rows)/2, 2*triangleBytes(m.rows)))
}
