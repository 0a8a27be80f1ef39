// Package geometry is the routes between two sets of points: their costs, coarser copies of the sets, and a search for
// the routes with low reduced costs that looks at few of the others. It imports no other package of this module.
package geometry

import (
	"iter"
	"math"
	"sync"
)

// Metric says what a route costs. Each is convex in either end, which a Screen relies on.
type Metric int

// The metrics. Haversine is the great-circle distance in kilometres between points that Sphere has placed.
const (
	SquaredEuclidean Metric = iota
	Euclidean
	Cityblock
	Haversine
)

// Sphere returns the unit vectors of latitudes and longitudes in degrees, by axis.
func Sphere(latitude, longitude []float64) [][]float64 {
	axes := [][]float64{make([]float64, len(latitude)), make([]float64, len(latitude)), make([]float64, len(latitude))}
	for i := range latitude {
		up, out := math.Sincos(latitude[i] * math.Pi / 180)
		sin, cos := math.Sincos(longitude[i] * math.Pi / 180)
		axes[0][i], axes[1][i], axes[2][i] = out*cos, out*sin, up
	}
	return axes
}

// Routes joins every origin to every destination. The rows of its transport problem are the origins and then the
// destinations, and route i·Destinations + k goes from origin i to destination k.
type Routes struct {
	From, To [][]float64 // From[d][i] is coordinate d of origin i
	Metric   Metric
	Paid     []float64 // if not empty, a route costs less by the amounts of its two rows

	destinations func() *tree
}

// Located is a source of columns that may be routes.
type Located interface {
	// Geometry returns them, or nil.
	Geometry() *Routes
}

// NewRoutes returns the routes between two sets with the same axes.
func NewRoutes(from, to [][]float64, metric Metric) *Routes {
	return &Routes{From: from, To: to, Metric: metric, destinations: sync.OnceValue(func() *tree { return newTree(to) })}
}

// Origins returns their number.
func (r *Routes) Origins() int { return len(r.From[0]) }

// Destinations returns their number.
func (r *Routes) Destinations() int { return len(r.To[0]) }

// Spans visits the origins of the routes [first, end), each with the range of its destinations among them.
func (r *Routes) Spans(first, end int64) iter.Seq2[int, [2]int] {
	return func(yield func(int, [2]int) bool) {
		for n := int64(r.Destinations()); first < end; first += n - first%n {
			if !yield(int(first/n), [2]int{int(first % n), int(min(n, first%n+end-first))}) {
				return
			}
		}
	}
}

// Costs sets those from one origin to a run of destinations.
func (r *Routes) Costs(origin, destination int, costs []float64) {
	r.distances(origin, r.To, destination, costs)
	if len(r.Paid) > 0 {
		for k, paid := range r.Paid[r.Origins()+destination:][:len(costs)] {
			costs[k] -= r.Paid[origin] + paid
		}
	}
}

// distances sets those from one origin to a run of points. The conversions forbid fused multiply-adds, which only some
// platforms have.
func (r *Routes) distances(origin int, to [][]float64, first int, out []float64) {
	done := 0
	if r.Metric != Cityblock && len(to) >= 2 {
		x, y := r.From[0][origin], r.From[1][origin]
		xs, ys := to[0][first:][:len(out)], to[1][first:][:len(out)]
		for k := range out {
			dx, dy := xs[k]-x, ys[k]-y
			out[k] = float64(dx*dx) + float64(dy*dy)
		}
		done = 2
	} else {
		clear(out)
	}
	for d := done; d < len(to); d++ {
		z, others := r.From[d][origin], to[d][first:][:len(out)]
		if r.Metric == Cityblock {
			for k, other := range others {
				out[k] += math.Abs(other - z)
			}
			continue
		}
		for k, other := range others {
			out[k] += float64((other - z) * (other - z))
		}
	}
	switch r.Metric {
	case Euclidean:
		for k, square := range out {
			out[k] = math.Sqrt(square)
		}
	case Haversine:
		for k, square := range out {
			out[k] = arc(math.Sqrt(square))
		}
	}
}

// earthRadius is the mean one, in kilometres.
const earthRadius = 6371

// arc returns the distance on the Earth that a chord of the unit sphere stands for.
func arc(chord float64) float64 { return 2 * earthRadius * math.Asin(min(chord/2, 1)) }

// Coarser returns the routes between the centres of clusters of a few neighbouring points, and the row of each row's
// cluster. A side that is much smaller than the other is left as it is. mass weighs the rows.
func (r *Routes) Coarser(mass []float64) (coarse *Routes, cluster []int32) {
	const clusterPoints, lopsided = 4, 4
	var sides [2][][]float64
	var totals []float64
	for side, axes := range [...][][]float64{r.From, r.To} {
		points, own := len(axes[0]), make([]int32, len(axes[0]))
		count := points
		switch {
		case lopsided*points <= max(r.Origins(), r.Destinations()):
			for i := range own {
				own[i] = int32(i)
			}
		case side == 0:
			count = newTree(axes).clusters(clusterPoints, own)
		default:
			count = r.destinations().clusters(clusterPoints, own)
		}
		weights, total := mass[len(cluster):][:points], make([]float64, count)
		for i, c := range own {
			total[c] += weights[i]
			cluster = append(cluster, int32(len(totals))+c)
		}
		for _, axis := range axes {
			sides[side] = append(sides[side], means(axis, weights, own, total))
		}
		totals = append(totals, total...)
	}
	if coarse = NewRoutes(sides[0], sides[1], r.Metric); len(r.Paid) > 0 {
		coarse.Paid = means(r.Paid, mass, cluster, totals)
	}
	return coarse, cluster
}

func means(values, weights []float64, cluster []int32, total []float64) []float64 {
	out := make([]float64, len(total))
	for i, c := range cluster {
		out[c] += values[i] * (weights[i] / total[c])
	}
	return out
}
