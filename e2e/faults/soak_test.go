//go:build unix

package faults

import (
	"encoding/json"
	"flag"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/widelp/widelp/e2e/e2etest"
)

var (
	faultCount = flag.Int("faults", faultKinds, "the faults of the soak")
	jobCount   = flag.Int("jobs", 3, "the jobs that the soak queues at the start")
	seed       = flag.Uint64("seed", 1, "the seed of the soak's faults")
)

// outlastPatience is a freeze after which the coordinator has given a worker up.
const outlastPatience = 12 * time.Second

// long reports whether the soak has time for large jobs and long freezes.
func long() bool { return *faultCount >= 100 }

type soak struct {
	*cluster
	random *rand.Rand
	pack   []int
	specs  [][]string
	queued map[string]int // the index in specs of each job, by its ID
}

func (s *soak) queue() {
	spec := len(s.queued) % len(s.specs)
	s.queued[s.submit(s.specs[spec])] = spec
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
		if name = "worker frozen"; s.random.IntN(2) == 0 && long() {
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
		s.addWorker()
		s.addWorker()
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

// The seed fixes the faults and the pauses between them. Where in a job they fall is up to the machine.
func TestSoak(t *testing.T) {
	t.Parallel()
	s := &soak{cluster: newCluster(t), random: rand.New(rand.NewPCG(*seed, 0)), queued: map[string]int{}}
	width := "n=1e4"
	if long() {
		width = "n=2e5"
	}
	uploaded := filepath.Join(s.dir, "cover.mps")
	e2etest.Run(t, 0, e2etest.Command(t, s.dir, "coord", "convert", "cover:m=50,seed=1,"+width, uploaded))
	planted := "planted:m=60,density=0.25,seed=2," + width
	s.specs = [][]string{{planted}, {planted, "--method=newton"}, {planted, "--method=path"}, {uploaded, "--method=path"}, {uploaded}}
	for range *jobCount {
		s.queue()
	}
	for range 3 {
		s.addWorker()
	}
	struck := map[string]int{}
	for range *faultCount {
		if s.unfinished() == 0 {
			s.queue() // so that the fault has a job to meet
		}
		time.Sleep(time.Duration(s.random.IntN(10*min(*faultCount, 100))) * time.Millisecond)
		struck[s.fault()]++
	}
	t.Logf("%d jobs; %v", len(s.queued), struck)
	want := map[int]map[string]string{}
	for id, spec := range s.queued {
		if want[spec] == nil {
			want[spec] = solve(t, 0, s.specs[spec]...)
		}
		sameFiles(t, "job "+id, s.result(id), want[spec])
	}
}
