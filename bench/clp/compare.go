package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/widelp/widelp/lp"
)

const (
	// A solver is run up to this many times, until it has used this long. The median counts.
	maxRuns, enough = 7, 2 * time.Second
	// Clp's own answer to Netlib's pilot87 is 2e-6 from the published optimum.
	agreement = 5e-6
)

// row is the outcome on one model.
type row struct {
	model
	result       lp.Result
	ours, theirs time.Duration
	objective    float64 // Clp's
	setting      string  // its best; empty if all were stopped, so that its time is a lower bound
}

var clpObjective = regexp.MustCompile(`Optimal objective\s+(\S+)`)

func (b *bench) compare(ctx context.Context, m model) (r row, err error) {
	r.model = m
	file := filepath.Join(b.work, "model.mps")
	defer os.Remove(file)
	if err := b.writeMPS(ctx, m, file); err != nil {
		return r, err
	}
	var out []byte
	if out, r.ours, err = timed(ctx, time.Hour, b.coord(), "solve", file, "--json"); err != nil {
		return r, fmt.Errorf("coord: %w\n%s", err, out)
	}
	if err := json.Unmarshal(out, &r.result); err != nil {
		return r, fmt.Errorf("reading coord's result: %w", err)
	}
	if r.result.Status != lp.Optimal {
		return r, fmt.Errorf("widelp ended %s", r.result.Status)
	}
	if err := b.clp(ctx, &r, file); err != nil || r.setting != "" {
		return r, err
	}
	// No objective of Clp's confirms this one.
	dir := filepath.Join(b.work, "result")
	for _, args := range [][]string{{"solve", file, "--out", dir}, {"verify", file, dir}} {
		if out, err := exec.CommandContext(ctx, b.coord(), args...).CombinedOutput(); err != nil {
			return r, fmt.Errorf("coord %s: %w\n%s", args[0], err, out)
		}
	}
	return r, nil
}

// settings are the ways to run Clp, by name.
var settings = [...][2]string{
	{"sprint", "-presolve off -sprint 100 -primalS"}, {"dual", "-presolve off -dualS"}, {"primal", "-presolve off -primalS"}, {"default", "-solve"},
}

// clp times Clp at its best for a row. A run is stopped at the cap, or once it is far behind the best so far. One that crashes or
// finds no optimum does not count.
func (b *bench) clp(ctx context.Context, r *row, file string) error {
	r.theirs = b.limit
	for _, setting := range settings {
		args := []string{file}
		if strings.HasPrefix(r.problem, "quantile:") || strings.HasPrefix(r.problem, "allocate:") {
			args = append(args, "-max") // Clp ignores a file's OBJSENSE
		}
		out, took, err := timed(ctx, min(b.limit, r.theirs*3/2), "clp", append(args, strings.Fields(setting[1])...)...)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if found := clpObjective.FindSubmatch(out); err == nil && found != nil && took < r.theirs {
			if r.objective, err = strconv.ParseFloat(string(found[1]), 64); err != nil {
				return err
			}
			r.theirs, r.setting = took, setting[0]
		}
	}
	return nil
}

// timed returns a command's output and its median wall time. It fails if a run passes the limit.
func timed(ctx context.Context, limit time.Duration, name string, args ...string) (out []byte, median time.Duration, err error) {
	var times []time.Duration
	for total := time.Duration(0); len(times) < maxRuns && total < enough; total += times[len(times)-1] {
		limited, cancel := context.WithTimeout(ctx, limit)
		start := time.Now()
		out, err = exec.CommandContext(limited, name, args...).Output()
		if cancel(); err != nil {
			return out, 0, err
		}
		times = append(times, time.Since(start))
	}
	slices.Sort(times)
	return out, times[len(times)/2], nil
}

func (r *row) ratio() float64 { return r.theirs.Seconds() / r.ours.Seconds() }

// check returns an error unless the two solvers agree.
func (r *row) check() error {
	if ours := *r.result.Objective; r.setting != "" && math.Abs(ours-r.objective) > agreement*max(1, math.Abs(ours)) {
		return fmt.Errorf("%s: widelp's objective is %.10g and Clp's %.10g", r.name, ours, r.objective)
	}
	return nil
}

func printTable(w io.Writer, set string, rows []row) {
	fmt.Fprintf(w, "### %s\n\n| Model | Rows | Columns | Passes | widelp, s | Clp, s | Setting | Ratio |\n|---|--:|--:|--:|--:|--:|---|--:|\n", set)
	logs, losses, bound := 0.0, 0, ""
	for _, r := range rows {
		over := ""
		if r.setting == "" {
			over, bound = "> ", "over "
		}
		fmt.Fprintf(w, "| %s | %d | %d | %d | %.3f | %s%.3f | %s | %s%.2f |\n",
			r.name, r.result.Rows, r.result.Columns, r.result.Passes, r.ours.Seconds(), over, r.theirs.Seconds(), r.setting, over, r.ratio())
		if logs += math.Log(r.ratio()); r.ratio() < 1 {
			losses++
		}
	}
	fmt.Fprintf(w, "\nGeometric mean of the ratios: %s%.2f. widelp is slower on %d of %d.\n\n", bound, math.Exp(logs/float64(len(rows))), losses, len(rows))
}
