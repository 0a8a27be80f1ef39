package memory

import "testing"

func TestBudgetAdmits(t *testing.T) {
	for _, c := range []struct {
		name   string
		others []int64
		claim  int64
		want   bool
	}{
		{"alone and too large", nil, 9000, true},
		{"too large beside negligible ones", []int64{100, 100}, 9000, true},
		{"just fitting", []int64{1000, 1000}, 1200, true},
		{"just not fitting", []int64{1000, 1000}, 1201, false},
		{"negligible beside a full budget", []int64{3200}, 100, true},
		{"small beside a full budget", []int64{3200}, 101, false},
	} {
		b := Budget{Bytes: 3200}
		for _, other := range c.others {
			b.Add(other)
		}
		if got := b.Admits(c.claim); got != c.want {
			t.Errorf("%s: admitted is %v", c.name, got)
		}
	}
}
