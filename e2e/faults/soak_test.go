//go:build unix

package faults

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/widelp/widelp/e2e/e2etest"
)

var (
	faultCount = flag.Int("faults", faultKinds, "the faults of the soak")
	jobCount   = flag.Int("jobs", 3, "the unfinished jobs that the soak keeps up")
	seed       = flag.Uint64("seed", 1, "the seed of the soak's faults")
)

// outlastPatience is a freeze after which the coordinator has given a worker up.
const outlastPatience = 12 * time.Second

// lull outlasts a restarted coordinator's wait for the workers that hold a job's state, so that jobs do come to an end.
const lull = 4 * time.Second

// long reports whether the soak has time for large jobs and long freezes.
func long() bool { return *faultCount >= 100 }

// Two workers with tightMemory cannot hold the soak's largest model, and three can if they hold little else.
const tightMemory, largest = "GOMEMLIMIT=32MiB", "planted:m=100,n=7e5"

type soak struct {
	*cluster
	random *rand.Rand
	pack   []int
	specs  [][]string
	queued map[string]int // the index in specs of each job, by its ID
}

func (s *soak) queue() {
	spec := len(s.queued) % len(s.specs)
	s.queued[s.submit(append([]string{fmt.Sprint("--priority=", s.random.IntN(3))}, s.specs[spec]...))] = spec
}

func (s *soak) unfinished() (count int) {
	var jobs []struct{ State string }
	check(s.t, json.Unmarshal([]byte(s.client("jobs", "--json")), &jobs))
	if len(jobs) != len(s.queued) {
		s.t.Fatalf("%d jobs were accepted, but there are %d", len(s.queued), len(jobs))
	}
	for _, job := range jobs {
		if job.State != "finished" {
			count++
		}
	}
	return count
}

const faultKinds = 7

// fault deals the kinds like a pack of cards, so that even a short soak has each. It leaves at least
// two workers.
func (s *soak) fault() (name string) {
	if len(s.pack) == 0 {
		s.pack = s.random.Perm(faultKinds)
	}
	kind := s.pack[0]
	s.pack = s.pack[1:]
	victim := s.random.IntN(len(s.workers))
	w, pause := s.workers[victim], time.Duration(s.random.IntN(500))*time.Millisecond
	remove := func(signal syscall.Signal) {
		w.signal(signal)
		if s.workers = slices.Delete(s.workers, victim, victim+1); len(s.workers) < 2 {
			s.addWorker()
		}
	}
	switch kind {
	case 0:
		remove(syscall.SIGKILL)
		return "worker killed"
	case 1:
		remove(syscall.SIGTERM)
		return "worker drained"
	case 2:
		if name = "worker frozen"; s.random.IntN(4) == 0 && long() {
			name, pause = "worker frozen for long", outlastPatience
		}
		w.signal(syscall.SIGSTOP)
		time.AfterFunc(pause, func() { w.signal(syscall.SIGCONT) })
		return name
	case 3:
		for _, w := range s.workers {
			w.kill()
		}
		s.workers = nil
		for range 2 + s.random.IntN(2) {
			s.addWorker()
		}
		return "all workers replaced"
	case 4:
		s.addWorker()
		return "worker added"
	case 5:
		s.coordinator.signal(syscall.SIGTERM)
		<-s.coordinator.ended
		s.serve()
		return "coordinator stopped"
	}
	s.coordinator.kill()
	s.serve()
	return "coordinator killed"
}

// jobsOfEveryKind returns the arguments of jobs with each way for columns to reach the workers, and each family of methods.
func jobsOfEveryKind(t *testing.T, dir string) [][]string {
	convert := func(problem, name string) string {
		e2etest.Run(t, 0, e2etest.Command(t, dir, "coord", "convert", problem, name))
		return filepath.Join(dir, name)
	}
	width := "n=1e4"
	if long() {
		width = "n=1e5"
	}
	uploaded, planted := convert("cover:m=50,seed=1,"+width, "cover.mps"), "planted:m=60,density=0.25,seed=2,"+width
	specs := [][]string{{planted}, {planted, "--method=newton"}, {uploaded, "--method=path"}, {planted, "--method=path"}, {uploaded}}
	if !long() {
		return specs
	}
	examples := filepath.Join(e2etest.Root(), "examples")
	return append(specs, [][]string{
		{convert(largest, "shards")}, {"planted:m=200,n=1e7"}, {"allocate:users=3e4,items=100"}, {"transport:points=2000"},
		{"quantile:m=10,n=2e5"}, {"quantile:m=5,n=2e4,tau=0.1+0.9"}, {planted, "--task=project"}, {planted, "--task=repair"}, {planted, "--task=feasible"},
		{"planted:m=20,n=5e3", "--method=penalty"}, {"planted:m=20,n=5e3", "--method=affine"}, {filepath.Join(examples, "crew.mps"), "--ranging"},
		{fmt.Sprintf("allocate:offers=%[1]s/offers.csv,budgets=%[1]s/budgets.csv", examples)},
	}...)
}

// The seed fixes the faults and the pauses between them. Where in a job they fall is up to the machine.
func TestSoak(t *testing.T) {
	t.Parallel()
	s := &soak{cluster: newCluster(t), random: rand.New(rand.NewPCG(*seed, 0)), queued: map[string]int{}}
	s.env = func(program string) (env []string) {
		if s.random.IntN(2) == 0 {
			env = append(env, "GODEBUG=cpu.avx512f=off")
		}
		if program == "worker" && s.random.IntN(4) > 0 {
			env = append(env, tightMemory)
		}
		return env
	}
	s.specs = jobsOfEveryKind(t, s.dir)
	for range 3 {
		s.addWorker()
	}
	struck, waits := map[string]int{}, 0
	for range *faultCount {
		for range *jobCount - s.unfinished() {
			s.queue()
		}
		time.Sleep(time.Duration(s.random.IntN(5*min(*faultCount, 100))) * time.Millisecond)
		if long() && s.random.IntN(20) == 0 {
			time.Sleep(lull)
		}
		before := s.coordinator
		if struck[s.fault()]++; before != s.coordinator {
			waits += strings.Count(before.text.String(), "waiting for memory")
		}
	}
	t.Logf("%d jobs, which waited for memory %d times; %v", len(s.queued), waits, struck)
	s.env = nil
	s.addWorker()
	want := map[int]map[string]string{}
	for id, spec := range s.queued {
		if want[spec] == nil {
			want[spec] = solve(t, 0, s.specs[spec]...)
		}
		sameFiles(t, "job "+id, s.result(id), want[spec])
	}
}
