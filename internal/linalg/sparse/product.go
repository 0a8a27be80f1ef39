package sparse

import (
	"context"
	"math"

	"github.com/widelp/widelp/internal/base/memory"
)

// Column is a sparse vector a with a weight w, standing for w·a·aᵀ.
type Column struct {
	Rows   []int32
	Values []float64
	Weight float64
}

// productForm extends the factor L of a sparse matrix by dense columns, as L·L₁…L_k·D·L_kᵀ…L₁ᵀ·Lᵀ. Each L_t
// is the identity plus the part of p·βᵀ under the diagonal (Goldfarb and Scheinberg, "A product-form Cholesky
// factorization method for handling dense columns in interior point methods for linear programming").
// Unlike the Sherman–Morrison–Woodbury formula, it stays accurate when the sparse part is singular.
type productForm struct {
	columns, dropped int
	steps            []step    // by row, then by column
	inverse          []float64 // of D; D itself until addRow has passed
	sums             []float64
}

// step is one row of one L_t. gamma is 1 − β·p, computed without the cancellation.
type step struct{ p, beta, gamma float64 }

// Update adds dense columns to the matrix that Compute has just factored. They may supply the pivot
// of a row that Compute dropped, so row i comes back, with the small pivot floor[i] to start from.
func (f *Factor) Update(ctx context.Context, columns []Column, floor []float64) error {
	n, k, form := len(f.order), len(columns), &f.product
	if k == 0 {
		return nil
	}
	if err := memory.Check("the factor of the dense columns", 24*int64(n)*int64(k)); err != nil {
		return err
	}
	form.columns, form.dropped = k, 0
	form.steps, form.inverse = resize(form.steps, n*k), resize(form.inverse, n)
	// A dropped row becomes a unit column of L with its pivot in D.
	for s := range f.nodes {
		node := &f.nodes[s]
		for j := range int(node.width) {
			form.inverse[int(node.first)+j] = 1
			if entry := f.diagonal(node, j); *entry == 0 {
				*entry, form.inverse[int(node.first)+j] = 1, floor[f.order[int(node.first)+j]]
			}
		}
	}
	form.sums = resize(form.sums, k*(k+2))
	clear(form.sums)
	weights, row, sums := form.sums[:k], form.sums[k:2*k], form.sums[2*k:]
	for t, column := range columns {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		clear(f.x)
		for e, i := range column.Rows {
			f.x[f.position[i]] = column.Values[e]
		}
		f.forward(f.x)
		for i, v := range f.x {
			form.steps[i*k+t].p = v
		}
		weights[t] = column.Weight
	}
	for i := 0; i < n && ctx.Err() == nil; i++ {
		form.addRow(i, weights, row, sums)
	}
	return context.Cause(ctx)
}

// addRow computes row i of every L_t. Its steps arrive holding row i of the columns L⁻¹a. weights is what
// the earlier rows have left of each column's weight, and sums[t·k+s] is βᵀx so far in L_t·x = column s.
func (form *productForm) addRow(i int, weights, row, sums []float64) {
	k := form.columns
	steps, pivot := form.steps[i*k:][:k], form.inverse[i]
	for t := range steps {
		row[t] = steps[t].p
	}
	for t := range steps {
		s := step{p: row[t], gamma: 1}
		if raised := pivot + weights[t]*s.p*s.p; raised > 0 {
			s.beta, s.gamma = weights[t]*s.p/raised, pivot/raised
			weights[t], pivot = weights[t]*s.gamma, raised
		}
		steps[t] = s
		later := row[t+1:]
		for c, sum := range sums[t*k+t+1:][:len(later)] {
			v := later[c]
			later[c], sums[t*k+t+1+c] = v-s.p*sum, s.gamma*sum+s.beta*v
		}
	}
	if form.inverse[i] = 1 / pivot; math.IsInf(form.inverse[i], 0) {
		form.inverse[i] = 0
		form.dropped++
	}
}

// solve multiplies x by the inverse of L₁…L_k·D·L_kᵀ…L₁ᵀ.
func (form *productForm) solve(x []float64) {
	k := form.columns
	sums := form.sums[:k]
	clear(sums)
	for i, v := range x {
		for t, s := range form.steps[i*k:][:len(sums)] {
			v, sums[t] = v-s.p*sums[t], s.gamma*sums[t]+s.beta*v
		}
		x[i] = v * form.inverse[i]
	}
	clear(sums)
	for i := len(x) - 1; i >= 0; i-- {
		v, steps := x[i], form.steps[i*k:][:len(sums)]
		for t := len(sums) - 1; t >= 0; t-- {
			s := &steps[t]
			v, sums[t] = v-s.beta*sums[t], s.gamma*sums[t]+s.p*v
		}
		x[i] = v
	}
}
