//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/widelp/widelp/coordinator"
	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/reduce"
)

// stopwatch is an executor that adds up the time of its passes.
type stopwatch struct {
	pass.Executor
	spent time.Duration
}

func (s *stopwatch) Run(ctx context.Context, call pass.Call) (reduce.Partial, error) {
	defer func(start time.Time) { s.spent += time.Since(start) }(time.Now())
	return s.Executor.Run(ctx, call)
}

// fullPasses leaves out the sample, which a result counts as a pass but which reads almost nothing.
func fullPasses(r lp.Result) float64 { return float64(r.Passes - 1) }

// calibrate returns one core's seconds for an entry in a pass, and for an iteration on the coordinator.
func calibrate(ctx context.Context, spec string) (entry, iteration float64, err error) {
	p, err := problem.Open(ctx, spec, problem.Options{})
	if err != nil {
		return 0, 0, err
	}
	defer p.Close()
	passes, start := &stopwatch{Executor: pass.NewLocal(p.Source, 1)}, time.Now()
	answer, err := methods.Solve(ctx, passes, p.Source, lp.Options{Threads: 1}, nil)
	if err != nil {
		return 0, 0, err
	}
	r := answer.Result
	return passes.spent.Seconds() / fullPasses(r) / float64(r.Nonzeros), (time.Since(start) - passes.spent).Seconds() / float64(r.Iterations), nil
}

// observed is a solve on workers.
type observed struct {
	lp.Result
	traffic coordinator.Stats
	seconds float64
}

func observe(ctx context.Context, spec string, o lp.Options, workers int) (seen observed, err error) {
	p, err := problem.Open(ctx, spec, problem.Options{})
	if err != nil {
		return seen, err
	}
	defer p.Close()
	config, start := coordinator.Config{Workers: workers, Stats: func(s coordinator.Stats) { seen.traffic = s }}, time.Now()
	err = coordinator.Solve(ctx, p.Source, o, config, func(answer *methods.Answer) error {
		if seen.Result, seen.seconds = answer.Result, time.Since(start).Seconds(); seen.Status != lp.Optimal {
			return errors.New(spec + " ended " + string(seen.Status))
		}
		return nil
	})
	return seen, err
}

func checkModel(ctx context.Context) error {
	entry, iteration, err := calibrate(ctx, planted("3e7"))
	if err != nil {
		return err
	}
	fmt.Printf("One core takes %.2f ns for an entry of a pass, and %.1f ms for an iteration.\n\n", 1e9*entry, 1e3*iteration)
	fmt.Println("| Run | Quantity | Model | Measured |\n|---|---|--:|--:|")
	for workers := 1; workers <= 2; workers++ {
		seen, err := observe(ctx, planted("3e8"), lp.Options{Threads: workers}, workers)
		if err != nil {
			return err
		}
		model := (fullPasses(seen.Result)*float64(seen.Nonzeros)*entry + float64(seen.Iterations)*iteration) / float64(workers)
		fmt.Printf("| `auto`, n = 3·10⁸, W = %d | seconds | %.1f | %.1f |\n", workers, model, seen.seconds)
	}
	return nil
}

// checkTraffic compares the formulas of docs/scaling.md with the bytes that workers exchange.
func checkTraffic(ctx context.Context) error {
	const workers, m, mega = 32, 1000, 1e6
	seen, err := observe(ctx, planted("2e6"), lp.Options{Method: lp.MethodPath}, workers)
	if err != nil {
		return err
	}
	fmt.Println("| Run | Quantity | Model | Measured |\n|---|---|--:|--:|")
	vectors := float64(workers * 8 * m * seen.Passes)
	triangles := float64(workers * 4 * m * (m + 1) * seen.Iterations)
	fmt.Printf("| `path`, n = 2·10⁶, W = %d | MB reduced | %.0f | %.0f |\n", workers, (triangles+2*vectors)/mega, float64(seen.traffic.BytesReduced)/mega)
	fmt.Printf("| | MB broadcast | %.1f | %.1f |\n", vectors/mega, float64(seen.traffic.BytesSent)/mega)

	fmt.Println("\n| `auto` on | Workers | Passes | MB reduced | MB broadcast |\n|---|--:|--:|--:|--:|")
	for _, spec := range []string{planted("1e8"), "allocate:users=1e7"} {
		for _, workers := range []int{2, 8, 32} {
			if seen, err = observe(ctx, spec, lp.Options{}, workers); err != nil {
				return err
			}
			fmt.Printf("| `%s` | %d | %d | %.0f | %.1f |\n", spec, workers, seen.Passes, float64(seen.traffic.BytesReduced)/mega, float64(seen.traffic.BytesSent)/mega)
		}
	}
	return nil
}
