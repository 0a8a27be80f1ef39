// Package ampl answers the AMPL solver protocol, which AMPL, Pyomo and JuMP speak: it reads STUB.nl and writes STUB.sol. It may
// import what internal/app/cli does.
package ampl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/widelp/widelp/internal/app/cli"
	"github.com/widelp/widelp/internal/base/atomicfile"
	"github.com/widelp/widelp/internal/base/nearest"
	"github.com/widelp/widelp/internal/base/version"
	"github.com/widelp/widelp/internal/job/nl"
	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/internal/job/results"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/partition"
)

// Claims reports whether a program's arguments are of this protocol.
func Claims(args []string) bool {
	return len(args) >= 2 && args[1] == "-AMPL" || len(args) == 1 && args[0] == "-v"
}

// Command returns the command that carries them out. It succeeds whenever it has an answer to write, proved or not.
func Command(name string, args []string) *cobra.Command {
	var job cli.Local
	cmd := &cobra.Command{Use: name, RunE: func(cmd *cobra.Command, _ []string) error {
		if len(args) == 1 {
			// Pyomo takes a program for a solver if it states a version or ends on this word.
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s version %s\nreads .nl files as of ASL(20190605)\n", name, version.String())
			return err
		}
		var words []string
		for _, prefix := range slices.Compact([]string{"widelp", name, strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")}) {
			words = append(words, strings.Fields(os.Getenv(prefix+"_options"))...)
		}
		r := &request{stub: strings.TrimSuffix(args[0], ".nl")}
		if err := r.parse(append(words, args[2:]...), cmd.Flags()); err != nil {
			return &lp.InputError{Err: err}
		}
		return r.run(cmd.Context(), &job, cmd.OutOrStdout())
	}}
	job.Register(cmd)
	cmd.SetArgs([]string{})
	return cmd
}

type request struct {
	stub         string
	relax, quiet bool
	file         atomic.Pointer[nl.File] // once it is read
}

// aliases are what other solvers call the job's flags. One without a flag means nothing here.
var aliases = map[string]string{
	"timelimit": "time-limit", "timelim": "time-limit", "maxtime": "time-limit", "sec": "time-limit", "seconds": "time-limit", "max-cpu-time": "time-limit",
	"maxiter": "max-iterations", "max-iter": "max-iterations", "iterlim": "max-iterations", "tolerance": "tol",
	"wantsol": "", "timemode": "", "printingoptions": "", "log": "",
}

// parse takes options as key=value or as key value.
func (r *request) parse(words []string, flags *pflag.FlagSet) error {
	for len(words) > 0 {
		key, value, joined := strings.Cut(words[0], "=")
		if words = words[1:]; !joined && len(words) == 0 {
			return fmt.Errorf("the option %s needs a value, as in tol=1e-6", key)
		} else if !joined {
			value, words = words[0], words[1:]
		}
		if err := r.set(strings.ReplaceAll(strings.ToLower(strings.TrimLeft(key, "-")), "_", "-"), strings.Trim(value, `"'`), flags); err != nil {
			return fmt.Errorf("the option %s: %w", key, err)
		}
	}
	if task := flags.Lookup("task").Value.String(); task != string(lp.TaskSolve) && task != string(lp.TaskProject) {
		return fmt.Errorf("a .sol file cannot hold the answer of task %s; use coord solve", task)
	}
	return nil
}

func (r *request) set(key, value string, flags *pflag.FlagSet) (err error) {
	switch flag, aliased := aliases[key]; {
	case key == "relax":
		r.relax, err = strconv.ParseBool(value)
	case key == "outlev":
		r.quiet = value == "0"
	case aliased && flag == "":
	case aliased || flags.Lookup(key) != nil:
		err = flags.Set(cmp.Or(flag, key), value)
	default:
		known := []string{"relax", "outlev"}
		flags.VisitAll(func(f *pflag.Flag) { known = append(known, f.Name) })
		err = fmt.Errorf("there is no such option%s", nearest.Hint(key, known))
	}
	return err
}

func (r *request) run(ctx context.Context, job *cli.Local, w io.Writer) error {
	log := cli.NewLog(w, r.quiet)
	defer log.Close()
	// An earlier solution must not pass for this run's.
	if _, err := os.Stat(r.stub + ".nl"); err == nil {
		if err := os.Remove(r.stub + ".sol"); err != nil && !errors.Is(err, os.ErrNotExist) {
			return &lp.InputError{Err: err}
		}
	}
	return job.Solve(ctx, cli.Run{
		Log: log,
		Open: func(ctx context.Context, o problem.Options) (*problem.Problem, error) {
			file, err := nl.Read(ctx, r.stub+".nl", r.relax)
			if err != nil {
				return nil, err
			}
			if r.file.Store(file); file.Integers > 0 {
				o.Notice(fmt.Sprintf("integer variables (%d) are relaxed", file.Integers))
			}
			return problem.FromSource(partition.FromModel(file.Model)), nil
		},
		Use: func(ctx context.Context, p *problem.Problem, a *methods.Answer) error {
			explanation, err := results.Explain(ctx, p, a)
			if err != nil {
				return err
			}
			log.Info(cli.Summary(&a.Result) + explanation)
			file := cmp.Or(r.file.Load(), &nl.File{Model: new(lp.Model), Options: []float64{1, 1, 0}})
			return atomicfile.Write(r.stub+".sol", func(w io.Writer) error { return writeSolution(ctx, w, file, a) })
		},
	})
}
