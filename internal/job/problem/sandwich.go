package problem

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/dense"
	"github.com/widelp/widelp/internal/linalg/normal"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

// bandwidth is Hall and Sheather's, for 95% intervals. It is halved until the quantiles on both sides exist.
func bandwidth(tau float64, observations int64) float64 {
	quantile := func(p float64) float64 { return math.Sqrt2 * math.Erfinv(2*p-1) }
	q, z := quantile(tau), quantile(0.975)
	density := math.Exp(-q*q/2) / math.Sqrt(2*math.Pi)
	h := math.Cbrt(z * z * 1.5 * density * density / (2*q*q + 1) / float64(observations))
	for tau-h <= 0 || tau+h >= 1 {
		h /= 2
	}
	return h
}

// standardErrors returns those of Hendricks and Koenker's sandwich τ(1 − τ)·H⁻¹(XᵀX)H⁻¹, where H = XᵀFX and the rows of X are
// multiplied by their weights. F holds each observation's density at its quantile, from the fits at τ − h and τ + h. Those
// are solved in this process.
func (f fits) standardErrors(ctx context.Context, tau float64, o lp.Options) ([]float64, error) {
	h := bandwidth(tau, f.observations)
	var (
		sides [2][]float64
		src   partition.Source
		fit   *Problem
	)
	o = lp.Options{Threads: o.Threads, TimeLimit: o.TimeLimit}
	for k, at := range [...]float64{tau - h, tau + h} {
		own, err := f.at(at)
		if err != nil {
			return nil, err
		}
		// Both are centred alike, since their columns are the same.
		fit = &Problem{Source: own, terms: f.terms}
		if src, _, err = fit.Prepare(ctx, o); err != nil {
			return nil, err
		}
		a, err := methods.Solve(ctx, pass.NewLocal(src, o.Threads), src, o, nil)
		if err != nil {
			return nil, err
		}
		if a.Result.Status != lp.Optimal {
			return nil, fmt.Errorf("the fit at %g ended as %s", at, a.Result.Status)
		}
		sides[k] = a.Duals
	}
	solver, err := f.densityHessian(ctx, src, floats.SubTo(sides[1], sides[1], sides[0]), h, o.Threads)
	if err != nil {
		return nil, err
	}
	m := src.Header().Rows()
	if solver.Repaired() > 0 {
		f.notice(fmt.Sprintf("at tau=%g there are no standard errors: the fits on both sides meet for all observations of some term", tau))
		return slices.Repeat([]float64{math.NaN()}, m), nil
	}
	// Each coefficient is a combination of the centred ones, and its variance that of the observations' influence on it.
	influence, variances := make([][]float64, m), make([]float64, m)
	for i := range influence {
		influence[i] = make([]float64, m)
		if influence[i][i] = 1; i == 0 && fit.centring != nil && len(fit.centring.Multiples) > 0 {
			floats.Sub(influence[i], fit.centring.Multiples)
		}
		solver.Solve(influence[i])
	}
	threads := parallel.Threads(o.Threads)
	scratch := make([][block.MaxColumns]float64, threads)
	err = eachBlock(ctx, src, func(b *block.Block) error {
		lower, upper := b.Bounds()
		parallel.For(threads, m, func(thread, i int) {
			products := scratch[thread][:b.Columns]
			b.Dots(influence[i], products)
			for j := range products {
				products[j] *= upper[j] - lower[j]
			}
			variances[i] += dense.Dot(products, products)
		})
		return nil
	})
	for i, v := range variances {
		variances[i] = math.Sqrt(tau * (1 - tau) * v)
	}
	return variances, err
}

// densityHessian factors H, given the difference of the coefficients over 2h.
func (f fits) densityHessian(ctx context.Context, src partition.Source, spread []float64, h float64, threads int) (*normal.Solver, error) {
	// Fits that are this near meet, as in quantreg.
	const meeting = 0x1p-26
	var hessian normal.Hessian
	weights, crossed := make([]float64, block.MaxColumns), 0
	err := eachBlock(ctx, src, func(b *block.Block) error {
		b.Dots(spread, weights)
		lower, upper := b.Bounds()
		for j, gap := range weights[:b.Columns] {
			if w := upper[j] - lower[j]; w*gap > meeting {
				weights[j] = w * w * 2 * h / (w*gap - meeting)
			} else {
				weights[j], crossed = 0, crossed+1
			}
		}
		return hessian.Add(&b.Matrix, weights[:b.Columns], false)
	})
	if err != nil {
		return nil, err
	}
	if crossed > 0 {
		f.notice(fmt.Sprintf("the fits that give the standard errors meet or cross at %d observations, whose density is taken as 0", crossed))
	}
	solver := normal.NewSolver(len(spread), threads)
	if err := solver.Assemble(ctx, &hessian); err != nil {
		return nil, err
	}
	return solver, solver.Factor(ctx, make([]float64, len(spread)))
}
