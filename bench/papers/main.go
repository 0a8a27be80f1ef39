// Command papers repeats the experiments of the papers behind the methods, and prints our figures beside
// the authors' as the tables of docs/methods.md. It counts iterations and takes no timings, so its output
// does not depend on the load of the machine.
//
//	go run ./bench/papers [-corpus DIR] [projection] [popov] [combined] [systems] [corpus]
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

type experiment struct {
	name, title string
	run         func(ctx context.Context, out io.Writer) error
}

func main() {
	corpus := flag.String("corpus", os.Getenv("WIDELP_CORPUS"), "the `directory` of the test corpus, with expected.tsv")
	problems := flag.Int("popov-problems", 3, "how many problems each cell of Popov's grid averages; the paper has 50")
	flag.Parse()
	experiments := []experiment{
		{"projection", "Golikov and Evtushenko's four problems", projection},
		{"popov", "Popov's grid", func(ctx context.Context, out io.Writer) error { return popov(ctx, out, popovRows, *problems) }},
		{"combined", "Zorkaltsev and Filatov's table 2", combined},
		{"systems", "Zorkaltsev and Filatov's table 3", systems},
		{"corpus", "Corpus models solved by each method", func(ctx context.Context, out io.Writer) error { return count(ctx, out, *corpus) }},
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, experiments, flag.Args())
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "papers:", err)
		os.Exit(1)
	}
}

// run runs the named experiments, or all of them.
func run(ctx context.Context, out io.Writer, experiments []experiment, names []string) error {
	var known []string
	for _, e := range experiments {
		known = append(known, e.name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("there is no experiment %q; there are %s", name, strings.Join(known, ", "))
		}
	}
	for _, e := range experiments {
		if len(names) > 0 && !slices.Contains(names, e.name) {
			continue
		}
		fmt.Fprintf(out, "### %s\n\n", e.title)
		if err := e.run(ctx, out); err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
		fmt.Fprintln(out)
	}
	return nil
}

// solve runs a job in this process. Unlike methods.Solve, it treats an interruption as an error.
func solve(ctx context.Context, src partition.Source, o lp.Options) (*methods.Answer, error) {
	a, err := methods.Solve(ctx, pass.NewLocal(src, 0), src, o, nil)
	if err != nil {
		return nil, err
	}
	return a, ctx.Err()
}

// solveTo is solve for a job that must end with the given status.
func solveTo(ctx context.Context, src partition.Source, o lp.Options, want lp.Status) (*methods.Answer, error) {
	a, err := solve(ctx, src, o)
	if err == nil && a.Result.Status != want {
		err = fmt.Errorf("method %s ended %s, not %s", a.Result.Method, a.Result.Status, want)
	}
	return a, err
}

func printRow(out io.Writer, cells ...string) {
	fmt.Fprintf(out, "| %s |\n", strings.Join(cells, " | "))
}

func printHeader(out io.Writer, cells ...string) {
	printRow(out, cells...)
	fmt.Fprintf(out, "|%s\n", strings.Repeat("---|", len(cells)))
}
