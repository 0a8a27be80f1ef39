package main

import (
	"context"
	"encoding/json"
	"errors"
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
	capped       bool    // Clp was stopped, so its time is a lower bound
}

var clpObjective = regexp.MustCompile(`Optimal objective\s+(\S+)`)

func (b *bench) compare(ctx context.Context, m model) (r row, err error) {
	r.model = m
	file := filepath.Join(b.work, "model.mps")
	defer os.Remove(file)
	if err := b.writeMPS(ctx, m, file); err != nil {
		return r, err
	}
	problem := file
	if m.direct {
		problem = m.problem
	}
	var out []byte
	if out, r.ours, err = timed(ctx, b.coord(), "solve", problem, "--json"); err != nil {
		return r, fmt.Errorf("coord: %w\n%s", err, out)
	}
	if err := json.Unmarshal(out, &r.result); err != nil {
		return r, fmt.Errorf("reading coord's result: %w", err)
	}
	options := []string{file}
	if strings.HasPrefix(m.problem, "quantile:") || strings.HasPrefix(m.problem, "allocate:") {
		options = append(options, "-max") // Clp ignores a file's OBJSENSE
	}
	out, err = b.clp(ctx, &r, options)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && !exit.Exited() && ctx.Err() == nil {
		r.name += " (Clp's presolve crashed, so it is off)"
		out, err = b.clp(ctx, &r, append(options, "-presolve", "off"))
	}
	if r.capped {
		return r, nil
	}
	found := clpObjective.FindSubmatch(out)
	if err != nil || found == nil {
		return r, errors.Join(err, fmt.Errorf("clp found no optimum:\n%s", out))
	}
	r.objective, err = strconv.ParseFloat(string(found[1]), 64)
	return r, err
}

// clp times Clp for a row, up to the cap.
func (b *bench) clp(ctx context.Context, r *row, options []string) (out []byte, err error) {
	limited, cancel := context.WithTimeout(ctx, b.limit)
	defer cancel()
	out, r.theirs, err = timed(limited, "clp", append(options, "-solve")...)
	if err != nil && errors.Is(limited.Err(), context.DeadlineExceeded) {
		r.capped, r.theirs, err = true, b.limit, nil
	}
	return out, err
}

// timed returns a command's output and its median wall time.
func timed(ctx context.Context, name string, args ...string) (out []byte, median time.Duration, err error) {
	var times []time.Duration
	for total := time.Duration(0); len(times) < maxRuns && total < enough; total += times[len(times)-1] {
		start := time.Now()
		if out, err = exec.CommandContext(ctx, name, args...).Output(); err != nil {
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
	if r.result.Status != lp.Optimal {
		return fmt.Errorf("%s: widelp ended %s", r.name, r.result.Status)
	}
	if ours := *r.result.Objective; !r.capped && math.Abs(ours-r.objective) > agreement*max(1, math.Abs(ours)) {
		return fmt.Errorf("%s: widelp's objective is %.10g and Clp's %.10g", r.name, ours, r.objective)
	}
	return nil
}

func printTable(w io.Writer, set string, rows []row) {
	fmt.Fprintf(w, "### %s\n\n| Model | Rows | Columns | Passes | widelp, s | Clp, s | Ratio |\n|---|--:|--:|--:|--:|--:|--:|\n", set)
	logs, losses, bound := 0.0, 0, ""
	for _, r := range rows {
		over := ""
		if r.capped {
			over, bound = "> ", "over "
		}
		fmt.Fprintf(w, "| %s | %d | %d | %d | %.3f | %s%.3f | %s%.2f |\n",
			r.name, r.result.Rows, r.result.Columns, r.result.Passes, r.ours.Seconds(), over, r.theirs.Seconds(), over, r.ratio())
		if logs += math.Log(r.ratio()); r.ratio() < 1 {
			losses++
		}
	}
	fmt.Fprintf(w, "\nGeometric mean of the ratios: %s%.2f. widelp is slower on %d of %d.\n\n", bound, math.Exp(logs/float64(len(rows))), losses, len(rows))
}
