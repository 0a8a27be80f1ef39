package lu

import (
	"math"
	"math/bits"
)

// The solves visit only the steps that can be nonzero. A bit for each, in place of Gilbert and Peierls's search,
// keeps them in order at 64 steps a word.

// Solve replaces v by B⁻¹v, without the entries that come to at most floor on the way.
func (f *Factor) Solve(v *Vector, floor float64) {
	f.gather(v)
	f.ascend(&f.lower, nil, floor)
	f.block.solve(f, false)
	f.descend(&f.upper, f.diagonal, floor)
	f.scatter(v)
	for k, row := range f.etaRows {
		if math.Abs(v.Value[row]) <= max(floor, cancelled) {
			continue
		}
		v.Value[row] /= f.etaPivots[k]
		index, value := f.etas.At(int32(k))
		v.AddScaled(-v.Value[row], index, value)
		f.Work += 2 * int64(len(index))
	}
	v.Drop(floor)
}

// SolveTransposed is Solve for Bᵀ.
func (f *Factor) SolveTransposed(v *Vector, floor float64) {
	for k := len(f.etaRows) - 1; k >= 0; k-- {
		row := f.etaRows[k]
		value := (v.Value[row] - f.etas.Dot(int32(k), v.Value)) / f.etaPivots[k]
		if v.Value[row] != 0 {
			v.Value[row] = value + cancelled
		} else if math.Abs(value) > floor {
			v.Add(row, value)
		}
	}
	f.Work += int64(len(f.etas.Index))
	f.gather(v)
	f.ascend(&f.upperRows, f.diagonal, floor)
	f.block.solve(f, true)
	f.descend(&f.lowerRows, nil, floor)
	f.scatter(v)
	v.Drop(floor)
}

func (f *Factor) gather(v *Vector) {
	for _, i := range v.Index {
		k := f.stepOf[i]
		f.byStep[k], v.Value[i] = v.Value[i], 0
		f.pending[k>>6] |= 1 << (k & 63)
	}
	v.Index = v.Index[:0]
}

func (f *Factor) scatter(v *Vector) {
	for w, word := range f.pending {
		for f.pending[w] = 0; word != 0; word &= word - 1 {
			k := w<<6 | bits.TrailingZeros64(word)
			if value := f.byStep[k]; value != 0 {
				v.Value[f.rowOf[k]], v.Index, f.byStep[k] = value, append(v.Index, f.rowOf[k]), 0
			}
		}
	}
	f.Work += int64(2*len(f.pending) + 8*len(v.Index))
}

// ascend solves with a triangle whose vectors reach later steps. A nil diagonal is all ones.
func (f *Factor) ascend(t *Sparse, diagonal []float64, floor float64) {
	for w := range f.pending {
		for left := ^uint64(0); f.pending[w]&left != 0; {
			bit := bits.TrailingZeros64(f.pending[w] & left)
			left = ^uint64(1) << bit
			f.eliminate(t, int32(w<<6|bit), diagonal, floor)
		}
	}
}

// descend is ascend for vectors that reach earlier steps.
func (f *Factor) descend(t *Sparse, diagonal []float64, floor float64) {
	for w := len(f.pending) - 1; w >= 0; w-- {
		for left := ^uint64(0); f.pending[w]&left != 0; {
			bit := bits.Len64(f.pending[w]&left) - 1
			left = 1<<bit - 1
			f.eliminate(t, int32(w<<6|bit), diagonal, floor)
		}
	}
}

func (f *Factor) eliminate(t *Sparse, k int32, diagonal []float64, floor float64) {
	x, pending := f.byStep, f.pending
	by := x[k]
	if math.Abs(by) <= floor {
		x[k] = 0
		return
	}
	if diagonal != nil {
		by /= diagonal[k]
		x[k] = by
	}
	index, value := t.At(k)
	value = value[:len(index)]
	for e, i := range index {
		x[i] -= by * value[e]
		pending[i>>6] |= 1 << (i & 63)
	}
	f.Work += 2 * int64(len(index))
}
