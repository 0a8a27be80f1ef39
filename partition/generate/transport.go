package generate

import (
	"errors"
	"fmt"
	"math"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/internal/linalg/geometry"
	"github.com/widelp/widelp/partition"
)

const (
	transportKind, randomTransportKind = "transport", "random-transport"
	// MaxPoints is the most points on one side of a transport problem.
	MaxPoints = maxRows / 2
	// maxCoordinate keeps squared distances far from overflow.
	maxCoordinate = 1e100
)

// Points are one side of a transport problem.
type Points struct {
	Labels []string
	Mass   []float64   // positive, in any unit
	Axes   [][]float64 // Axes[d][i] is coordinate d of point i
}

// TransportParameters describe the transport of mass between given points.
type TransportParameters struct{ From, To Points }

// RandomTransportParameters describe transport between two sets of random points in the unit square.
type RandomTransportParameters struct{ Points, Seed int64 }

// Transport is optimal transport at squared Euclidean cost, with each side's mass scaled to 1. It has one
// row for each point and one column for each route.
type Transport struct {
	family
	*Routes
	located
	start []int32 // the offsets of a widest block, which all blocks share
}

// located lets the solver search the routes by where their ends lie.
type located struct{ routes *geometry.Routes }

// Geometry is for the solver's own use.
func (l located) Geometry() *geometry.Routes { return l.routes }

// NewTransport checks the points and keeps them.
func NewTransport(p TransportParameters) (*Transport, error) {
	return newTransport(transportKind, p, p)
}

// NewRandomTransport draws the points, and their masses from [1, 2).
func NewRandomTransport(p RandomTransportParameters) (*Transport, error) {
	if p.Points < 1 || p.Points > MaxPoints {
		return nil, fmt.Errorf("points must be from 1 to %d, not %d", MaxPoints, p.Points)
	}
	draw := func(purpose string, least float64) []float64 {
		random, values := newStream(p.Seed, purpose), make([]float64, p.Points)
		for i := range values {
			values[i] = least + random.skip(int64(i)).unit()
		}
		return values
	}
	labels := numbered("p", 1, int(p.Points))
	side := func(name string) Points {
		return Points{labels, draw(name+" mass", 1), [][]float64{draw(name+" x", 0), draw(name+" y", 0)}}
	}
	return newTransport(randomTransportKind, p, TransportParameters{side("from"), side("to")})
}

func newTransport[Parameters any](kind string, parameters Parameters, p TransportParameters) (*Transport, error) {
	supply, err := p.From.shares()
	if err != nil {
		return nil, err
	}
	demand, err := p.To.shares()
	if err != nil {
		return nil, err
	}
	if len(p.From.Axes) != len(p.To.Axes) {
		return nil, fmt.Errorf("one side has %d coordinates and the other %d", len(p.From.Axes), len(p.To.Axes))
	}
	origins, destinations := int64(len(supply)), int64(len(demand))
	s := &Transport{family: newFamily(kind, parameters, origins+destinations, origins*destinations, 2), located: located{geometry.NewRoutes(p.From.Axes, p.To.Axes, geometry.SquaredEuclidean)}}
	s.header.Name, s.header.RowNames = transportKind, routeRows(p.From.Labels, p.To.Labels)
	copy(s.header.RowLower, append(supply, demand...))
	copy(s.header.RowUpper, s.header.RowLower)
	s.start = offsets(s.width, 2)
	if s.Routes, err = RoutesOf(&s.header); err != nil {
		return nil, err
	}
	return s, nil
}

// shares checks the points, and returns their masses scaled to a sum of 1.
func (p *Points) shares() ([]float64, error) {
	if len(p.Mass) < 1 || len(p.Mass) > MaxPoints {
		return nil, fmt.Errorf("a side must have from 1 to %d points with mass, not %d", MaxPoints, len(p.Mass))
	}
	if len(p.Labels) != len(p.Mass) || len(p.Axes) == 0 {
		return nil, errors.New("every point needs a label, a mass and coordinates")
	}
	for _, axis := range p.Axes {
		if len(axis) != len(p.Mass) {
			return nil, errors.New("every point needs every coordinate")
		}
		for i, x := range axis {
			if !(math.Abs(x) <= maxCoordinate) {
				return nil, fmt.Errorf("point %q has the coordinate %g, beyond ±%g", p.Labels[i], x, maxCoordinate)
			}
		}
	}
	var total float64
	for i, mass := range p.Mass {
		if total += mass; !(mass > 0) || math.IsInf(total, 0) {
			return nil, fmt.Errorf("point %q has the mass %g, but masses must be positive and have a finite sum", p.Labels[i], mass)
		}
	}
	shares := make([]float64, len(p.Mass))
	for i, mass := range p.Mass {
		shares[i] = mass / total
	}
	return shares, nil
}

// Read implements partition.Source.
func (s *Transport) Read(first int64, limit int, buf *partition.Buffer) (*block.Block, error) {
	b, err := s.begin(first, limit, buf)
	if err != nil {
		return nil, err
	}
	if b.Rows <= block.NarrowRows {
		b.Narrow = fillRoutes(s, b, b.Narrow)
	} else {
		b.Wide = fillRoutes(s, b, b.Wide)
	}
	buf.View = *b
	buf.View.Start = s.start[:b.Columns+1]
	return &buf.View, nil
}

// fillRoutes fills the block one origin at a time.
func fillRoutes[I index](s *Transport, b *block.Block, rows []I) []I {
	rows = memory.Sized(rows, 2*b.Columns)
	origin, destination := s.ends(b.First)
	for j := 0; j < b.Columns; origin, destination = origin+1, 0 {
		run := min(b.Columns-j, len(s.destinations)-destination)
		from, to := I(origin), I(len(s.origins)+destination)
		for k, pairs := 1, rows[2*j:][:2*run]; k < len(pairs); k, to = k+2, to+1 {
			pairs[k-1], pairs[k] = from, to
		}
		s.routes.Costs(origin, destination, b.Cost[j:][:run])
		j += run
	}
	return rows
}
