package coord

import (
	"context"
	"errors"
	"os"
	"runtime/pprof"

	"github.com/spf13/cobra"

	"github.com/widelp/widelp/internal/app/cli"
	"github.com/widelp/widelp/internal/app/plot"
	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/internal/job/results"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
)

type solveFlags struct {
	job           cli.Local
	output        cli.Output
	plot, profile string
}

func solveCommand() *cobra.Command {
	var f solveFlags
	cmd := &cobra.Command{
		Use:   "solve PROBLEM",
		Short: "Solve a problem on this machine",
		Long: "Solve a problem in this process, or on local worker processes.\n\n" + problemHelp + `

Ctrl-C or a limit ends the solve with the best point so far. The exit code is 0 for
a proved answer (optimal, feasible, repaired, infeasible or unbounded), 1 for any
other, and 2 for bad input.`,
		Example: `  coord solve model.mps.gz --out result
  coord solve planted:m=1000,n=5e6,density=0.01,seed=1 --workers 2 --json
  coord solve model.lp --task project --point last-week.csv --out this-week
  coord solve contradictory.lp --task repair
  coord solve quantile:data=sales.csv,y=price,tau=0.9 --out fit`,
		Args: cli.Arguments("PROBLEM"),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	f.output.Register(cmd)
	cmd.Flags().StringVar(&f.plot, "plot", "", "draw the residuals and the gap into `FILE`, .svg or .png")
	f.job.Register(cmd)
	cmd.Flags().StringVar(&f.profile, "cpuprofile", "", "write a CPU profile of this process to `FILE`")
	cobra.CheckErr(cmd.MarkFlagFilename("plot", "svg", "png"))
	return cmd
}

func (f *solveFlags) run(cmd *cobra.Command, spec string) (err error) {
	log := cli.NewLog(cmd.ErrOrStderr(), f.output.Quiet)
	defer log.Close()
	target, err := f.output.Target(spec, f.job.PointFile, log)
	if err != nil {
		return err
	}
	if f.plot != "" {
		if err := plot.Check(f.plot); err != nil {
			return err
		}
	}
	if f.profile != "" {
		stop, failure := startProfile(f.profile)
		if failure != nil {
			return failure
		}
		defer func() { err = errors.Join(err, stop()) }()
	}
	var history plot.History
	return f.job.Solve(cmd.Context(), cli.Run{
		Log: log,
		Open: func(ctx context.Context, o problem.Options) (*problem.Problem, error) {
			return problem.Open(ctx, spec, o)
		},
		Progress: history.Add,
		Use: func(ctx context.Context, p *problem.Problem, a *methods.Answer) error {
			log.Doing("saving the result")
			explanation, failure := results.Explain(ctx, p, a)
			output := f.output
			if output.Dir != "" {
				if err := target.Write(ctx, p, a, f.job.Point()); err != nil {
					failure, output.Dir = err, ""
				}
			}
			if f.plot != "" && failure == nil {
				failure = history.Write(f.plot, &a.Result)
			}
			log.Close()
			// The answer is printed even if it could not be saved.
			if err := output.Report(cmd, &a.Result, explanation); failure == nil {
				return err
			}
			return failure
		},
	})
}

func startProfile(path string) (stop func() error, err error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, &lp.InputError{Err: err}
	}
	if err := pprof.StartCPUProfile(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return func() error {
		pprof.StopCPUProfile()
		return file.Close()
	}, nil
}
