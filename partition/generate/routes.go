package generate

import (
	"errors"
	"fmt"
	"strings"

	"github.com/widelp/widelp/lp"
)

const originPrefix, destinationPrefix, routeJoint = "from_", "to_", "_to_"

// Routes names the columns of a transport problem. The route from a to b is "a_to_b", and the routes of
// one origin are adjacent. It implements partition.Namer.
type Routes struct {
	origins, destinations   []string
	originAt, destinationAt map[string]int
}

func routeRows(origins, destinations []string) []string {
	names := make([]string, 0, len(origins)+len(destinations))
	for _, label := range origins {
		names = append(names, originPrefix+label)
	}
	for _, label := range destinations {
		names = append(names, destinationPrefix+label)
	}
	return names
}

// RoutesOf recovers the routes from the header of a transport problem.
func RoutesOf(h *lp.Header) (*Routes, error) {
	r := &Routes{originAt: map[string]int{}, destinationAt: map[string]int{}}
	for _, name := range h.RowNames {
		if label, ok := strings.CutPrefix(name, originPrefix); ok && len(r.destinations) == 0 {
			r.originAt[label], r.origins = len(r.origins), append(r.origins, label)
		} else if label, ok := strings.CutPrefix(name, destinationPrefix); ok {
			r.destinationAt[label], r.destinations = len(r.destinations), append(r.destinations, label)
		}
	}
	origins, destinations := len(r.originAt), len(r.destinationAt)
	if origins+destinations != h.Rows() || int64(origins)*int64(destinations) != h.Columns {
		return nil, errors.New("the rows are not the distinct origins and destinations of a transport problem")
	}
	for _, label := range r.origins {
		if other, _ := r.cutOrigin(label + routeJoint); r.origins[other] != label {
			return nil, fmt.Errorf("the labels %q and %q would give routes the same name; rename one", r.origins[other], label)
		}
	}
	return r, nil
}

func (r *Routes) ends(index int64) (origin, destination int) {
	count := int64(len(r.destinations))
	return int(index / count), int(index % count)
}

// Ends returns the labels of a route's origin and destination.
func (r *Routes) Ends(index int64) (from, to string) {
	origin, destination := r.ends(index)
	return r.origins[origin], r.destinations[destination]
}

// AppendColumnName implements partition.Namer.
func (r *Routes) AppendColumnName(dst []byte, index int64) []byte {
	from, to := r.Ends(index)
	return append(append(append(dst, from...), routeJoint...), to...)
}

// ColumnIndex implements partition.Namer.
func (r *Routes) ColumnIndex(name string) (int64, bool) {
	origin, rest := r.cutOrigin(name)
	destination, ok := r.destinationAt[rest]
	if origin < 0 || !ok {
		return 0, false
	}
	return int64(origin)*int64(len(r.destinations)) + int64(destination), true
}

// cutOrigin splits a route's name after the shortest origin that it starts with. The origin is −1 if
// there is none.
func (r *Routes) cutOrigin(name string) (origin int, rest string) {
	for end := range len(name) {
		if rest, ok := strings.CutPrefix(name[end:], routeJoint); ok {
			if origin, ok := r.originAt[name[:end]]; ok {
				return origin, rest
			}
		}
	}
	return -1, ""
}
