// Command start measures what --start saves after 1% of a model's costs and limits move by up to 5%. It prints a table of
// docs/performance.md. Run it from the repository's root:
//
//	go run ./bench/start -corpus DIR
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/widelp/widelp"
	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
)

func main() {
	corpus := flag.String("corpus", os.Getenv("WIDELP_CORPUS"), "the corpus directory")
	flag.Parse()
	if err := run(context.Background(), *corpus); err != nil {
		fmt.Fprintln(os.Stderr, "bench/start:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, corpus string) error {
	wide, err := filepath.Glob(filepath.Join(corpus, "wide", "*.mps.gz"))
	if len(wide) == 0 {
		return errors.Join(err, errors.New("give -corpus or set WIDELP_CORPUS"))
	}
	work, err := os.MkdirTemp("", "widelp-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	for _, set := range [][]string{wide, {"allocate:users=1e5", "allocate:users=1e6", "allocate:users=1e6,items=100"}} {
		fmt.Println("| Model | Cold, s | With `--start`, s | Share |\n|---|--:|--:|--:|")
		var logs float64
		for _, spec := range set {
			cold, warm, err := compare(ctx, spec, work)
			if err != nil {
				return fmt.Errorf("%s: %w", spec, err)
			}
			fmt.Printf("| %s | %.3f | %.3f | %.2f |\n", strings.TrimSuffix(filepath.Base(spec), ".mps.gz"), cold, warm, warm/cold)
			logs += math.Log(warm / cold)
		}
		fmt.Printf("\nGeometric mean of the shares: %.2f.\n\n", math.Exp(logs/float64(len(set))))
	}
	return nil
}

// compare returns the median solve times of the moved problem.
func compare(ctx context.Context, spec, work string) (cold, warm float64, err error) {
	before, moved := filepath.Join(work, "before"), filepath.Join(work, "shards")
	if strings.HasSuffix(spec, ".gz") {
		moved = filepath.Join(work, "moved.mps")
	}
	if _, err := widelp.Solve(ctx, widelp.Spec(spec), widelp.Options{Out: before, Visit: discard}); err != nil {
		return 0, 0, err
	}
	if err := move(ctx, spec, moved); err != nil {
		return 0, 0, err
	}
	var times [2][]float64
	var results [2]*widelp.Result
	for spent := 0.0; len(times[0]) < 7 && spent < 2; spent += results[0].Seconds.Total {
		for k, start := range [...]string{"", before} {
			if results[k], err = widelp.Solve(ctx, widelp.Spec(moved), widelp.Options{Start: start, Visit: discard}); err != nil {
				return 0, 0, err
			}
			times[k] = append(times[k], results[k].Seconds.Solve)
		}
	}
	a, b := results[0], results[1]
	if !a.Status.Proved() || a.Status != b.Status || a.Status == lp.Optimal && math.Abs(*a.Objective-*b.Objective) > 1e-8*math.Abs(*a.Objective) {
		return 0, 0, fmt.Errorf("the answers differ: %+v and %+v", a.Result, b.Result)
	}
	median := func(v []float64) float64 { return slices.Sorted(slices.Values(v))[len(v)/2] }
	return median(times[0]), median(times[1]), nil
}

func discard(lp.Column) error { return nil }

// move writes a problem with other costs and limits to out.
func move(ctx context.Context, spec, out string) error {
	p, err := problem.Open(ctx, spec, problem.Options{})
	if err != nil {
		return err
	}
	defer p.Close()
	random := rand.New(rand.NewPCG(1, 2))
	factor := func() float64 {
		if random.IntN(100) > 0 {
			return 1
		}
		return 0.95 + 0.1*random.Float64()
	}
	model := &lp.Model{Header: *p.Source.Header()}
	for i := range model.RowLower {
		by := factor()
		model.RowLower[i], model.RowUpper[i] = by*model.RowLower[i], by*model.RowUpper[i]
	}
	if err := problem.Columns(ctx, p.Source)(func(b *block.Block) error {
		b = b.Clone()
		for j := range b.Cost {
			b.Cost[j] *= factor()
		}
		model.Blocks = append(model.Blocks, b)
		return nil
	}); err != nil {
		return err
	}
	return problem.Convert(ctx, problem.FromSource(partition.FromModel(model)), out, problem.ConvertOptions{})
}
