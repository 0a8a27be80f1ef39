package coordinator

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestShares(t *testing.T) {
	workers := []capacity{{cores: 6, memory: 100}, {cores: 1, memory: 500}, {cores: 1, memory: 400}}
	for bytes, want := range map[float64][]float64{
		0: {0.75, 0.125, 0.125}, 10: {0.75, 0.125, 0.125}, 250: {0.2, 0.4, 0.4}, 5000: {0.1, 0.5, 0.4},
	} {
		if got := shares(workers, bytes); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%g bytes: got %v, want %v", bytes, got, want)
		}
	}
}

func TestAssignIsContiguousBalancedAndStable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		workers := make([]capacity, 2+random.IntN(12))
		for i := range workers {
			workers[i] = capacity{cores: 1 + random.IntN(8), memory: 1 << 30}
		}
		owner := slices.Repeat([]int{nobody}, 1+random.IntN(2000))
		place := func(workers []capacity) (moved int) {
			before, share, held := slices.Clone(owner), shares(workers, 0), make([]float64, len(workers))
			assign(owner, share)
			for shard, w := range owner {
				if held[w]++; before[shard] != nobody && before[shard] != w {
					moved++
				}
			}
			unit := max(1, float64(len(owner))/float64(unitsPerWorker*len(workers)))
			for w := range workers {
				if held[w] > share[w]*(float64(len(owner))+unit*float64(len(workers)+1)) {
					t.Fatalf("worker %d of %v has %g of %d shards", w, workers, held[w], len(owner))
				}
			}
			return moved
		}
		last := len(workers) - 1
		if place(workers[:last]); !slices.IsSorted(owner) {
			t.Fatalf("not contiguous: %v", owner)
		}
		before := slices.Clone(owner)
		place(workers)
		for shard, w := range owner {
			if w != before[shard] && slices.Contains(before, w) {
				t.Fatalf("shard %d of %d moved from %d to %d when the last of %v joined", shard, len(owner), before[shard], w, workers)
			}
		}
		if moved := place(workers); moved > 0 {
			t.Fatalf("%d shards moved for no reason", moved)
		}
	}
}
