package generate

import (
	"math"
	"slices"
	"testing"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/partition"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func TestThePlantedAnswerMeetsTheOptimalityConditionsExactly(t *testing.T) {
	for _, p := range []PlantedParameters{{50, 4000, 1, 0.1, 1}, {50, 4000, 2, 0.071, 1e-4}, {11, 4000, 3, 1, 1}, {3000, 9500, 4, 4e-4, 1}, {20, 30, 5, 1, 1}} {
		s := must(NewPlanted(p))
		duals, activity, rowUse := s.duals, make([]float64, p.Rows), make([]float64, p.Rows)
		var entries, slacks []float64
		var support int64
		var objective float64
		each(t, s, func(b *block.Block, j int) {
			column, slack := b.Slice(j, j+1), []float64{0}
			if column.ReducedCosts(duals, slack); slack[0] == 0 {
				x := float64(1+newStream(p.Seed, "primal").skip(support).below(largest/answerStep)) * answerStep
				column.AddTo(activity, []float64{x})
				support, objective = support+1, objective+x*b.Cost[j]
			} else {
				slacks = append(slacks, slack[0])
			}
			for k := range b.Len(j) {
				row, value := b.Entry(j, k)
				rowUse[row], entries = rowUse[row]+1, append(entries, value)
			}
		})
		if support != min(3*p.Rows, p.Columns) || !slices.Equal(activity, s.header.RowUpper) || math.Abs(objective/s.Objective()-1) > 1e-13 {
			t.Errorf("%v: %d columns reach %v, want %v", p, support, objective, s.Objective())
		}
		if len(slacks) == 0 {
			continue
		}
		near := func(what string, got, want, within float64) {
			if !(math.Abs(got-want) <= within) {
				t.Errorf("%v: %s is %v, want %v", p, what, got, want)
			}
		}
		near("the least slack", slices.Min(slacks), p.Margin+0.05, 0.05)
		near("the largest slack", slices.Max(slacks), 9.95, 0.05)
		near("the largest entry", floats.Norm(entries, math.Inf(1)), 49.95, 0.05)
		near("the mean entry", stat.Mean(entries, nil), 0, 1)
		near("the deviation of the entries", stat.StdDev(entries, nil), 100/math.Sqrt(12), 0.5)
		near("the correlation of neighbours", stat.Correlation(entries[1:], entries[:len(entries)-1], nil), 0, 0.03)
		near("the density", float64(len(entries))/float64(p.Rows*p.Columns), p.Density, p.Density/50)
		near("the share of nonzero duals", float64(floats.Count(func(u float64) bool { return u != 0 }, duals))/float64(p.Rows), 0.5, 0.05)
		near("the spread of the rows' use", stat.StdDev(rowUse, nil), 0, 2*math.Sqrt(stat.Mean(rowUse, nil)))
	}
}

func TestThePlantedSupportSpansTheIndexRange(t *testing.T) {
	s := must(NewPlanted(PlantedParameters{100, 1 << 33, 1, 0.1, 1}))
	if above := len(s.support) - 1 - s.support.from(1<<32); above != 150 {
		t.Errorf("%d of 300 columns of the optimum lie above 2³²", above)
	}
	if other := must(NewPlanted(PlantedParameters{100, 1 << 33, 2, 0.1, 1})); other.support[0] == s.support[0] {
		t.Error("the support does not depend on the seed")
	}
}

// rowUse counts the entries of each row of a cover problem, and checks its form.
func rowUse(t *testing.T, p CoverParameters) []float64 {
	use := make([]float64, p.Rows)
	each(t, must(NewCover(p)), func(b *block.Block, j int) {
		column := b.Matrix.Slice(j, j+1)
		column.AddTo(use, []float64{1})
		if price := b.Cost[j] / float64(b.Len(j)); !b.Pattern() || !(price >= 1 && price <= 2) {
			t.Fatalf("%v: column %d has %d rows at %v each", p, j, b.Len(j), price)
		}
	})
	return use
}

func TestCoverIsFeasibleAtAnySize(t *testing.T) {
	for rows := int64(1); rows <= 100; rows++ {
		for _, columns := range []int64{3 + rows/8, rows + 3} {
			if use := rowUse(t, CoverParameters{rows, columns, rows}); slices.Min(use) == 0 {
				t.Errorf("%d × %d leaves a row uncovered", rows, columns)
			}
		}
	}
}

func TestCoverHasTenEntriesAColumnAndSkewedRows(t *testing.T) {
	use := rowUse(t, CoverParameters{1000, 2e4, 1})
	if length, head := floats.Sum(use)/2e4, floats.Sum(use[:250])/floats.Sum(use); math.Abs(length-10) > 0.1 || math.Abs(head-0.5) > 0.02 {
		t.Errorf("columns have %v entries, and the first quarter of the rows has %v of them", length, head)
	}
}

func TestQuantileDataFollowTheirModel(t *testing.T) {
	src := must(NewQuantile(QuantileParameters{7, 2e4, 1, 0.25}))
	var noise []float64
	each(t, src, func(b *block.Block, j int) {
		y := b.Cost[j]
		for i, c := range src.(*quantile).coefficients {
			y -= c * b.Value[j*b.Rows+i]
		}
		if noise = append(noise, y); !b.Dense() || b.Value[j*b.Rows] != 1 || b.Lower[j] != -0.75 || b.Upper[j] != 0.25 {
			t.Fatalf("column %d is not a boxed, dense column with an intercept", j)
		}
	})
	slices.Sort(noise)
	for share, want := range map[float64]float64{0.1: -1.886, 0.5: 0, 0.75: 0.816} { // of Student's t₂
		if got := stat.Quantile(share, stat.Empirical, noise, nil); math.Abs(got-want) > 0.06 {
			t.Errorf("the %v quantile of the noise is %v, want %v", share, got, want)
		}
	}
}

func TestTransportHasOneColumnForEachRoute(t *testing.T) {
	for dimensions := 1; dimensions <= 3; dimensions++ {
		from := Points{[]string{"a", "b_to_c"}, []float64{1, 3}, [][]float64{{0, 1}, {2, 3}, {-1, 4}}[:dimensions]}
		to := Points{[]string{"a", "d_to_e", "f"}, []float64{2, 2, 4}, [][]float64{{5, 6, 7}, {0, 0, 1}, {2, 2, 9}}[:dimensions]}
		s := must(NewTransport(TransportParameters{from, to}))
		sameColumns(t, s, must(s.Recipe().Open()))
		if want := []float64{0.25, 0.75, 0.25, 0.25, 0.5}; !slices.Equal(s.header.RowLower, want) || !slices.Equal(s.header.RowUpper, want) {
			t.Errorf("the masses are %v", s.header.RowLower)
		}
		each(t, s, func(b *block.Block, j int) {
			origin, _ := b.Entry(j, 0)
			row, _ := b.Entry(j, 1)
			var cost float64
			for d := range dimensions {
				step := from.Axes[d][origin] - to.Axes[d][row-2]
				cost += step * step
			}
			name := string(partition.AppendName(nil, s, b, j))
			if index, ok := s.ColumnIndex(name); !ok || index != int64(j) || b.Cost[j] != cost || name != from.Labels[origin]+"_to_"+to.Labels[row-2] {
				t.Errorf("column %d is %q at index %d, and costs %v, not %v", j, name, index, b.Cost[j], cost)
			}
		})
		for _, name := range []string{"", "a", "a_to_", "a_to_b", "f_to_a"} {
			if _, ok := s.ColumnIndex(name); ok {
				t.Errorf("%q is a route", name)
			}
		}
	}
}

func TestLabelsThatConfuseRoutesAreRefused(t *testing.T) {
	for _, labels := range [][]string{{"a", "a"}, {"a_to_b", "a"}, {"a", "a_to"}} {
		side := Points{labels, []float64{1, 1}, [][]float64{{0, 1}}}
		if _, err := NewTransport(TransportParameters{side, side}); err == nil {
			t.Errorf("%q were accepted", labels)
		}
	}
}
