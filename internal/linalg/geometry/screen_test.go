package geometry

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func cloud(random *rand.Rand, metric Metric, axes, points int, offset float64) [][]float64 {
	if metric == Haversine {
		flat := cloud(random, Euclidean, 2, points, 0)
		for i := range points {
			flat[0][i], flat[1][i] = 18*flat[0][i]-90, 36*flat[1][i]
		}
		return Sphere(flat[0], flat[1])
	}
	out := make([][]float64, axes)
	for d := range out {
		for range points {
			x := 10 * random.Float64()
			if points%2 == 0 {
				x = math.Floor(x) // points and reduced costs tie
			}
			out[d] = append(out[d], offset+x)
		}
	}
	return out
}

// The duals are nearly those of an optimum, so that the bounds are tight and most boxes are skipped.
func TestASearchMissesNoRoute(t *testing.T) {
	for seed := range uint64(200) {
		random, metric, axes, offset := rand.New(rand.NewPCG(seed, 0)), Metric(seed%4), 1+int(seed/4%4), float64(seed%3/2)*1e5
		r := NewRoutes(cloud(random, metric, axes, 1+random.IntN(30), 0), cloud(random, metric, axes, 1+random.IntN(400), offset), metric)
		origins, n := r.Origins(), r.Destinations()
		duals, costs := make([]float64, origins+n), make([]float64, n)
		if seed%5 == 0 {
			r.Paid = make([]float64, origins+n)
			r.distances(0, r.To, 0, r.Paid[origins:])
		}
		r.Costs(0, 0, duals[origins:])
		for i := range origins {
			duals[i] = float64(random.IntN(3) - 1)
		}
		search := r.Screen(duals).Search()
		for origin := range origins {
			r.Costs(origin, 0, costs)
			from, ceiling, most := random.IntN(n), float64(random.IntN(2))*1e-9, random.IntN(4)
			var want, got []float64
			for k := from; k < n; k++ {
				if reduced := costs[k] - (duals[origin] + duals[origins+k]); reduced < ceiling {
					want = append(want, reduced)
				}
			}
			if slices.Sort(want); most > 0 {
				want = want[:min(most, len(want))]
			}
			for _, route := range search.Below(origin, from, n, most, ceiling) {
				if got = append(got, route.Reduced); route.Cost != costs[route.Destination] {
					t.Fatalf("seed %d: a route costs %g, and is found at %g", seed, costs[route.Destination], route.Cost)
				}
			}
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Fatalf("seed %d, origin %d: found %d routes of %d", seed, origin, len(got), len(want))
			}
		}
	}
}

func TestAGridIsCoarsenedIntoSquares(t *testing.T) {
	grid := make([][]float64, 2)
	for k := range 64 {
		grid[0], grid[1] = append(grid[0], float64(k/8)), append(grid[1], float64(k%8))
	}
	coarse, cluster := NewRoutes(grid, grid, Euclidean).Coarser(slices.Repeat([]float64{1}, 128))
	for k, c := range cluster[:64] {
		if x, y := coarse.From[0][c], coarse.From[1][c]; x != float64(k/16*2)+0.5 || y != float64(k%8/2*2)+0.5 {
			t.Fatalf("cell %d is in the cluster at (%g, %g)", k, x, y)
		}
	}
}
