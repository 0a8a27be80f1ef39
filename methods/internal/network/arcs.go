package network

import (
	"math"
	"slices"
)

// column is one of the model with at most two entries of ±1, a lower bound of 0 and an upper bound above that.
type column struct {
	index       int64
	rows        [2]int32 // −1 for no entry
	signs       [2]int8
	cost, upper float64
}

// balances are the rows of a network. Row i times sign[i] says that its node sends out supply[i] more than it receives. A row
// with two limits has a slack, which is an arc to or from the ground.
type balances struct {
	sign   []int8
	supply []float64
	room   []float64 // the capacity of the slack: positive if it leaves the node, negative if it enters, and 0 for none
}

// newBalances takes rows that each have a finite limit.
func newBalances(lower, upper []float64, sign []int8) balances {
	b := balances{sign, make([]float64, len(sign)), make([]float64, len(sign))}
	for i, s := range sign {
		limit, room := upper[i], upper[i]-lower[i]
		if math.Abs(lower[i]) < math.Abs(limit) {
			limit, room = lower[i], -room
		}
		b.supply[i], b.room[i] = float64(s)*limit, float64(s)*room
	}
	return b
}

// ends returns the rows of a column's tail and head, with the number of rows for the ground. It fails if the signs make no arc of it.
func (b *balances) ends(c *column) (tail, head int32, ok bool) {
	ends := [2]int32{int32(len(b.sign)), int32(len(b.sign))}
	for k, row := range c.rows {
		if row < 0 {
			continue
		}
		end := &ends[(1-c.signs[k]*b.sign[row])/2]
		if int(*end) != len(b.sign) {
			return 0, 0, false
		}
		*end = row
	}
	return ends[0], ends[1], true
}

// orient returns signs for the rows that make arcs of all the columns, if there are any.
func orient(rows int, columns []column) []int8 {
	// A union-find in which each row knows its sign relative to its parent's.
	parent, relative := make([]int32, rows), slices.Repeat([]int8{1}, rows)
	for i := range parent {
		parent[i] = int32(i)
	}
	find := func(i int32) (root int32, sign int8) {
		for sign = 1; parent[i] != i; i = parent[i] {
			relative[i], parent[i] = relative[i]*relative[parent[i]], parent[parent[i]]
			sign *= relative[i]
		}
		return i, sign
	}
	// A row that only later columns reach is more likely a destination, since the columns come by origin.
	sign := slices.Repeat([]int8{-1}, rows)
	for _, c := range columns {
		if c.rows[1] < 0 {
			continue
		}
		a, signA := find(c.rows[0])
		b, signB := find(c.rows[1])
		if wanted := -signA * signB * c.signs[0] * c.signs[1]; a != b {
			parent[b], relative[b], sign[a] = a, wanted, signA*c.signs[0]
		} else if wanted != 1 {
			return nil
		}
	}
	signs := make([]int8, rows)
	for i := range signs {
		root, s := find(int32(i))
		signs[i] = s * sign[root]
	}
	return signs
}
