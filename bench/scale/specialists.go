//go:build linux

package main

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/widelp/widelp/internal/base/atomicfile"
	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/lp"
)

// optimum solves a problem in one process, and fails unless it ends on an optimal vertex.
func (p program) optimum(ctx context.Context, problem string) (r lp.Result, used usage, err error) {
	out, used, err := p.run(ctx, nil, "solve", problem, "--json")
	if err == nil {
		err = json.Unmarshal(out, &r)
	}
	if err == nil && (r.Status != lp.Optimal || !r.Vertex) {
		err = fmt.Errorf("%s has no optimal vertex: %s", problem, out)
	}
	return r, used, err
}

func corpusGrids(name string) string {
	return grids(filepath.Join(os.Getenv("WIDELP_CORPUS"), "tables", name))
}

func grids(stem string) string { return fmt.Sprintf("transport:from=%s-a.csv,to=%s-b.csv", stem, stem) }

// ladders shows how the time grows with the entries.
func (p program) ladders(ctx context.Context) error {
	fmt.Println("| Problem | Entries | Passes | Seconds | Peak memory | Time over entries, beside the line above |\n|---|--:|--:|--:|--:|--:|")
	for _, ladder := range [][]string{
		{"transport:points=5000", "transport:points=10000", "transport:points=50000"},
		{corpusGrids("classic64"), corpusGrids("classic128"), corpusGrids("classic256")},
		{"quantile:m=100,n=1e6", "quantile:m=100,n=1e7"},
		{"cover:m=1000,n=1e6", "cover:m=1000,n=2e6", "cover:m=1000,n=1e7", "cover:m=1000,n=1e8"},
		{"planted:m=1000,n=1e6", "planted:m=1000,n=2e6", "planted:m=1000,n=1e7", "planted:m=1000,n=1e8", "planted:m=5000,n=1e8"},
	} {
		var before float64
		for _, problem := range ladder {
			r, used, err := p.optimum(ctx, problem)
			if err != nil {
				return err
			}
			growth, each := "", used.seconds/float64(r.Nonzeros)
			if before > 0 {
				growth = fmt.Sprintf("%.2f", each/before)
			}
			name := strings.ReplaceAll(problem, filepath.Join(os.Getenv("WIDELP_CORPUS"), "tables")+"/", "")
			fmt.Printf("| `%s` | %.2g | %d | %.2f | %s | %s |\n", name, float64(r.Nonzeros), r.Passes, used.seconds, used.peak, growth)
			before = each
		}
	}
	return nil
}

// race is a problem, and a command that prints the seconds that a peer's solver alone takes on it, and its objective.
type race struct {
	name, problem string
	peer          []string
}

func (p program) races(ctx context.Context, peer string, races []race) error {
	fmt.Printf("| Problem | widelp, s | %s, s | Ratio |\n|---|--:|--:|--:|\n", peer)
	var logs float64
	for _, c := range races {
		r, used, err := p.optimum(ctx, c.problem)
		if err != nil {
			return err
		}
		cmd := exec.CommandContext(ctx, c.peer[0], c.peer[1:]...)
		cmd.Stderr = os.Stderr
		var seconds, objective float64
		out, err := cmd.Output()
		if err == nil {
			_, err = fmt.Sscan(string(out), &seconds, &objective)
		}
		if err != nil {
			return fmt.Errorf("%s on %s: %w", peer, c.name, err)
		}
		if math.Abs(*r.Objective/objective-1) > 1e-7 {
			return fmt.Errorf("%s: widelp's objective is %.12g and %s's %.12g", c.name, *r.Objective, peer, objective)
		}
		fmt.Printf("| %s | %.2f | %.2f | %.1f |\n", c.name, used.seconds, seconds, seconds/used.seconds)
		logs += math.Log(seconds / used.seconds)
	}
	fmt.Printf("\nGeometric mean of the ratios: %.1f.\n", math.Exp(logs/float64(len(races))))
	return nil
}

// pot races on two classes of DOTmark, and on generated images.
func (p program) pot(ctx context.Context) error {
	const python, script = "/usr/bin/python3", "bench/scale/peers/pot.py"
	out, err := exec.CommandContext(ctx, python, script, "draw", p.dir).Output()
	if err != nil {
		return fmt.Errorf("drawing images, which needs Debian's python3-pot: %w", err)
	}
	tables := filepath.Join(os.Getenv("WIDELP_CORPUS"), "tables")
	var races []race
	for _, stem := range append([]string{filepath.Join(tables, "classic64"), filepath.Join(tables, "cauchy64")}, strings.Fields(string(out))...) {
		races = append(races, race{filepath.Base(stem), grids(stem), []string{python, script, "solve", stem}})
	}
	return p.races(ctx, "POT", races)
}

// quantreg races on generated regressions, whose numbers R reads from a binary file.
func (p program) quantreg(ctx context.Context) error {
	var races []race
	for k, keys := range []string{"m=10,n=1e6,tau=0.5", "m=10,n=1e6,tau=0.99", "m=50,n=1e6,tau=0.5", "m=50,n=1e6,tau=0.99", "m=20,n=3e6,tau=0.9", "m=10,n=1e7,tau=0.5"} {
		file := filepath.Join(p.dir, strconv.Itoa(k)+".bin")
		shape, err := writeObservations(ctx, "quantile:"+keys, file)
		if err != nil {
			return err
		}
		_, tau, _ := strings.Cut(keys, "tau=")
		races = append(races, race{"`" + keys + "`", "quantile:" + keys, append([]string{"Rscript", "bench/scale/peers/pfn.R", file, tau}, shape...)})
	}
	return p.races(ctx, "pfn", races)
}

// writeObservations writes each one's response and regressors, and returns the counts of the regressors and of the observations.
func writeObservations(ctx context.Context, spec, path string) (shape []string, err error) {
	regression, err := problem.Open(ctx, spec, problem.Options{})
	if err != nil {
		return nil, err
	}
	h := regression.Source.Header()
	return []string{strconv.Itoa(h.Rows()), strconv.FormatInt(h.Columns, 10)}, atomicfile.Write(path, func(w io.Writer) error {
		var numbers []float64
		return problem.Columns(ctx, regression.Source)(func(b *block.Block) error {
			numbers = numbers[:0]
			for j, y := range b.Cost {
				numbers = append(append(numbers, y), b.Value[j*b.Rows:][:b.Rows]...)
			}
			return binary.Write(w, binary.NativeEndian, numbers)
		})
	})
}

// linprog has a script race the Python package with SciPy's HiGHS, which is stopped at a minute.
func (p program) linprog(ctx context.Context) error {
	cmd := exec.CommandContext(ctx, "/usr/bin/python3", "-B", "bench/scale/peers/linprog.py", "60")
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), "PYTHONPATH=python", "PATH="+p.dir), os.Stdout, os.Stderr
	return cmd.Run()
}
