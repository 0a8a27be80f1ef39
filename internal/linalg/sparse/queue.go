package sparse

// queue holds rows under small integer scores. Among equal scores the newest comes out first.
type queue struct {
	heads []int32 // by score
	links []link  // by row
	least int32   // no score is lower
}

type link struct{ previous, next, score int32 }

func newQueue(n int) queue { return queue{heads: nones(n + 1), links: make([]link, n)} }

func (q *queue) push(i, score int32) {
	next := q.heads[score]
	if next != none {
		q.links[next].previous = i
	}
	q.links[i], q.heads[score], q.least = link{none, next, score}, i, min(q.least, score)
}

func (q *queue) remove(i int32) {
	l := q.links[i]
	if l.next != none {
		q.links[l.next].previous = l.previous
	}
	if l.previous != none {
		q.links[l.previous].next = l.next
	} else {
		q.heads[l.score] = l.next
	}
}

func (q *queue) pop() int32 {
	for q.heads[q.least] == none {
		q.least++
	}
	i := q.heads[q.least]
	q.remove(i)
	return i
}
