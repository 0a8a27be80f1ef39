package coordinator

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/worker"
)

const (
	shortPatience = 300 * time.Millisecond
	// midJob is a call by which each method has written state on the workers.
	midJob = 6
)

func TestWorkerKilled(t *testing.T) {
	eachMethod(t, func(t *testing.T, o lp.Options) {
		nodes := startNodes(t, 3)
		nodes[1].at(midJob, nodes[1].kill)
		pool := poolOf(0, nodes...)
		mustSolve(t, pool, model(13), o, JobConfig{})
		if stats := pool.Stats(); stats.Recoveries != 1 {
			t.Errorf("%+v", stats)
		}
	})
}

func TestWorkerDrained(t *testing.T) {
	t.Parallel()
	nodes := startNodes(t, 2)
	nodes[0].at(midJob, nodes[0].drain)
	pool := poolOf(0, nodes...)
	mustSolve(t, pool, model(8), lp.Options{Method: lp.MethodPath}, JobConfig{})
	if stats := pool.Stats(); stats.Recoveries != 1 || nodes[1].replayed.Load() == 0 {
		t.Errorf("%+v", stats)
	}
}

// The frozen worker's reply is let through once the other is at work on the same shards.
func TestWorkerFrozenAndResumed(t *testing.T) {
	t.Parallel()
	nodes := startNodes(t, 2)
	pool := poolOf(shortPatience, nodes...)
	nodes[0].at(midJob, nodes[0].frozen.Lock)
	nodes[1].at(midJob+1, nodes[0].frozen.Unlock)
	mustSolve(t, pool, model(8), lp.Options{Method: lp.MethodPath}, JobConfig{})
	if stats := pool.Stats(); stats.Recoveries == 0 {
		t.Errorf("%+v", stats)
	}
}

func TestLongPassIsNotAFrozenWorker(t *testing.T) {
	t.Parallel()
	const patience = time.Second
	n := startNode(t, worker.Config{})
	n.at(midJob, func() { time.Sleep(3 * patience / 2) })
	pool := poolOf(patience, n)
	mustSolve(t, pool, model(2), lp.Options{}, JobConfig{})
	if stats := pool.Stats(); stats.Recoveries != 0 {
		t.Errorf("%+v", stats)
	}
}

func TestWorkerCutOffKeepsItsState(t *testing.T) {
	t.Parallel()
	n := startNode(t, worker.Config{})
	n.at(midJob, n.cut)
	pool := poolOf(0, n)
	mustSolve(t, pool, model(4), lp.Options{Method: lp.MethodPath}, JobConfig{})
	if stats := pool.Stats(); stats.Recoveries != 1 || stats.Replayed != 0 || n.calls.Load() != stats.Calls {
		t.Errorf("the worker ran %d calls; %+v", n.calls.Load(), stats)
	}
}

func TestAllWorkersReplaced(t *testing.T) {
	eachMethod(t, func(t *testing.T, o lp.Options) {
		nodes := startNodes(t, 4)
		old, fresh := nodes[:2], nodes[2:]
		for _, n := range old {
			n.at(midJob, n.kill)
		}
		pool := poolOf(0, old...)
		var reasons []string
		mustSolve(t, pool, model(8), o, JobConfig{Waiting: func(reason string) {
			reasons = append(reasons, reason)
			pool.Set(listed(fresh...))
		}})
		if len(reasons) < 2 || !strings.HasPrefix(reasons[0], "waiting for workers") || reasons[len(reasons)-1] != "" {
			t.Errorf("waited for %q", reasons)
		}
	})
}

func TestJobKeepsToWorkersThatRoundAlike(t *testing.T) {
	t.Parallel()
	nodes := []*node{startNode(t, worker.Config{}), startNode(t, worker.Config{Threads: 2}), startNode(t, worker.Config{})}
	nodes[0].Arithmetic = "an abacus"
	nodes[1].at(midJob, nodes[1].kill)
	pool, told := poolOf(0, nodes[:2]...), false
	mustSolve(t, pool, model(8), lp.Options{}, JobConfig{Waiting: func(reason string) {
		if told = told || strings.Contains(reason, "an abacus"); told {
			pool.Set(listed(nodes[0], nodes[2]))
		} else {
			pool.Set(listed(nodes[0]))
		}
	}})
	if calls := nodes[0].calls.Load() + nodes[0].replayed.Load(); calls > 0 {
		t.Errorf("the odd worker ran %d calls", calls)
	}
}

func TestWorkerThatJoinsIsPutToUse(t *testing.T) {
	eachMethod(t, func(t *testing.T, o lp.Options) {
		nodes := startNodes(t, 2)
		pool := poolOf(0, nodes[0])
		// Slow passes leave the newcomer time to catch up.
		nodes[0].onCall.Store(new(func() {
			if calls := nodes[0].calls.Load(); calls == midJob {
				pool.Set(listed(nodes...))
			} else if calls > midJob && nodes[1].calls.Load() == 0 {
				time.Sleep(time.Duration(calls-midJob) * 20 * time.Millisecond)
			}
		}))
		var got transcript
		var counts []int
		got.onColumn = func() { counts = shardCounts(pool) }
		if err := pool.Solve(t.Context(), model(8), o, JobConfig{}, got.use); err != nil {
			t.Fatal(err)
		}
		got.mustMatch(t, model(8), o)
		if !slices.Equal(counts, []int{4, 4}) || nodes[0].replayed.Load() != 0 {
			t.Errorf("shards %v; the first worker replayed %d calls", counts, nodes[0].replayed.Load())
		}
	})
}

func TestWorkerLostWhileTheAnswerStreams(t *testing.T) {
	eachMethod(t, func(t *testing.T, o lp.Options) {
		nodes := startNodes(t, 2)
		pool, got := poolOf(0, nodes...), transcript{onColumn: sync.OnceFunc(nodes[1].kill)}
		if err := pool.Solve(t.Context(), model(8), o, JobConfig{}, got.use); err != nil {
			t.Fatal(err)
		}
		got.mustMatch(t, model(8), o)
		if nodes[0].replayed.Load() == 0 {
			t.Error("nothing was rebuilt")
		}
	})
}

// suspend stops a job in the middle of a call, as the death of its coordinator would.
func suspend(t *testing.T, o lp.Options, c JobConfig, nodes ...*node) Stats {
	t.Helper()
	ctx, cancel := context.WithCancelCause(t.Context())
	defer cancel(nil)
	var computed sync.WaitGroup
	stopped := make(chan struct{})
	defer close(stopped)
	for _, n := range nodes {
		computed.Add(1)
		n.at(n.calls.Load()+midJob, func() { computed.Done(); <-stopped })
	}
	go func() { computed.Wait(); cancel(ErrSuspended) }()
	pool := poolOf(0, nodes...)
	err := pool.Solve(ctx, model(8), o, c, func(*methods.Answer) error { return errors.New("a suspended job has no answer") })
	if !errors.Is(err, ErrSuspended) {
		t.Fatalf("got %v", err)
	}
	return pool.Stats()
}

func TestResumeRunsNoPassAgain(t *testing.T) {
	eachMethod(t, func(t *testing.T, o lp.Options) {
		nodes, c := startNodes(t, 2), JobConfig{Journal: filepath.Join(t.TempDir(), "journal")}
		before := suspend(t, o, c, nodes...)
		pool := poolOf(0, nodes[1], nodes[0])
		mustSolve(t, pool, model(8), o, c)
		if after := pool.Stats(); after.Resumed != midJob-1 || after.Replayed != 0 || 4*after.BytesLoaded > before.BytesLoaded {
			t.Errorf("before %+v\nafter %+v", before, after)
		}
	})
}

func TestResumeOnNewWorkers(t *testing.T) {
	t.Parallel()
	nodes, o, c := startNodes(t, 2), lp.Options{Method: lp.MethodPath}, JobConfig{Journal: filepath.Join(t.TempDir(), "journal")}
	suspend(t, o, c, nodes[0])
	pool := poolOf(0, nodes[1])
	pool.fixed = true // spares the wait for the old worker
	mustSolve(t, pool, model(8), o, c)
	if stats := pool.Stats(); stats.Resumed != midJob-1 || stats.Replayed == 0 {
		t.Errorf("%+v", stats)
	}
}

// The workers are then ahead of the journal, and their state must not be trusted.
func TestResumeFromATornJournal(t *testing.T) {
	t.Parallel()
	nodes, o, c := startNodes(t, 2), lp.Options{Method: lp.MethodPath}, JobConfig{Journal: filepath.Join(t.TempDir(), "journal")}
	suspend(t, o, c, nodes...)
	info, err := os.Stat(c.Journal)
	if err == nil {
		err = os.Truncate(c.Journal, info.Size()-1)
	}
	if err != nil {
		t.Fatal(err)
	}
	pool := poolOf(0, nodes...)
	mustSolve(t, pool, model(8), o, c)
	if stats := pool.Stats(); stats.Resumed != midJob-2 || stats.Replayed == 0 {
		t.Errorf("%+v", stats)
	}
}

func TestJournalOfAnotherJobIsNotUsed(t *testing.T) {
	t.Parallel()
	nodes, c := startNodes(t, 1), JobConfig{Journal: filepath.Join(t.TempDir(), "journal")}
	suspend(t, lp.Options{Method: lp.MethodPath}, c, nodes...)
	pool := poolOf(0, nodes...)
	mustSolve(t, pool, model(8), lp.Options{Method: lp.MethodPath, Tolerance: 1e-7}, c)
	if stats := pool.Stats(); stats.Resumed != 0 {
		t.Errorf("%+v", stats)
	}
}

func TestFinishedJobResumesFromAJournalWithinItsLimit(t *testing.T) {
	t.Parallel()
	o, c := lp.Options{Method: lp.MethodPath}, JobConfig{Journal: filepath.Join(t.TempDir(), "journal"), JournalLimit: 5000}
	pool := poolOf(0, startNodes(t, 1)...)
	pool.fixed = true
	mustSolve(t, pool, model(8), o, c)
	mustSolve(t, pool, model(8), o, c)
	if info, err := os.Stat(c.Journal); err != nil || info.Size() > c.JournalLimit || pool.Stats().Resumed == 0 {
		t.Errorf("%+v, %v, %+v", info, err, pool.Stats())
	}
}
