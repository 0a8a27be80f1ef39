package sparse

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// meanFill scores a variable by the fill that eliminating it would cause, per row (AMMF in Rothberg and
// Eisenstat, "Node selection strategies for bottom-up sparse matrix ordering"). clique is the part of
// its degree that lies in the newest element, and so is joined already. The root keeps the score within the degree.
func meanFill(degree, clique, weight int32) int32 {
	return int32(math.Sqrt(float64(degree-clique) * float64(degree+clique) / float64(weight)))
}

// variable is a set of rows that are not yet eliminated and have the same neighbours.
type variable struct {
	start, elements, length int32 // its list holds the adjacent elements, then the adjacent variables
	degree                  int32 // an upper bound on the weight of its neighbours
	hash                    uint32
	sameHash                int32 // the next variable in its hash bucket
	follower, last          int32 // the chain of rows that it stands for
}

// element is the clique that an eliminated variable leaves behind.
type element struct {
	size    int32 // the weight of its members, or 0 once it is absorbed
	outside int32 // the part of that which is not in the newest element
	pivot   int32 // the newest element when outside was set
}

// quotient is the quotient graph of an elimination in progress. A row's number names first its
// variable and later its element.
type quotient struct {
	lists     []int32
	variables []variable
	// The number of rows in each variable: 0 once it is gone, and negated while it is in the newest element.
	weight    []int32
	elements  []element
	members   [][]int32 // by element
	arena     []int32   // where the next list of members goes
	queue     queue
	buckets   []int32 // by hash
	seen      []int
	stamp     int
	remaining int32
	order     []int32
}

// fillReducingOrder returns the rows of a graph in the order of their elimination. It bounds the degrees
// as Amestoy, Davis and Duff do in "An approximate minimum degree ordering algorithm".
func fillReducingOrder(ctx context.Context, graph *graph) ([]int32, error) {
	n := graph.rows()
	q := &quotient{
		lists: slices.Clone(graph.index), variables: make([]variable, n), weight: make([]int32, n),
		elements: make([]element, n), members: make([][]int32, n), queue: newQueue(n),
		buckets: nones(n), seen: make([]int, n), order: make([]int32, 0, n),
	}
	// A row with very many neighbours would be rescanned at nearly every step, and comes last anyway.
	limit := max(16, int(10*math.Sqrt(float64(n))))
	var crowded []int32
	for i := range int32(n) {
		if len(graph.row(i)) > limit {
			crowded = append(crowded, i)
		} else {
			q.weight[i] = 1
			q.remaining++
		}
	}
	for i := range int32(n) {
		v := &q.variables[i]
		*v = variable{start: graph.start[i], length: graph.start[i+1] - graph.start[i], follower: none, last: i}
		q.elements[i].pivot = none
		if q.weight[i] != 0 {
			for _, j := range q.list(v) {
				v.degree += q.weight[j]
			}
			q.queue.push(i, v.degree)
		}
	}
	for q.remaining > 0 {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		q.eliminate(q.queue.pop())
	}
	slices.SortStableFunc(crowded, func(a, b int32) int { return cmp.Compare(len(graph.row(a)), len(graph.row(b))) })
	return append(q.order, crowded...), nil
}

func (q *quotient) list(v *variable) []int32 { return q.lists[v.start : v.start+v.length] }

// emit gives the rows of a variable their places in the order.
func (q *quotient) emit(i int32) {
	q.weight[i] = 0
	for ; i != none; i = q.variables[i].follower {
		q.order = append(q.order, i)
		q.remaining--
	}
}

func (q *quotient) eliminate(pivot int32) {
	q.emit(pivot)
	members := q.gather(pivot)
	q.measureElements(pivot, members)
	for _, i := range members {
		q.prune(pivot, i)
	}
	var size int32
	for _, i := range members {
		size -= q.weight[i]
	}
	for _, i := range members {
		if q.weight[i] != 0 {
			q.mergeTwins(q.variables[i].hash)
		}
	}
	kept := members[:0]
	for _, i := range members {
		if weight := -q.weight[i]; weight != 0 {
			v := &q.variables[i]
			q.weight[i], v.degree = weight, min(v.degree+size, q.remaining)-weight
			q.queue.push(i, meanFill(v.degree, size-weight, weight))
			kept = append(kept, i)
		}
	}
	q.elements[pivot].size, q.members[pivot], q.arena = size, kept, q.arena[len(kept):]
}

// gather returns the neighbours of the pivot, marked and out of the queue, and absorbs its elements.
func (q *quotient) gather(pivot int32) []int32 {
	if len(q.arena) < int(q.remaining) {
		q.arena = make([]int32, 4*int(q.remaining))
	}
	members := q.arena[:0]
	take := func(candidates []int32) {
		for _, i := range candidates {
			if weight := q.weight[i]; weight > 0 {
				q.weight[i] = -weight
				q.queue.remove(i)
				members = append(members, i)
			}
		}
	}
	v := &q.variables[pivot]
	for _, e := range q.list(v)[:v.elements] {
		take(q.members[e])
		q.absorb(e)
	}
	take(q.list(v)[v.elements:])
	return members
}

func (q *quotient) absorb(e int32) { q.elements[e].size, q.members[e] = 0, nil }

// measureElements finds, for each element that meets the pivot's, how much of it lies outside.
func (q *quotient) measureElements(pivot int32, members []int32) {
	for _, i := range members {
		v, weight := &q.variables[i], -q.weight[i]
		for _, e := range q.list(v)[:v.elements] {
			element := &q.elements[e]
			if element.pivot != pivot {
				element.pivot, element.outside = pivot, element.size
			}
			element.outside -= weight
		}
	}
}

// prune drops from a member's list all that the pivot's element covers, and adds that element. It leaves
// in the degree a bound on the neighbours outside the element. A member with none is eliminated at once.
func (q *quotient) prune(pivot, i int32) {
	v := &q.variables[i]
	list, kept, outside, hash := q.list(v), 0, 0, uint32(0)
	for _, e := range list[:v.elements] {
		if element := &q.elements[e]; element.outside > 0 {
			list[kept] = e
			kept, outside, hash = kept+1, outside+int(element.outside), hash+uint32(e)
		} else if element.size > 0 {
			q.absorb(e)
		}
	}
	elements := kept
	for _, j := range list[v.elements:] {
		if weight := q.weight[j]; weight > 0 {
			list[kept] = j
			kept, outside, hash = kept+1, outside+int(weight), hash+uint32(j)
		}
	}
	if kept == 0 {
		q.emit(i)
		return
	}
	// There is room: the list has lost the pivot itself, or an element that the pivot absorbed.
	list[kept] = list[elements]
	list[elements] = pivot
	v.elements, v.length, v.degree = int32(elements+1), int32(kept+1), int32(min(int(v.degree), outside))
	v.hash = hash % uint32(len(q.buckets))
	v.sameHash, q.buckets[v.hash] = q.buckets[v.hash], i
}

// mergeTwins empties a hash bucket, and joins those of its variables that have equal lists.
func (q *quotient) mergeTwins(hash uint32) {
	i := q.buckets[hash]
	q.buckets[hash] = none
	for ; i != none && q.variables[i].sameHash != none; i = q.variables[i].sameHash {
		v := &q.variables[i]
		q.stamp++
		for _, k := range q.list(v) {
			q.seen[k] = q.stamp
		}
		for before := v; before.sameHash != none; {
			j := before.sameHash
			twin := &q.variables[j]
			if twin.length != v.length || slices.ContainsFunc(q.list(twin), func(k int32) bool { return q.seen[k] != q.stamp }) {
				before = twin
				continue
			}
			before.sameHash = twin.sameHash
			q.variables[v.last].follower, v.last = j, twin.last
			q.weight[i], q.weight[j] = q.weight[i]+q.weight[j], 0
		}
	}
}
