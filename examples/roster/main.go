// Roster covers each day's demand for staff at the least cost. Every pattern of working days is a
// column, computed from its number when the solver asks for it, so 30 days make a billion columns.
// The program is coord and worker in one, and knows this source as well.
//
//	go run ./examples/roster solve roster:days=14 --workers 2
package main

import (
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"github.com/widelp/widelp"
	"github.com/widelp/widelp/command"
)

// demand is the staff needed from Monday to Sunday.
var demand = [7]float64{34, 26, 25, 28, 38, 20, 16}

// roster has one row per day. Bit d of a column's number says whether it works on day d.
func roster(values map[string]string) (*widelp.Source, error) {
	days, err := strconv.Atoi(values["days"])
	if err != nil || days < 1 || days > 40 {
		return nil, fmt.Errorf("days must be between 1 and 40, not %q", values["days"])
	}
	source := &widelp.Source{Columns: 1 << days}
	for day := range days {
		source.Rows = append(source.Rows, widelp.Row{Name: fmt.Sprint("day", day+1), Lower: demand[day%7], Upper: math.Inf(1)})
	}
	source.Column = func(j int64, c *widelp.Column) error {
		pattern := uint64(j)
		// A contract costs 4 and a day 1. Each start after a rest adds ½, and each day past five in a row 2.
		starts, overtime := pattern&^(pattern<<1), pattern&(pattern<<1)&(pattern<<2)&(pattern<<3)&(pattern<<4)&(pattern<<5)
		c.Cost = 4 + float64(bits.OnesCount64(pattern)) + 0.5*float64(bits.OnesCount64(starts)) + 2*float64(bits.OnesCount64(overtime))
		for rest := pattern; rest != 0; rest &= rest - 1 {
			c.Terms = append(c.Terms, widelp.Term{Row: bits.TrailingZeros64(rest), Value: 1})
		}
		return nil
	}
	// A name shows the days in order, such as WWWWW..WW
	letters, digits := strings.NewReplacer("0", ".", "1", "W"), strings.NewReplacer(".", "0", "W", "1")
	mirror := func(pattern uint64) uint64 { return bits.Reverse64(pattern) >> (64 - days) }
	source.Name = func(j int64) string { return letters.Replace(fmt.Sprintf("%0*b", days, mirror(uint64(j)))) }
	source.Index = func(name string) (int64, bool) {
		pattern, err := strconv.ParseUint(digits.Replace(name), 2, days)
		return int64(mirror(pattern)), err == nil && len(name) == days
	}
	return source, nil
}

func main() {
	widelp.Register("roster", []string{"days"}, roster)
	command.Main()
}
