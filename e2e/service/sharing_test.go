//go:build unix

package service

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
)

func TestJobsShareTheWorkersAndPriorityPassesTheQueue(t *testing.T) {
	c := newCluster(t).serve("--max-jobs=2")
	c.worker()
	c.awaitJob(c.detach(e2etest.Endless()...), underway)
	c.coord(0, "submit", small, "--out=beside")
	c.coord(0, "solve", small, "--out=alone")
	c.sameResult("alone", "beside")

	second := c.detach(e2etest.Endless()...)
	c.awaitJob(second, underway)
	low, usual := c.detach(e2etest.Endless("--priority=-1")...), c.detach(e2etest.Endless()...)
	c.coord(0, "submit", small, "--priority=5")
	contains(t, c.coord(0, "status", low).Stdout, "queued", "number 4", "priority        -1")
	c.coord(0, "cancel", second)
	c.awaitJob(usual, underway)
	contains(t, c.coord(0, "status", low).Stdout, "queued")
}

func TestManyClientsAtOnce(t *testing.T) {
	clients, each := 5, 2
	if lptest.Thorough() {
		clients, each = 20, 10
	}
	c := newCluster(t).serve()
	c.worker()
	c.worker()
	var all sync.WaitGroup
	for client := range clients {
		all.Go(func() {
			t.Run(fmt.Sprint("client ", client), func(t *testing.T) {
				for k := range each {
					problem := fmt.Sprintf("%s,seed=%d", []string{"planted:m=10,n=200,density=0.5", "cover:m=20,n=2000", "allocate:users=200"}[k%3], client*each+k)
					run := func(command string) lp.Result {
						return decode[lp.Result](t, e2etest.Run(t, 0, c.command(command, problem, "--json")).Stdout)
					}
					if got, want := run("submit"), run("solve"); got.Status != lp.Optimal || *got.Objective != *want.Objective || got.Passes != want.Passes {
						t.Errorf("%s: got %+v, want %+v", problem, got, want)
					}
				}
			})
		})
	}
	all.Wait()
	if done := c.coordinator.metric(`widelp_jobs_finished_total{status="optimal"}`); done != float64(clients*each) {
		t.Errorf("%v jobs finished", done)
	}
}

func TestAJobThatDoesNotFitWaitsAndBlocksNoOther(t *testing.T) {
	const problem = "planted:m=500,n=7.5e5"
	c := newCluster(t).serve()
	if c.coordinator.metric(`widelp_jobs_finished_total{status="failed"}`) != 0 {
		t.Error("a job has failed already")
	}
	c.coord(0, "convert", problem, "shards")
	c.env = []string{"GOMEMLIMIT=40MiB"}
	c.worker()
	id := c.detach("shards")
	short := func(j job) bool { return waiting(j) && strings.Contains(j.Reason, "waiting for memory") }
	contains(t, c.awaitJob(id, short).Reason, "the model needs", "the limit here is 40.0 MiB")
	eventually(t, "the metrics of memory", func() bool {
		return c.coordinator.metric("widelp_missing_memory_bytes") > 0 && c.coordinator.metric("widelp_wanted_memory_bytes") > 40<<20
	})
	c.coord(0, "submit", small)

	// The job starts on the larger worker, and is too large again when that is drained.
	c.env = []string{"GOMEMLIMIT=400MiB"}
	large := c.worker()
	c.awaitJob(id, underway)
	large.stop(syscall.SIGTERM)
	c.awaitJob(id, short)
	c.env = []string{"GOMEMLIMIT=40MiB"}
	for range 3 {
		c.worker()
	}
	c.coord(0, "watch", id, "--out=remote")
	c.coord(0, "solve", "shards", "--out=local")
	c.sameResult("local", "remote")
}

func TestStateThatExceedsUlimitIsRefused(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces these limits")
	}
	lptest.Slow(t)
	for _, run := range []string{"-d 400000;", "-d 400000; WIDELP_WORKERS=2", "-v 2400000;"} {
		script := "ulimit " + run + " coord solve planted:m=100,n=3e7 --method path"
		if text := e2etest.Run(t, 2, e2etest.Command(t, t.TempDir(), "sh", "-c", script)).Stderr; !strings.Contains(text, "the state of the path method needs") {
			t.Errorf("%s:\n%s", script, text)
		}
	}
}

func TestProcessorsWithAndWithoutAVX512AreOneKind(t *testing.T) {
	const problem = "planted:m=150,n=2e4,density=0.3"
	c := newCluster(t)
	c.env = []string{"GODEBUG=cpu.avx512f=off"}
	c.serve().worker()
	c.env = nil
	c.worker()
	c.worker()
	eventually(t, "three workers", func() bool { return c.coordinator.metric(`widelp_workers{state="ready"}`) == 3 })
	c.coord(0, "solve", problem, "--method=path", "--out=local")
	if r := decode[lp.Result](t, c.coord(0, "submit", problem, "--method=path", "--out=remote", "--json").Stdout); r.Workers != 3 {
		t.Errorf("%d workers were used", r.Workers)
	}
	c.sameResult("local", "remote")

	c.env = []string{"GODEBUG=cpu.avx2=off"}
	c.worker("--name=old")
	eventually(t, "the fourth", func() bool { return c.coordinator.metric(`widelp_workers{state="ready"}`) == 4 })
	if workers := c.coord(0, "workers", "--json").Stdout; strings.Contains(workers, "AVX2") {
		contains(t, workers, "it rounds as amd64, portable")
	}
}

func TestAdvertisedAddresses(t *testing.T) {
	c := newCluster(t).serve()
	gossip := c.worker("--advertise=[127.0.0.1]", "--name=first")
	address := gossip.await(`gossip=(\S+)`)
	gossip.stop(syscall.SIGTERM)
	listen := c.worker("--gossip", address, "--advertise", address).await(`listen=(\S+)`)
	c.coord(0, "submit", small)
	contains(t, c.coord(0, "workers").Stdout, " "+listen+" ")
	contains(t, e2etest.Run(t, 1, e2etest.Command(t, c.dir, "worker", "--join", c.gossip, "--advertise=127.0.0.1:http")).Stderr, "HOST or HOST:PORT")
}

func TestACoordinatorLeavesASignOnlyIfItCrashesOrFillsItsMemory(t *testing.T) {
	c := newCluster(t)
	sign := func() string {
		text, _ := os.ReadFile(filepath.Join(c.data, "distress.log")) // it may not be there yet
		return string(text)
	}
	c.serve().coord(0, "jobs")
	if c.coordinator.stop(syscall.SIGKILL); sign() != "" {
		t.Errorf("a kill left %q", sign())
	}
	c.env = []string{"GOMEMLIMIT=8MiB"}
	c.serve()
	eventually(t, "the sign of memory", func() bool { return strings.Contains(sign(), "of memory were in use") })
	c.coordinator.stop(syscall.SIGABRT)
	contains(t, sign(), "goroutine ")
}
