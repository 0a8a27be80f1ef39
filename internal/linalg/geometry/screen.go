package geometry

import "math"

// Screen finds routes by their reduced costs under one set of duals, and skips whole boxes of destinations by a proved bound.
//
// In a box with the centre z, the destinations' duals lie below a plane: −v(y) ≥ floor + slope·(y − z). The cost from an
// origin is convex, so it lies above its tangent at z. The sum of two planes is least in a corner of the box. The squared
// distance exceeds its tangent by exactly ‖y − z‖², so that is added to −v before the plane is fitted.
type Screen struct {
	routes *Routes
	tree   *tree
	duals  []float64
	// The destinations' duals and amounts paid, in the order of the tree.
	sorted, paid []float64
	floor, slope []float64 // of each node; a floor is lowered by its rounding
}

// rounding is far above the relative error of any term of a bound or of a reduced cost, with up to so many axes.
const rounding, roundedAxes = 0x1p-46, 32

// Screen prepares a search. The duals must not change while it is in use.
func (r *Routes) Screen(duals []float64) *Screen {
	t, origins, axes := r.destinations(), r.Origins(), len(r.To)
	s := &Screen{routes: r, tree: t, duals: duals, sorted: make([]float64, len(t.order)), floor: make([]float64, 2*t.leaves), slope: make([]float64, 2*t.leaves*axes)}
	s.paid = make([]float64, len(t.order))
	for k, i := range t.order {
		if s.sorted[k] = duals[origins+int(i)]; len(r.Paid) > 0 {
			s.paid[k] = r.Paid[origins+int(i)]
		}
	}
	left := make([]float64, len(t.order))
	for node := 1; node < 2*t.leaves; node++ {
		s.fit(node, left)
	}
	return s
}

func (s *Screen) margin() float64 { return rounding * float64(1+len(s.tree.axes)/roundedAxes) }

// fit finds a node's plane by least squares, one axis after another.
func (s *Screen) fit(node int, left []float64) {
	t, axes := s.tree, len(s.tree.axes)
	from, to := t.span(node)
	left = left[from:to]
	var size float64
	for k, dual := range s.sorted[from:to] {
		left[k] = -dual - s.paid[from+k]
		if v := math.Abs(dual) + math.Abs(s.paid[from+k]); v > size {
			size = v
		}
	}
	for d, axis := range t.axes {
		if centre, reach := t.centre[node*axes+d], t.reach[node*axes+d]; s.routes.Metric == SquaredEuclidean {
			for k, y := range axis[from:to] {
				left[k] += (y - centre) * (y - centre)
			}
			size += reach * reach
		}
	}
	for d, axis := range t.axes {
		centre, count := t.centre[node*axes+d], float64(len(left))
		var offsets, squares, values, products float64
		for k, y := range axis[from:to] {
			offsets, squares, values, products = offsets+(y-centre), squares+(y-centre)*(y-centre), values+left[k], products+(y-centre)*left[k]
		}
		slope := (products - offsets*values/count) / (squares - offsets*offsets/count)
		if !(math.Abs(slope) <= math.MaxFloat64) {
			continue
		}
		for k, y := range axis[from:to] {
			left[k] -= slope * (y - centre)
		}
		s.slope[node*axes+d], size = slope, size+math.Abs(slope)*t.reach[node*axes+d]
	}
	floor := math.Inf(1)
	for _, v := range left {
		if v < floor {
			floor = v
		}
	}
	s.floor[node] = floor - s.margin()*size
}

// bound returns at most the least cost less dual of the routes from a point to a node.
func (s *Screen) bound(x []float64, node int) float64 {
	t, at := s.tree, node*len(x)
	centre, reach, slope := t.centre[at:][:len(x)], t.reach[at:][:len(x)], s.slope[at:][:len(x)]
	var cost, fall, size float64
	if s.routes.Metric == Cityblock {
		// The axes are apart, and on each the least is at an end or at the kink.
		for d, z := range centre {
			near := max(-reach[d], min(x[d]-z, reach[d]))
			value := func(offset float64) float64 { return math.Abs(z-x[d]+offset) + slope[d]*offset }
			cost, size = cost+min(value(near), value(-reach[d]), value(reach[d])), size+math.Abs(z-x[d])+reach[d]
		}
		return s.floor[node] + cost - s.margin()*size
	}
	for d, z := range centre {
		cost += (z - x[d]) * (z - x[d])
	}
	rate := 2.0 // the gradient is this times z − x
	if s.routes.Metric != SquaredEuclidean {
		distance, steepness := math.Sqrt(cost), 1.0
		if cost = distance; s.routes.Metric == Haversine {
			// The tangent of the arc is taken short of the antipode, where it is upright.
			const longestChord = 1.99
			chord := min(distance, longestChord)
			steepness = earthRadius / math.Sqrt(1-chord*chord/4)
			cost = arc(chord) + steepness*(min(distance, 2)-chord)
		}
		if rate = steepness / distance; !(rate <= math.MaxFloat64) {
			rate = 0
		}
	}
	for d, z := range centre {
		gradient := rate * (z - x[d])
		fall, size = fall+math.Abs(gradient+slope[d])*reach[d], size+math.Abs(gradient)*reach[d]
	}
	return s.floor[node] + cost - fall - s.margin()*(cost+size)
}

// Route is one that a search has found.
type Route struct {
	Destination   int32
	Cost, Reduced float64
}

// Search is one thread's use of a screen.
type Search struct {
	*Screen
	x      []float64
	origin int
	own    float64 // what the origin adds to a bound
	// The query, whose ceiling falls once it has found enough.
	from, to int32
	most     int
	ceiling  float64
	found    []Route
}

// Search returns a new search.
func (s *Screen) Search() *Search { return &Search{Screen: s, x: make([]float64, len(s.tree.axes))} }

// Below returns the routes from an origin to the destinations [from, to) whose reduced costs are below a ceiling, in
// no order. If most is positive, it returns only that many of the least. The list is valid until the next call.
func (s *Search) Below(origin, from, to, most int, ceiling float64) []Route {
	for d, axis := range s.routes.From {
		s.x[d] = axis[origin]
	}
	s.origin, s.from, s.to, s.most, s.ceiling, s.found = origin, int32(from), int32(to), most, ceiling, s.found[:0]
	if s.own = -s.duals[origin] - s.margin()*math.Abs(s.duals[origin]); len(s.routes.Paid) > 0 {
		s.own -= s.routes.Paid[origin] + s.margin()*math.Abs(s.routes.Paid[origin])
	}
	s.visit(1)
	return s.found
}

func (s *Search) visit(node int) {
	if node >= s.tree.leaves {
		s.scan(node)
		return
	}
	first, second := 2*node, 2*node+1
	low, high := s.bound(s.x, first), s.bound(s.x, second)
	if high < low {
		first, second, low, high = second, first, high, low
	}
	// A bound that is not a number skips nothing.
	if !(low+s.own >= s.ceiling) {
		s.visit(first)
	}
	if !(high+s.own >= s.ceiling) {
		s.visit(second)
	}
}

func (s *Search) scan(leaf int) {
	from, to := s.tree.span(leaf)
	var buffer [leafPoints]float64
	costs, dual := buffer[:to-from], s.duals[s.origin]
	if s.routes.distances(s.origin, s.tree.axes, from, costs); len(s.routes.Paid) > 0 {
		for k, paid := range s.paid[from:to] {
			costs[k] -= s.routes.Paid[s.origin] + paid
		}
	}
	for k, other := range s.sorted[from:to] {
		if reduced := costs[k] - (dual + other); !(reduced >= s.ceiling) {
			if destination := s.tree.order[from+k]; destination >= s.from && destination < s.to {
				s.keep(Route{destination, costs[k], reduced})
			}
		}
	}
}

// keep adds a route. Once there are enough, they form a heap with the worst on top.
func (s *Search) keep(route Route) {
	switch {
	case s.most == 0 || len(s.found) < s.most-1:
		s.found = append(s.found, route)
		return
	case len(s.found) < s.most:
		s.found = append(s.found, route)
		for k := s.most/2 - 1; k >= 0; k-- {
			s.sink(k, s.found[k])
		}
	default:
		s.sink(0, route)
	}
	s.ceiling = s.found[0].Reduced
}

func (s *Search) sink(k int, route Route) {
	heap := s.found
	for child := 2*k + 1; child < len(heap); k, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].Reduced > heap[child].Reduced {
			child++
		}
		if heap[child].Reduced <= route.Reduced {
			break
		}
		heap[k] = heap[child]
	}
	heap[k] = route
}
