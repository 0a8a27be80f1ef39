package contest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const buckets, quota = 50, 40

type field [buckets][]float64

func (f *field) Places() (int, int) { return buckets, quota }

func (f *field) Each(visit func(int32, float64)) {
	for bucket, all := range f {
		for _, score := range all {
			visit(int32(bucket), score)
		}
	}
}

func (f *field) Keep(bars []float64) {
	for bucket := range f {
		f[bucket] = slices.DeleteFunc(f[bucket], func(score float64) bool { return score > bars[bucket] })
	}
}

func TestWinnowingKeepsTheChosenAndLittleElse(t *testing.T) {
	const workers = 16
	random := rand.New(rand.NewPCG(1, 2))
	var whole, kept field
	var judge Judge
	fields := make([]field, workers)
	for w := range fields {
		for range 3000 {
			// Scores tie, some buckets stay short of their quota, and one worker has the best of bucket 0.
			bucket, score := int(buckets*random.Float64()*random.Float64()), float64(random.IntN(2000))
			if w == 0 && bucket == 0 {
				score -= 2000
			}
			fields[w][bucket], whole[bucket] = append(fields[w][bucket], score), append(whole[bucket], score)
		}
		if err := judge.Add(Offer([]Field{&fields[w]}, 1.0/workers)); err != nil {
			t.Fatal(err)
		}
	}
	sent := 0
	for w := range fields {
		if err := Winnow([]Field{&fields[w]}, judge.Bars()); err != nil {
			t.Fatal(err)
		}
		fields[w].Each(func(bucket int32, score float64) { kept[bucket], sent = append(kept[bucket], score), sent+1 })
	}
	for bucket := range whole {
		slices.Sort(whole[bucket])
		slices.Sort(kept[bucket])
		if n := min(quota, len(whole[bucket])); !slices.Equal(kept[bucket][:min(n, len(kept[bucket]))], whole[bucket][:n]) {
			t.Errorf("bucket %d lost a chosen candidate", bucket)
		}
	}
	if sent > 1.5*buckets*quota {
		t.Errorf("%d candidates were sent for %d places", sent, buckets*quota)
	}
}

func TestCutTakesTheLeastAndThenTheFirst(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var f field
	for bucket := range f {
		for range 2 * bucket { // from none, through the quota exactly, to more than twice that
			f[bucket] = append(f[bucket], float64(random.IntN(20)))
		}
	}
	cut := NewCut(&f)
	for bucket, all := range f {
		var got, want []int
		for k, score := range all {
			if want = append(want, k); cut.Takes(int32(bucket), score) {
				got = append(got, k)
			}
		}
		slices.SortStableFunc(want, func(a, b int) int { return cmp.Compare(all[a], all[b]) })
		bar := math.Inf(1)
		if len(all) >= quota {
			want, bar = want[:quota], all[want[quota-1]]
		}
		if slices.Sort(want); !slices.Equal(got, want) || cut.Bars[bucket] != bar {
			t.Errorf("bucket %d: took %v below the bar %v, want %v below %v", bucket, got, cut.Bars[bucket], want, bar)
		}
	}
}
