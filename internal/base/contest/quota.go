package contest

import (
	"math"
	"slices"
)

// Cut chooses the quota of least scores in each bucket of a field. Among equal scores, the first to come are chosen.
type Cut struct {
	// Bars has the score that another candidate must beat to enter each bucket: +∞ where there is room.
	Bars []float64
	ties []int // the places that are left for candidates on the bar
}

// NewCut returns the cut of a field's present candidates.
func NewCut(f Field) Cut {
	buckets, quota := f.Places()
	return cutOf(byBucket(buckets, f), quota)
}

// Takes reports whether a candidate is chosen. It must be asked once for each, in their order.
func (c Cut) Takes(bucket int32, score float64) bool {
	if score != c.Bars[bucket] {
		return score < c.Bars[bucket]
	}
	c.ties[bucket]--
	return c.ties[bucket] >= 0
}

func cutOf(scores [][]float64, quota int) Cut {
	c := Cut{make([]float64, len(scores)), make([]int, len(scores))}
	for bucket, all := range scores {
		if c.Bars[bucket], c.ties[bucket] = math.Inf(1), quota; len(all) >= quota {
			slices.Sort(all)
			c.Bars[bucket] = all[quota-1]
			c.ties[bucket] -= slices.Index(all, c.Bars[bucket])
		}
	}
	return c
}

// byBucket returns the scores of each bucket.
func byBucket(buckets int, fields ...Field) [][]float64 {
	counts, total := make([]int, buckets), 0
	for _, f := range fields {
		f.Each(func(bucket int32, _ float64) { counts[bucket], total = counts[bucket]+1, total+1 })
	}
	scores, storage := make([][]float64, buckets), make([]float64, total)
	for bucket, count := range counts {
		scores[bucket], storage = storage[:0:count], storage[count:]
	}
	for _, f := range fields {
		f.Each(func(bucket int32, score float64) { scores[bucket] = append(scores[bucket], score) })
	}
	return scores
}
