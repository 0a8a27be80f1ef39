package coordinator

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

// maxLocalWorkers is above the core count of a large machine, and keeps a slip of the finger from
// filling the process table.
const maxLocalWorkers = 1024

// Config says where a solve on this machine runs. Its functions may be nil.
type Config struct {
	// Workers is the number of child processes that hold the shards, or 0 to keep them in this one.
	// The children share Options.Threads between them. The program must call worker.RunIfChild.
	Workers  int
	Progress func(lp.Progress)
	// Logger hears of workers that are lost. Nil is silent.
	Logger *slog.Logger
	// Stats is given the counts of a solve on workers, when it is over.
	Stats func(Stats)
}

// Solve answers a task on this machine. It passes the answer to use, whose streams work until it
// returns. Limits and cancellation are as in methods.Solve. No child outlives this process.
func Solve(ctx context.Context, src partition.Source, o lp.Options, c Config, use func(*methods.Answer) error) error {
	if c.Workers < 0 || c.Workers > maxLocalWorkers {
		return &lp.InputError{Err: fmt.Errorf("the number of local workers must be between 0 and %d, not %d", maxLocalWorkers, c.Workers)}
	}
	if err := methods.Check(o); err != nil {
		return err
	}
	if c.Workers == 0 {
		answer, err := methods.Solve(ctx, pass.NewLocal(src, o.Threads), src, o, c.Progress)
		if err != nil {
			return err
		}
		return use(answer)
	}
	children, err := startChildren(c.Workers, o.Threads)
	defer children.stop()
	if err != nil {
		return fmt.Errorf("starting local workers: %w", err)
	}
	pool := children.pool(c.Logger)
	err = pool.Solve(ctx, src, o, JobConfig{Progress: c.Progress}, func(answer *methods.Answer) error {
		answer.Result.Workers = c.Workers
		return use(answer)
	})
	if c.Stats != nil {
		c.Stats(pool.Stats())
	}
	return err
}
