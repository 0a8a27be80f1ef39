package reduce_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strconv"
	"testing"

	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/reduce"
)

// brackets records the order of its merges.
type brackets struct{ Text string }

var errRefused = errors.New("refused")

func (b *brackets) Merge(next *brackets) error {
	if next.Text == "refuse" {
		return errRefused
	}
	b.Text = "(" + b.Text + " " + next.Text + ")"
	return nil
}

func leaf(shard int) reduce.Node {
	return reduce.Node{Index: shard, Partial: &reduce.Record[brackets]{Value: brackets{strconv.Itoa(shard)}}}
}

// halves is the order that a tree promises: split at the largest power of two.
func halves(first, count int) string {
	if count == 1 {
		return strconv.Itoa(first)
	}
	left := 1
	for 2*left < count {
		left *= 2
	}
	return fmt.Sprintf("(%s %s)", halves(first, left), halves(first+left, count-left))
}

func add(t *testing.T, tree *reduce.Tree, n reduce.Node) {
	t.Helper()
	if err := tree.Add(n); err != nil {
		t.Error(err)
	}
}

func TestTheMergeOrderDependsOnTheShardCountAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 400 {
		shards, workers := 1+trial%40, make([]*reduce.Tree, 1+random.IntN(4))
		for w := range workers {
			workers[w] = reduce.NewTree(shards)
		}
		order, run := random.Perm(shards), 1+random.IntN(8)
		parallel.For(3, shards, func(_, k int) { add(t, workers[order[k]/run%len(workers)], leaf(order[k])) })
		whole := reduce.NewTree(shards)
		for _, w := range random.Perm(len(workers)) {
			for _, n := range workers[w].Nodes() {
				received, err := reduce.Decode[brackets](n.Partial.AppendWire(nil))
				if err != nil {
					t.Fatal(err)
				}
				add(t, whole, reduce.Node{Level: n.Level, Index: n.Index, Partial: received})
			}
		}
		root, err := whole.Root()
		if want := (&reduce.Record[brackets]{Value: brackets{halves(0, shards)}}); err != nil || !reflect.DeepEqual(root, want) {
			t.Fatalf("%d shards: got %v, %v, want %v", shards, root, err, want)
		}
	}
}

func TestAMissingShardIsNoticed(t *testing.T) {
	for shards := 1; shards <= 9; shards++ {
		for lost := range shards {
			tree := reduce.NewTree(shards)
			for shard := range shards {
				if shard != lost {
					add(t, tree, leaf(shard))
				}
			}
			if root, err := tree.Root(); err == nil {
				t.Errorf("%d shards without %d gave %v", shards, lost, root)
			}
		}
	}
}

func TestBadNodesAreRefused(t *testing.T) {
	tree := reduce.NewTree(5)
	for _, n := range []reduce.Node{{Index: -1}, {Index: 5}, {Level: -1}, {Level: 2, Index: 2}, {Level: 64}} {
		if tree.Add(n) == nil {
			t.Errorf("%+v was accepted", n)
		}
	}
	add(t, tree, leaf(0))
	if err := tree.Add(reduce.Node{Index: 1, Partial: &reduce.Record[brackets]{Value: brackets{"refuse"}}}); !errors.Is(err, errRefused) {
		t.Errorf("got %v from a failed merge", err)
	}
}

type tally struct {
	Sum     float64
	Count   int64
	Least   int64     `merge:"min"`
	Largest []float64 `merge:"max"`
	Vector  []float64
	Late    []float64
	Names   []string `merge:"append"`
	Inner   struct{ Order brackets }
}

func TestFieldsMergeByTheirRules(t *testing.T) {
	record := func(v tally, order string) *reduce.Record[tally] {
		v.Inner.Order.Text = order
		return &reduce.Record[tally]{Value: v}
	}
	got := record(tally{Sum: 1, Count: 2, Least: 3, Largest: []float64{1, 5}, Vector: []float64{1, 2}, Names: []string{"a"}}, "0")
	for k, next := range []tally{
		{Sum: 0.5, Count: 3, Least: -1, Largest: []float64{2, 4}, Vector: []float64{10, 20}, Late: []float64{7}, Names: []string{"b"}},
		{Least: 8},
	} {
		if err := got.Merge(record(next, strconv.Itoa(k+1))); err != nil {
			t.Fatal(err)
		}
	}
	want := record(tally{Sum: 1.5, Count: 5, Least: -1, Largest: []float64{2, 5}, Vector: []float64{11, 22}, Late: []float64{7}, Names: []string{"a", "b"}}, "((0 1) 2)")
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got.Merge(record(tally{Vector: []float64{1}}, "")) == nil || got.Merge(leaf(0).Partial) == nil {
		t.Error("records of different shapes were merged")
	}
	if _, err := reduce.Decode[tally](want.AppendWire(nil)[1:]); err == nil {
		t.Error("a damaged record was read")
	}
}

func mergePanics[T any]() (panicked bool) {
	defer func() { panicked = recover() != nil }()
	_ = new(reduce.Record[T]).Merge(new(reduce.Record[T]))
	return false
}

func TestAWrongTagPanics(t *testing.T) {
	for name, panicked := range map[string]bool{
		"unknown": mergePanics[struct {
			V float64 `merge:"maximum"`
		}](),
		"append on a number": mergePanics[struct {
			V int64 `merge:"append"`
		}](),
		"max on a struct": mergePanics[struct {
			V struct{ W float64 } `merge:"max"`
		}](),
	} {
		if !panicked {
			t.Errorf("%s: the tag was accepted", name)
		}
	}
}
