// Package coordinator drives jobs over workers: it places shards, reduces the partial results, and
// recovers from the loss of a worker or of its own process. It may import the layers below it.
package coordinator

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/widelp/widelp/internal/cluster/gossip"
	"github.com/widelp/widelp/internal/cluster/link"
)

// defaultPatience outlasts the pauses of a loaded machine, and is short beside a large job.
const defaultPatience = 10 * time.Second

// Worker is a worker as it advertises itself.
type Worker = gossip.Worker

// PoolConfig says how to reach workers.
type PoolConfig struct {
	Transport credentials.TransportCredentials // nil is plain text
	// Patience is how long a worker may miss its heartbeats before its shards move. It need not
	// cover a pass. The default is 10 s.
	Patience time.Duration
	Logger   *slog.Logger // nil is silent
}

// Pool is a changing set of workers, on which any number of jobs run.
type Pool struct {
	dial     []grpc.DialOption
	patience time.Duration
	log      *slog.Logger
	// fixed marks workers that nobody will replace, so that a job must not wait for others.
	fixed  bool
	counts counters

	mutex   sync.Mutex
	workers []Worker
	changed chan struct{} // closed and replaced by Set
	held    map[*session]int
	trouble map[string]string // by boot
	claims  map[*job]claim
	freed   chan struct{} // closed and replaced when a job with a claim ends
}

// WorkerStatus is a worker and what it is doing.
type WorkerStatus struct {
	Worker
	Shards     int    // held for running jobs
	Jobs, Busy int    // that have shards there, and those of them that it is computing for
	Idle       string // why new jobs do not use it, if it rounds differently from most workers
	Error      string // why it is refused, or why it was last lost if it has not come back
}

// Stats counts the work of a pool since it was made.
type Stats struct {
	Passes       int64 // as lp.Result counts them, over all jobs and up to date with their logs
	Calls        int64 // that workers ran, on one shard or on all
	BytesLoaded  int64 // of problems and columns sent to workers
	BytesSent    int64 // of calls sent to workers, replayed ones too
	BytesReduced int64 // of partial results received
	Recoveries   int64 // workers lost while they held shards
	Replayed     int64 // calls sent again to rebuild shards
	Resumed      int64 // calls answered from a journal
}

type counters struct {
	passes, calls, loaded, sent, reduced, recoveries, replayed, resumed atomic.Int64
}

// NewPool returns a pool with no workers.
func NewPool(c PoolConfig) *Pool {
	if c.Transport == nil {
		c.Transport = insecure.NewCredentials()
	}
	return &Pool{
		dial:     append(link.DialOptions(), grpc.WithTransportCredentials(c.Transport)),
		patience: cmp.Or(max(c.Patience, 0), defaultPatience), log: cmp.Or(c.Logger, slog.New(slog.DiscardHandler)),
		changed: make(chan struct{}), held: map[*session]int{}, trouble: map[string]string{},
		claims: map[*job]claim{}, freed: make(chan struct{}),
	}
}

// Set replaces the workers. A job keeps a worker that is no longer listed for as long as that answers,
// because gossip can take a busy worker for a dead one.
func (p *Pool) Set(workers []Worker) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	trouble := make(map[string]string, len(workers))
	for _, w := range workers {
		text, known := p.trouble[w.Boot]
		trouble[w.Boot] = text
		if err := link.Compatible(link.ThisBuild(), w.Build); err != nil {
			if trouble[w.Boot] = err.Error(); !known {
				p.log.Error("worker refused", "worker", w.Name, "error", err)
			}
		} else if !known {
			p.log.Info("worker joined", "worker", w.Name, "address", w.Address, "cores", w.Cores, "memory", w.Memory)
		}
	}
	for _, w := range p.workers {
		if _, stays := trouble[w.Boot]; !stays {
			p.log.Info("worker left", "worker", w.Name)
		}
	}
	p.workers, p.trouble = slices.Clone(workers), trouble
	close(p.changed)
	p.changed = make(chan struct{})
}

// Workers returns the workers in the order of Set.
func (p *Pool) Workers() []WorkerStatus {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	shards, jobs, busy := map[string]int{}, map[string]int{}, map[string]int{}
	for s, count := range p.held {
		shards[s.worker.Boot] += count
		if jobs[s.worker.Boot]++; s.rpc.Load() != nil {
			busy[s.worker.Boot]++
		}
	}
	list, usual := make([]WorkerStatus, len(p.workers)), commonestArithmetic(p.workers)
	for i, w := range p.workers {
		list[i] = WorkerStatus{Worker: w, Shards: shards[w.Boot], Jobs: jobs[w.Boot], Busy: busy[w.Boot], Error: p.trouble[w.Boot]}
		if w.Arithmetic != usual {
			list[i].Idle = fmt.Sprintf("it rounds as %s, and new jobs use the workers with %s, which have more cores", w.Arithmetic, usual)
		}
	}
	return list
}

// Stats returns the counts so far.
func (p *Pool) Stats() Stats {
	c := &p.counts
	return Stats{
		Passes: c.passes.Load(), Calls: c.calls.Load(),
		BytesLoaded: c.loaded.Load(), BytesSent: c.sent.Load(), BytesReduced: c.reduced.Load(),
		Recoveries: c.recoveries.Load(), Replayed: c.replayed.Load(), Resumed: c.resumed.Load(),
	}
}

// watch returns the workers, and a channel that closes when they change.
func (p *Pool) watch() ([]Worker, <-chan struct{}) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.workers, p.changed
}

func (p *Pool) noteShards(s *session, count int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.held[s] = count; count == 0 {
		delete(p.held, s)
	}
}

func (p *Pool) noteTrouble(w Worker, text string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if _, listed := p.trouble[w.Boot]; listed {
		p.trouble[w.Boot] = text
	}
}
