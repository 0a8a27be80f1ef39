package block

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSingleEntriesGiveTheBitsOfTheGeneralProducts(t *testing.T) {
	const rows, columns = 300, 1000
	random := rand.New(rand.NewPCG(1, 2))
	var b Block
	b.Reset(rows, 0)
	x, p := make([]float64, columns+1), make([]float64, rows)
	for j := range columns + 1 {
		b.Append(0, 0, 1, []int32{random.Int32N(rows)}, []float64{random.NormFloat64()})
		x[j], p[j%rows] = random.NormFloat64()*float64(j%2), random.NormFloat64()*float64(j%3)
	}
	// A slice does not start at offset 0, so it takes the general products.
	general := b.Slice(1, columns+1)
	single := general.Clone()
	if general.single() || !single.single() {
		t.Fatal("the two forms are not told apart")
	}
	var all [2][]float64
	for k, a := range []*Matrix{&general.Matrix, &single.Matrix} {
		dots, sum, sizes := make([]float64, columns), make([]float64, rows), make([]float64, rows)
		a.Dots(p, dots)
		a.AddTo(sum, x)
		AddSizes(a, sizes, x)
		all[k] = slices.Concat(dots, sum, sizes)
	}
	if !slices.EqualFunc(all[0], all[1], func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
		t.Error("the products differ")
	}
}
