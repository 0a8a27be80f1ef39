package widelp_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"time"

	"github.com/widelp/widelp"
	"github.com/widelp/widelp/lp"
)

func Example() {
	inf := math.Inf(1)
	model := &widelp.Model{Maximize: true}
	wood := model.AddRow("wood", -inf, 120)
	hours := model.AddRow("hours", -inf, 50)
	model.AddColumn("tables", 90, 0, inf, widelp.Term{Row: wood, Value: 6}, widelp.Term{Row: hours, Value: 2})
	model.AddColumn("chairs", 40, 0, inf, widelp.Term{Row: wood, Value: 2}, widelp.Term{Row: hours, Value: 1})

	result, err := widelp.Solve(context.Background(), model, widelp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.0f from %.0f tables and %.0f chairs\n", result.Status, *result.Objective, result.Value("tables"), result.Value("chairs"))
	fmt.Printf("one more hour is worth %.0f\n", result.Duals[hours])
	// Output:
	// optimal: 2100 from 10 tables and 30 chairs
	// one more hour is worth 30
}

func ExampleSpec() {
	result, err := widelp.Solve(context.Background(), widelp.Spec("examples/crew.mps"), widelp.Options{
		TimeLimit: time.Minute,
		// The values are streamed, not kept.
		Visit: func(c lp.Column) error {
			if c.Value > 0.5 {
				fmt.Println(c.Name)
			}
			return nil
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.0f\n", result.Status, *result.Objective)
	// Output:
	// duty_101_102_401_104
	// duty_201_202_301_302_402_403
	// duty_103_303_304
	// duty_203_204_105_106
	// duty_501_502
	// optimal: 5300
}

func ExampleSolve_repair() {
	model := new(widelp.Model)
	promised := model.AddRow("promised", 10, math.Inf(1))
	capacity := model.AddRow("capacity", math.Inf(-1), 6)
	model.AddColumn("made", 1, 0, math.Inf(1), widelp.Term{Row: promised, Value: 1}, widelp.Term{Row: capacity, Value: 1})

	result, err := widelp.Solve(context.Background(), model, widelp.Options{Task: lp.TaskRepair})
	if err != nil {
		log.Fatal(err)
	}
	for i, name := range result.RowNames {
		fmt.Printf("%s %+.0f\n", name, result.RowShift[i])
	}
	// Output:
	// promised -2
	// capacity +2
}

// Of all distributions on a grid over [0, 1] with mean 0.3, this finds the one with the greatest E[t²].
func ExampleSource() {
	const steps = 20000
	source := &widelp.Source{
		Maximize: true,
		Rows:     []widelp.Row{{Name: "mass", Lower: 1, Upper: 1}, {Name: "mean", Lower: 0.3, Upper: 0.3}},
		Columns:  steps + 1,
		Column: func(j int64, c *widelp.Column) error {
			t := float64(j) / steps
			c.Cost, c.Terms = t*t, append(c.Terms, widelp.Term{Row: 0, Value: 1}, widelp.Term{Row: 1, Value: t})
			return nil
		},
	}
	result, err := widelp.Solve(context.Background(), source, widelp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.4f, with mass %.2f at 0\n", result.Status, *result.Objective, result.Value("x0"))
	// Output: optimal: 0.3000, with mass 0.70 at 0
}
