package block

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// guarded returns n small whole numbers, whose sums are exact in any order, between NaNs.
func guarded(random *rand.Rand, n int) (v []float64, intact func() bool) {
	const margin = 16
	all := slices.Repeat([]float64{math.NaN()}, n+2*margin)
	v = all[margin : margin+n]
	for k := range v {
		v[k] = float64(random.IntN(7) - 3)
	}
	return v, func() bool {
		return !slices.ContainsFunc(slices.Concat(all[:margin], all[margin+n:]), func(x float64) bool { return !math.IsNaN(x) })
	}
}

func productCase(random *rand.Rand, rows, columns int, density float64, pattern bool) *Block {
	b := new(Block)
	b.Reset(rows, 0)
	for range columns {
		var index []int32
		var value []float64
		for i := max(0, rows-40); i < rows; i++ {
			if random.Float64() < density {
				index, value = append(index, int32(i)), append(value, 1)
				if !pattern {
					value[len(value)-1] = float64(random.IntN(9) + 2)
				}
			}
		}
		b.Append(float64(random.IntN(9)), 0, 1, index, value)
	}
	b.Compact()
	return b
}

func TestProductsMatchEntries(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 1000 {
		rows, columns := trial%37, random.IntN(24)
		if trial%100 == 0 {
			rows = NarrowRows + trial/100%2
		}
		if trial%50 == 1 {
			rows, columns = runRows+trial/50%2, 3*runColumns+1
		}
		whole := productCase(random, rows, columns+1, []float64{0.1, 0.5, 1}[trial%3], trial%4 == 1)
		b := whole.Slice(1, columns+1)
		y, _ := guarded(random, rows)
		x, _ := guarded(random, columns)
		clear(x[:random.IntN(columns+1)])
		sum, sumIntact := guarded(random, rows)
		reduced, reducedIntact := guarded(random, columns)
		sizes, sizesIntact := guarded(random, rows)
		wantSum, wantReduced, wantSizes := slices.Clone(sum), slices.Clone(b.Cost), slices.Clone(sizes)
		for j := range columns {
			for k := range b.Len(j) {
				i, v := b.Entry(j, k)
				wantSum[i] += v * x[j]
				wantSizes[i] += math.Abs(v * x[j])
				wantReduced[j] -= v * y[i]
			}
		}
		b.AddTo(sum, x)
		b.ReducedCosts(y, reduced)
		AddSizes(&b.Matrix, sizes, x)
		if !slices.Equal(sizes, wantSizes) || !sizesIntact() || !slices.Equal(sum, wantSum) || !slices.Equal(reduced, wantReduced) || !sumIntact() || !reducedIntact() {
			t.Fatalf("trial %d: the products of a %d × %d block are wrong", trial, rows, columns)
		}
	}
}

func TestLeastAndLeadingZeros(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for n := 1; n < 40; n++ {
		for k := range n {
			v, _ := guarded(random, n)
			if v[k] = -5; Least(v) != -5 || LeadingAtLeast(v, -3) != k || LeadingAtLeast(v, -5) != n {
				t.Fatalf("Least(%v) = %g", v, Least(v))
			}
			if clear(v[:k]); LeadingZeros(v) != k || LeadingZeros(v[:k]) != k {
				t.Fatalf("LeadingZeros(%v) = %d", v, LeadingZeros(v))
			}
			if v[k] = math.NaN(); !math.IsNaN(Least(v)) || LeadingAtLeast(v, -3) != k {
				t.Fatalf("Least(%v) = %g", v, Least(v))
			}
		}
	}
}
