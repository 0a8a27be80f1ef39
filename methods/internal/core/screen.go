package core

import (
	"slices"
	"sync"

	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/geometry"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

// Geometry returns the routes that the columns of a source are under a view, or nil. Such a source has only lower bounds of 0, and
// blocks of the greatest width.
func (v *View) Geometry(src partition.Source) *geometry.Routes {
	if located, ok := src.(geometry.Located); ok && *v == (View{CostWeight: 1}) {
		return located.Geometry()
	}
	return nil
}

// SharedScreen goes in a kernel's arguments, and lets all shards of a process use one screen.
type SharedScreen struct {
	once   sync.Once
	screen *geometry.Screen
}

// Of returns the screen of the call's duals.
func (s *SharedScreen) Of(routes *geometry.Routes, duals []float64) *geometry.Screen {
	s.once.Do(func() { s.screen = routes.Screen(duals) })
	return s.screen
}

// eachLive visits, packed into blocks, the routes of a shard that have a value or a negative reduced cost. The others add nothing to a Proof.
func eachLive(s *pass.Sweep, routes *geometry.Routes, screen *geometry.Screen, vector *Vector, visit func(b *block.Block, x []float64)) error {
	var packed block.Block
	x, values := s.Scratch(), s.Scratch()
	packed.Reset(s.Rows, 0)
	take := func(at int, value float64) error {
		b, err := s.Read(at, 1)
		if err != nil {
			return err
		}
		x[packed.Columns] = value
		if packed.AppendFrom(b, 0); packed.Full() {
			visit(&packed, x)
			packed.Reset(s.Rows, 0)
		}
		return nil
	}
	var used []int
	for _, page := range vector.pages {
		values := vector.Get(&block.Block{Matrix: block.Matrix{Columns: min(len(values), int(s.Columns)-page.at)}}, page.at, values)
		for j := block.LeadingZeros(values); j < len(values); j += 1 + block.LeadingZeros(values[j+1:]) {
			if err := take(page.at+j, values[j]); err != nil {
				return err
			}
			used = append(used, page.at+j)
		}
	}
	search := screen.Search()
	for origin, span := range routes.Spans(s.First, s.First+s.Columns) {
		for _, r := range search.Below(origin, span[0], span[1], 0, 0) {
			at := int(int64(origin)*int64(routes.Destinations()) + int64(r.Destination) - s.First)
			if _, taken := slices.BinarySearch(used, at); taken {
				continue
			}
			if err := take(at, 0); err != nil {
				return err
			}
		}
	}
	visit(&packed, x)
	return nil
}
