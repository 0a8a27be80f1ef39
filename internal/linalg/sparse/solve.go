package sparse

import "github.com/widelp/widelp/internal/linalg/dense"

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
	nodes, data, fast := f.nodes, f.data, unchecked{&x[0]}
	for s := range nodes {
		node := &nodes[s]
		if node.width > 1 {
			f.forwardBlock(node, x)
			continue
		}
		own, column := fast.at(int(node.first)), unchecked{&data[node.data]}
		v := *own * *column.first
		*own = v
		for k, i := range f.rowsOf(node) {
			*fast.at(int(i)) -= *column.at(k + 1) * v
		}
	}
}

// backward replaces x by L⁻ᵀx.
func (f *Factor) backward(x []float64) {
	nodes, data, fast := f.nodes, f.data, unchecked{&x[0]}
	for s := len(nodes) - 1; s >= 0; s-- {
		node := &nodes[s]
		if node.width > 1 {
			f.backwardBlock(node, x)
			continue
		}
		own, column, rows := fast.at(int(node.first)), unchecked{&data[node.data]}, f.rowsOf(node)
		// The nearest row was solved last, so it comes last in the sum.
		v := *own
		for k := len(rows) - 1; k >= 0; k-- {
			v -= *column.at(k + 1) * *fast.at(int(rows[k]))
		}
		*own = v * *column.first
	}
}

// spread copies a supernode's own part of x into f.local, and clears the rest, which it returns last.
func (f *Factor) spread(node *supernode, x []float64) (l dense.Lower, own, below []float64) {
	l, own = f.block(node), x[node.first:][:node.width]
	clear(f.local[copy(f.local, own):l.Rows()])
	return l, own, f.local[dense.Padded(l.Columns):][:node.below]
}

func (f *Factor) forwardBlock(node *supernode, x []float64) {
	l, own, below := f.spread(node, x)
	l.Forward(f.local, f.threads)
	copy(own, f.local)
	for k, i := range f.rowsOf(node) {
		x[i] += below[k]
	}
}

func (f *Factor) backwardBlock(node *supernode, x []float64) {
	l, own, below := f.spread(node, x)
	for k, i := range f.rowsOf(node) {
		below[k] = x[i]
	}
	l.Backward(f.local, f.threads)
	copy(own, f.local)
}
