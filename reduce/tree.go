// Package reduce owns partial results: their wire form, and their merge in an order that depends on
// the shard count alone. It may import the layers below it.
package reduce

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
)

// Partial is the result of a pass over a run of adjacent shards.
type Partial interface {
	// Merge absorbs the result of the shards just after these. next must not be used again.
	Merge(next Partial) error
	AppendWire(dst []byte) []byte
}

// Node is the partial result of the shards [Index·2^Level, (Index+1)·2^Level) that exist.
type Node struct {
	Level, Index int
	Partial      Partial
}

// Tree merges partial results along a fixed binary tree over the shards. Floating-point addition is
// not associative, so the fixed tree is what makes a sum independent of who computed which shard and
// of when it arrived. A worker merges the subtrees that it holds whole and sends only their roots.
// A Tree is safe for concurrent use.
type Tree struct {
	shards  int
	mutex   sync.Mutex
	waiting map[[2]int]Partial
}

// NewTree starts a merge over the given number of shards.
func NewTree(shards int) *Tree { return &Tree{shards: shards, waiting: map[[2]int]Partial{}} }

// Add merges a node in. The nodes added to a tree must not overlap.
func (t *Tree) Add(n Node) error {
	if n.Level < 0 || n.Level > 31 || n.Index < 0 || n.Index > (t.shards-1)>>n.Level {
		return fmt.Errorf("no node %d at level %d of a tree over %d shards", n.Index, n.Level, t.shards)
	}
	for ; 1<<n.Level < t.shards; n.Level, n.Index = n.Level+1, n.Index/2 {
		if (n.Index^1)<<n.Level >= t.shards {
			continue
		}
		sibling := t.pair(n)
		if sibling == nil {
			return nil
		}
		if n.Index&1 == 1 {
			n.Partial, sibling = sibling, n.Partial
		}
		if err := n.Partial.Merge(sibling); err != nil {
			return fmt.Errorf("merging partial results: %w", err)
		}
	}
	t.pair(n)
	return nil
}

// pair takes the sibling of n out of the tree or, if it has not come yet, leaves n to wait for it.
func (t *Tree) pair(n Node) Partial {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	key := [2]int{n.Level, n.Index ^ 1}
	sibling := t.waiting[key]
	if sibling == nil {
		t.waiting[[2]int{n.Level, n.Index}] = n.Partial
	}
	delete(t.waiting, key)
	return sibling
}

// Nodes returns the roots of the complete subtrees, in shard order.
func (t *Tree) Nodes() []Node {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	nodes := make([]Node, 0, len(t.waiting))
	for key, partial := range t.waiting {
		nodes = append(nodes, Node{key[0], key[1], partial})
	}
	slices.SortFunc(nodes, func(a, b Node) int { return cmp.Compare(a.Index<<a.Level, b.Index<<b.Level) })
	return nodes
}

// Root returns the merge of all shards, or an error if some are missing.
func (t *Tree) Root() (Partial, error) {
	nodes := t.Nodes()
	if len(nodes) != 1 || 1<<nodes[0].Level < t.shards {
		return nil, fmt.Errorf("the partial results do not cover all %d shards", t.shards)
	}
	return nodes[0].Partial, nil
}
