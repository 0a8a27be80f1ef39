package methods_test

import (
	"math"
	"slices"

	"github.com/widelp/widelp/internal/lptest"
	"gonum.org/v1/gonum/floats"
)

// This file is a brute-force oracle for tiny models. It shares no code and no formula with the solver.

// slab is the constraint lower ≤ normalᵀz ≤ upper.
type slab struct {
	normal       []float64
	lower, upper float64
}

func (s slab) admits(z []float64) bool {
	const room = 1e-9
	v := floats.Dot(s.normal, z)
	return v >= s.lower-room && v <= s.upper+room
}

// flat is an affine set: a point of it, and an orthonormal basis of its normals.
type flat struct {
	point   []float64
	normals [][]float64
}

// cut returns the part of f where normalᵀz = level, with the nearest point of it to f's, or false if that
// is not of one dimension less.
func (f flat) cut(normal []float64, level float64) (flat, bool) {
	fresh := slices.Clone(normal)
	for range 2 {
		for _, known := range f.normals {
			floats.AddScaled(fresh, -floats.Dot(known, fresh), known)
		}
	}
	length := floats.Norm(fresh, 2)
	if length < 1e-9 || math.IsInf(level, 0) {
		return f, false
	}
	floats.Scale(1/length, fresh)
	point := floats.AddScaledTo(make([]float64, len(fresh)), f.point, (level-floats.Dot(normal, f.point))/length, fresh)
	return flat{point, append(slices.Clone(f.normals), fresh)}, true
}

// eachFlat visits every affine set that some of the slabs' sides define.
func eachFlat(f flat, slabs []slab, visit func(flat)) {
	visit(f)
	for k, s := range slabs {
		for _, level := range slices.Compact([]float64{s.lower, s.upper}) {
			if next, ok := f.cut(s.normal, level); ok {
				eachFlat(next, slabs[k+1:], visit)
			}
		}
	}
}

// nearestIn returns the point of a polyhedron that is nearest to target, or nil if it has none. That point
// is the nearest of some face's affine hull.
func nearestIn(slabs []slab, target []float64) (nearest []float64) {
	eachFlat(flat{point: target}, slabs, func(f flat) {
		if !slices.ContainsFunc(slabs, func(s slab) bool { return !s.admits(f.point) }) &&
			(nearest == nil || floats.Distance(f.point, target, 2) < floats.Distance(nearest, target, 2)) {
			nearest = f.point
		}
	})
	return nearest
}

func unit(n, k int) []float64 {
	v := make([]float64, n)
	v[k] = 1
	return v
}

func column(d *lptest.Dense, j int) []float64 {
	v := make([]float64, len(d.A))
	for i, row := range d.A {
		v[i] = row[j]
	}
	return v
}

// feasibleSet returns the rows and then the bounds.
func feasibleSet(d *lptest.Dense) (slabs []slab) {
	for i, row := range d.A {
		slabs = append(slabs, slab{row, d.RowLower[i], d.RowUpper[i]})
	}
	for j := range d.Cost {
		slabs = append(slabs, slab{unit(len(d.Cost), j), d.Lower[j], d.Upper[j]})
	}
	return slabs
}

func optimalSet(d *lptest.Dense, objective float64) []slab {
	return append(feasibleSet(d), slab{d.Cost, objective, objective})
}

// prices returns the range of a constraint's multiplier at a point.
func prices(d *lptest.Dense, s slab, x []float64) (lower, upper float64) {
	v := floats.Dot(s.normal, x)
	if v < s.lower+1e-7 {
		upper = math.Inf(1)
	}
	if v > s.upper-1e-7 {
		lower = math.Inf(-1)
	}
	if d.Maximize {
		return -upper, -lower
	}
	return lower, upper
}

// optimalDuals returns the duals that are complementary to an optimal x.
func optimalDuals(d *lptest.Dense, x []float64) (slabs []slab) {
	m := len(d.A)
	for k, s := range feasibleSet(d) {
		lower, upper := prices(d, s, x)
		if k < m {
			slabs = append(slabs, slab{unit(m, k), lower, upper})
		} else {
			slabs = append(slabs, slab{column(d, k-m), d.Cost[k-m] - upper, d.Cost[k-m] - lower})
		}
	}
	return slabs
}

// leastShift returns the h of least norm for which some x in its bounds has Ax − h within the row limits. It
// eliminates x by Fourier and Motzkin's method, which leaves a polyhedron of h, and walks to its nearest
// point by Hildreth's method of successive projections.
func leastShift(rows [][]float64, rowLower, rowUpper, lower, upper []float64) []float64 {
	m, n := len(rows), len(lower)
	var system [][]float64 // each is coefficients of x and h, and then a level that their sum is at least
	add := func(normal []float64, lower, upper float64) {
		if !math.IsInf(lower, 0) {
			system = append(system, append(slices.Clone(normal), lower))
		}
		if !math.IsInf(upper, 0) {
			system = append(system, floats.ScaleTo(make([]float64, n+m+1), -1, append(slices.Clone(normal), upper)))
		}
	}
	for i, row := range rows {
		add(append(slices.Clone(row), floats.ScaleTo(make([]float64, m), -1, unit(m, i))...), rowLower[i], rowUpper[i])
	}
	for j := range n {
		add(unit(n+m, j), lower[j], upper[j])
	}
	for j := range n {
		system = eliminate(system, j)
	}
	h, multipliers := make([]float64, m), make([]float64, len(system))
	for moved := 1.0; moved > 1e-13; {
		moved = 0
		for k, s := range system {
			if normal := s[n : n+m]; floats.Norm(normal, 2) > 0 {
				change := max((s[n+m]-floats.Dot(normal, h))/floats.Dot(normal, normal), -multipliers[k])
				multipliers[k] += change
				floats.AddScaled(h, change, normal)
				moved = max(moved, math.Abs(change)*floats.Norm(normal, 2))
			}
		}
	}
	return h
}

// eliminate removes a variable from a system of inequalities in integers.
func eliminate(system [][]float64, j int) (rest [][]float64) {
	for _, a := range system {
		if a[j] == 0 {
			rest = append(rest, a)
		}
		for _, b := range system {
			if a[j] > 0 && b[j] < 0 {
				sum := floats.ScaleTo(make([]float64, len(a)), -b[j], a)
				floats.AddScaled(sum, a[j], b)
				rest = append(rest, sum)
			}
		}
	}
	slices.SortFunc(rest, slices.Compare)
	return slices.CompactFunc(rest, slices.Equal)
}

// leastCostShift returns the least change to the costs after which no direction improves the objective for
// ever. By Moreau's decomposition that is the projection of the gain onto those directions.
func leastCostShift(d *lptest.Dense) []float64 {
	slabs, sign := feasibleSet(d), 1.0
	for k := range slabs {
		for _, limit := range []*float64{&slabs[k].lower, &slabs[k].upper} {
			if !math.IsInf(*limit, 0) {
				*limit = 0
			}
		}
	}
	if d.Maximize {
		sign = -1
	}
	shift := nearestIn(slabs, floats.ScaleTo(make([]float64, len(d.Cost)), -sign, d.Cost))
	floats.Scale(sign, shift)
	return shift
}
