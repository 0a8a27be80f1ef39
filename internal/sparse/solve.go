package sparse

import "github.com/widelp/widelp/internal/dense"

// Solve replaces rhs by the solution.
func (f *Factor) Solve(rhs []float64) {
	for k, i := range f.order {
		f.x[k] = rhs[i]
	}
	f.forward(f.x)
	if f.product.columns > 0 {
		f.product.solve(f.x)
	}
	f.backward(f.x)
	for k, i := range f.order {
		rhs[i] = f.x[k]
	}
}

// forward replaces x by L⁻¹x.
func (f *Factor) forward(x []float64) {
	for s := range f.nodes {
		node := &f.nodes[s]
		rows := f.rowsOf(node)
		if node.width == 1 {
			v := x[node.first] * f.data[node.data]
			x[node.first] = v
			for k, entry := range f.data[node.data+1:][:len(rows)] {
				x[rows[k]] -= entry * v
			}
			continue
		}
		l, own := f.block(node), x[node.first:][:node.width]
		local := f.local[:l.Rows()]
		clear(local[copy(local, own):])
		l.Forward(local, f.threads)
		copy(own, local)
		for k, v := range local[dense.Padded(l.Columns):][:len(rows)] {
			x[rows[k]] += v
		}
	}
}

// backward replaces x by L⁻ᵀx.
func (f *Factor) backward(x []float64) {
	for s := len(f.nodes) - 1; s >= 0; s-- {
		node := &f.nodes[s]
		rows := f.rowsOf(node)
		if node.width == 1 {
			// The nearest row was solved last, so it comes last in the sum.
			v, entries := x[node.first], f.data[node.data+1:][:len(rows)]
			for k := len(rows) - 1; k >= 0; k-- {
				v -= entries[k] * x[rows[k]]
			}
			x[node.first] = v * f.data[node.data]
			continue
		}
		l, own := f.block(node), x[node.first:][:node.width]
		local := f.local[:l.Rows()]
		clear(local[copy(local, own):])
		below := local[dense.Padded(l.Columns):][:len(rows)]
		for k, i := range rows {
			below[k] = x[i]
		}
		l.Backward(local, f.threads)
		copy(own, local)
	}
}
