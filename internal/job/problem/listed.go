package problem

import (
	"fmt"
	"slices"
	"sync"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
	"github.com/widelp/widelp/partition/generate"
)

// listedRoutes is a transport problem with a column for each route of a list.
type listedRoutes struct {
	costList
	header  lp.Header
	shards  []partition.Shard
	all     *generate.Routes
	origins int
}

// source takes the header and the names of the problem with every route.
func (l *costList) source(h *lp.Header, all *generate.Routes, origins int) *listedRoutes {
	n := int64(len(l.costs))
	s := &listedRoutes{*l, *h, partition.Even(n, 2*n), all, origins}
	for k := range s.shards {
		s.shards[k].Nonzeros = 2 * s.shards[k].Columns
	}
	s.header.Columns = n
	return s
}

func (s *listedRoutes) Header() *lp.Header        { return &s.header }
func (s *listedRoutes) Shards() []partition.Shard { return s.shards }

// route returns a column's place among all routes.
func (s *listedRoutes) route(index int64) int64 {
	if s.open == nil {
		return index
	}
	return s.open[index]
}

func (s *listedRoutes) Ends(index int64) (from, to string) { return s.all.Ends(s.route(index)) }

func (s *listedRoutes) AppendColumnName(dst []byte, index int64) []byte {
	return s.all.AppendColumnName(dst, s.route(index))
}

func (s *listedRoutes) ColumnIndex(name string) (int64, bool) {
	route, ok := s.all.ColumnIndex(name)
	if !ok || s.open == nil {
		return route, ok
	}
	index, found := slices.BinarySearch(s.open, route)
	return int64(index), found
}

var pairStarts = sync.OnceValue(func() []int32 {
	start := make([]int32, block.MaxColumns+1)
	for j := range start {
		start[j] = int32(2 * j)
	}
	return start
})

func (s *listedRoutes) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	if first < 0 || first >= s.header.Columns || limit < 1 {
		return nil, fmt.Errorf("the transport problem has no column %d", first)
	}
	n, own := int(min(int64(limit), s.header.Columns-first)), &buf.Block
	if own.Reset(s.header.Rows(), first); own.Rows <= block.NarrowRows {
		own.Narrow = appendEnds(s, own.Narrow, first, n)
	} else {
		own.Wide = appendEnds(s, own.Wide, first, n)
	}
	buf.View = *own
	buf.View.Columns, buf.View.Start, buf.View.Cost = n, pairStarts()[:n+1], s.costs[first:][:n]
	return &buf.View, nil
}

func appendEnds[I uint16 | uint32](s *listedRoutes, rows []I, first int64, n int) []I {
	destinations := int64(s.header.Rows() - s.origins)
	var origin, start, end int64 // and its routes
	for index := first; index < first+int64(n); index++ {
		route := s.route(index)
		if route >= end {
			origin = route / destinations
			start, end = origin*destinations, (origin+1)*destinations
		}
		rows = append(rows, I(origin), I(int64(s.origins)+route-start))
	}
	return rows
}
