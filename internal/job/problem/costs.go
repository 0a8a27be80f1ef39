package problem

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/base/nearest"
	"github.com/widelp/widelp/internal/job/table"
	"github.com/widelp/widelp/partition/generate"
)

// costList holds the open routes between the points with mass, in order.
type costList struct {
	open  []int64 // origin × destinations + destination; nil if all are open
	costs []float64
}

// labelled finds the points of one side by name. A side that no file lists takes its points from the costs, with equal masses.
type labelled struct {
	points *generate.Points
	key    string
	listed bool
	at     map[string]int
}

func (l *labelled) find(r *table.Reader, line int64, label string) (int, error) {
	k, known := l.at[label]
	switch {
	case known:
		return k, nil
	case l.listed:
		return 0, r.Errorf(line, "%q is none of the points of %s=%s", label, l.key, nearest.Hint(label, l.points.Labels[:min(len(l.points.Labels), 10_000)]))
	case label == "":
		return 0, r.Errorf(line, "a point has no name")
	case len(l.at) == generate.MaxPoints:
		return 0, r.Errorf(line, "there are more than the limit of %d points on a side", generate.MaxPoints)
	}
	l.at[label] = len(l.at)
	l.points.Labels, l.points.Mass = append(l.points.Labels, label), append(l.points.Mass, 1)
	return len(l.at) - 1, nil
}

// align returns the point of each of a matrix's rows or columns: by name or, if those name no points, in order.
func (l *labelled) align(r *table.Reader, count int, labels []string, what string) ([]int, error) {
	places, seen := make([]int, count), map[int]bool{}
	if l.listed && !slices.ContainsFunc(labels, func(label string) bool { _, known := l.at[label]; return known }) ||
		l.listed && count == len(l.points.Mass) && table.CountsUp(labels) && slices.ContainsFunc(labels, func(label string) bool { _, known := l.at[label]; return !known }) {
		if count != len(l.points.Mass) {
			return nil, r.Errorf(0, "the matrix has %d %s, but %s= has %d points", count, what, l.key, len(l.points.Mass))
		}
		if len(labels) > 0 && !table.CountsUp(labels) {
			if l.points.Labels[0] != "p1" {
				return nil, r.Errorf(0, "the matrix's %s, such as %q, are none of the points of %s=", what, labels[0], l.key)
			}
			if text, bad := unfit(labels); bad {
				return nil, r.Errorf(0, "the name %q of one of the matrix's %s is empty or repeated", text, what)
			}
			l.points.Labels = labels
		}
		for k := range places {
			places[k] = k
		}
		return places, nil
	}
	for k := range places {
		label := "p" + strconv.Itoa(k+1)
		if len(labels) > 0 {
			label = labels[k]
		}
		var err error
		if places[k], err = l.find(r, 0, label); err != nil {
			return nil, err
		}
		if seen[places[k]] {
			return nil, r.Errorf(0, "two of the matrix's %s are called %q", what, label)
		}
		seen[places[k]] = true
	}
	return places, nil
}

// The headers of a table of routes, the likeliest first.
var routeNames = [3][]string{{"from", "origin", "source"}, {"to", "destination", "target"}, {"cost", "distance"}}

// readCosts reads a matrix or a table of routes. It gives the sides an axis of zeros, and any that is empty its points.
func readCosts(ctx context.Context, path string, options table.Options, sides *[2]generate.Points) (*costList, error) {
	r, err := table.Open(ctx, path, options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	var ends [2]labelled
	for k, key := range [...]string{"from", "to"} {
		ends[k] = labelled{&sides[k], key, len(sides[k].Mass) > 0, map[string]int{}}
		for at, label := range sides[k].Labels {
			if _, taken := ends[k].at[label]; !taken || sides[k].Mass[at] > 0 {
				ends[k].at[label] = at
			}
		}
	}
	r.FindHeader(slices.Concat(routeNames[:]...)...)
	var positions [3]int
	for k, names := range routeNames {
		if positions[k], err = r.Lookup(names...); err != nil {
			return nil, err
		}
	}
	var routes []listedRoute
	switch {
	case min(positions[0], positions[1]) < 0:
		routes, err = readMatrix(r, &ends)
	case positions[2] < 0:
		err = r.Errorf(0, "a table of routes needs a column called cost beside %s", table.List(r.Names))
	default:
		routes, err = readRoutes(r, positions, &ends)
	}
	if err != nil {
		return nil, err
	}
	for k := range sides {
		sides[k].Axes = [][]float64{make([]float64, len(sides[k].Mass))}
	}
	return newCostList(r, routes, sides)
}

// listedRoute is closed if its cost is missing or infinite.
type listedRoute struct {
	from, to int32
	cost     float64
}

func readMatrix(r *table.Reader, ends *[2]labelled) ([]listedRoute, error) {
	m, err := r.ReadMatrix(len(ends[1].points.Mass))
	if err != nil {
		return nil, err
	}
	from, err := ends[0].align(r, len(m.Rows), m.RowLabels, "rows")
	if err != nil {
		return nil, err
	}
	to, err := ends[1].align(r, len(m.Rows[0]), m.ColumnLabels, "columns")
	if err != nil {
		return nil, err
	}
	routes := make([]listedRoute, 0, len(from)*len(to))
	for i, row := range m.Rows {
		for k, cost := range row {
			routes = append(routes, listedRoute{int32(from[i]), int32(to[k]), cost})
		}
	}
	return routes, nil
}

func readRoutes(r *table.Reader, positions [3]int, ends *[2]labelled) (routes []listedRoute, err error) {
	cost, doubts := &table.Column{Position: positions[2], Name: r.Names[positions[2]]}, map[int]table.Number{}
	err = r.Stream(positions[:2], []*table.Column{cost}, func(record *table.Record) error {
		var at [2]int
		for k, label := range record.Texts {
			var known bool
			if at[k], known = ends[k].at[string(label)]; known {
				continue
			}
			if at[k], err = ends[k].find(r, record.Line, string(label)); err != nil {
				return err
			}
		}
		if n := record.Numbers[0]; n.Doubt != 0 {
			doubts[len(routes)] = n
		}
		if routes = append(routes, listedRoute{int32(at[0]), int32(at[1]), record.Numbers[0].Value}); len(routes)%(1<<20) == 0 {
			const routeBytes = 48
			return memory.Check("the table of routes up to here", routeBytes*int64(len(routes)))
		}
		return nil
	})
	for k, n := range doubts {
		routes[k].cost = cost.Settled(n)
	}
	if err == nil && len(routes) == 0 {
		err = r.Errorf(0, "there are no rows below the header")
	}
	return routes, err
}

func newCostList(r *table.Reader, routes []listedRoute, sides *[2]generate.Points) (*costList, error) {
	order := func(a, b listedRoute) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to)) }
	if !slices.IsSortedFunc(routes, order) {
		slices.SortFunc(routes, order)
	}
	var ranks [2][]int64 // among the points with mass
	var counts [2]int64
	for k, side := range sides {
		for _, mass := range side.Mass {
			if ranks[k] = append(ranks[k], counts[k]); mass > 0 {
				counts[k]++
			}
		}
	}
	list := &costList{open: make([]int64, 0, len(routes)), costs: make([]float64, 0, len(routes))}
	if k := slices.IndexFunc(routes, func(route listedRoute) bool { return math.IsNaN(route.cost) }); k >= 0 {
		r.Noticef("a route whose cost is missing is closed, such as that from %q to %q", sides[0].Labels[routes[k].from], sides[1].Labels[routes[k].to])
	}
	for k, route := range routes {
		switch from, to := sides[0].Labels[route.from], sides[1].Labels[route.to]; {
		case k > 0 && order(routes[k-1], route) == 0:
			return nil, r.Errorf(0, "the route from %q to %q is listed twice", from, to)
		case math.IsNaN(route.cost) || math.IsInf(route.cost, 1) || sides[0].Mass[route.from] == 0 || sides[1].Mass[route.to] == 0:
		case math.Abs(route.cost) > table.MaxValue:
			return nil, r.Errorf(0, "the route from %q to %q costs %g, beyond ±1e100; leave a closed route out or empty", from, to, route.cost)
		default:
			list.open, list.costs = append(list.open, ranks[0][route.from]*counts[1]+ranks[1][route.to]), append(list.costs, route.cost)
		}
	}
	if len(list.costs) == 0 {
		return nil, r.Errorf(0, "no route between points with mass is open")
	}
	if int64(len(list.costs)) == counts[0]*counts[1] {
		list.open = nil
	}
	return list, nil
}
