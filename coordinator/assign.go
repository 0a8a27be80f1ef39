package coordinator

import (
	"math"
	"math/bits"
	"slices"
)

const (
	// unitsPerWorker is the least number of units that an average worker gets. A unit is an aligned
	// run of shards, which merges into one partial result: fewer units send less, and more balance better.
	unitsPerWorker = 16
	// usableMemory is the share of a worker's memory that columns may take, leaving room for state.
	usableMemory = 0.5

	nobody = -1
)

// capacity is what a worker offers a job.
type capacity struct {
	cores  int
	memory int64
}

// shares divides a job in proportion to cores, except that no worker gets more of its bytes than fit.
// If they cannot fit, it divides in proportion to memory.
func shares(workers []capacity, bytes float64) []float64 {
	var memory float64
	for _, w := range workers {
		memory += float64(max(w.memory, 1))
	}
	room := func(w capacity) float64 {
		return float64(max(w.memory, 1)) / min(memory, bytes/usableMemory)
	}
	share, full := make([]float64, len(workers)), make([]bool, len(workers))
	for again := true; again; {
		again = false
		left, cores := 1.0, 0.0
		for i, w := range workers {
			if full[i] {
				left -= share[i]
			} else {
				cores += float64(max(w.cores, 1))
			}
		}
		for i, w := range workers {
			if full[i] {
				continue
			}
			if share[i] = left * float64(max(w.cores, 1)) / cores; share[i] > room(w) {
				share[i], full[i], again = room(w), true, true
			}
		}
	}
	return share
}

// assign gives every shard to a worker, by shares. owner holds a worker's index or nobody for each
// shard. Those with nobody go out in contiguous ranges. A shard that moves must be rebuilt, so only a
// worker with less than half of its due takes any from others.
func assign(owner []int, share []float64) {
	unit := 1 << max(0, bits.Len(uint(len(owner)/(unitsPerWorker*len(share))))-1)
	held := make([]int, len(share))
	for _, w := range owner {
		if w != nobody {
			held[w]++
		}
	}
	due := quotas((len(owner)+unit-1)/unit, share, held)
	needy := make([]bool, len(share))
	for w := range due {
		due[w] *= unit
		needy[w] = 2*held[w] < due[w]
	}
	taker := 0
	for shard, w := range owner {
		if w == nobody {
			for held[taker] >= due[taker] {
				taker++
			}
			owner[shard] = taker
			held[taker]++
		}
	}
	taker = 0
	for shard, w := range slices.Backward(owner) {
		for taker < len(due) && (!needy[taker] || held[taker] >= due[taker]) {
			taker++
		}
		if taker < len(due) && held[w] > due[w] {
			owner[shard] = taker
			held[taker]++
			held[w]--
		}
	}
}

// quotas hands out units one by one to the worker that would finish soonest with it. Between equals,
// the one that holds most has it.
func quotas(units int, share []float64, held []int) []int {
	due, left := make([]int, len(share)), units
	for w := range share {
		due[w] = int(share[w] * float64(units))
		left -= due[w]
	}
	for ; left > 0; left-- {
		best, soonest := 0, math.Inf(1)
		for w := range share {
			if finish := float64(due[w]+1) / share[w]; finish < soonest || finish == soonest && held[w] > held[best] {
				best, soonest = w, finish
			}
		}
		due[best]++
	}
	return due
}
