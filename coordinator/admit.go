package coordinator

import (
	"fmt"
	"slices"
	"time"

	"github.com/widelp/widelp/internal/base/memory"
)

// A job that did not fit tries again when workers come or go, when a job with a claim ends, or else after a pause that
// doubles from firstPause to lastPause: a worker may have been holding a job that no coordinator came back for.
const firstPause, lastPause = time.Second, time.Minute

// claim is the memory that a job is thought to need on all workers together.
type claim struct {
	bytes    int64
	priority int
	granted  bool
}

// claim asks for memory, and returns how much more the workers would need for that. If it is not granted, the channel
// closes when a claim is given up.
func (p *Pool) claim(j *job, bytes int64) (missing int64, granted bool, freed <-chan struct{}) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	var total int64
	for _, w := range p.workers {
		total += w.Memory
	}
	budget, own := memory.Budget{Bytes: int64(usableMemory * float64(total))}, claim{bytes: bytes, priority: j.tenant.Priority}
	for other, c := range p.claims {
		if other != j && (c.granted || c.priority > own.priority) {
			budget.Add(c.bytes)
		}
	}
	own.granted = budget.Admits(bytes)
	p.claims[j] = own
	return int64(float64(budget.Claimed+bytes)/usableMemory) - total, own.granted, p.freed
}

// release gives up a job's claim, and returns a channel that closes when another is given up for good.
func (p *Pool) release(j *job, forGood bool) <-chan struct{} {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if c := p.claims[j]; c.bytes > 0 && forGood {
		close(p.freed)
		p.freed = make(chan struct{})
	}
	delete(p.claims, j)
	return p.freed
}

// admission is the part of a scheduler that waits for memory.
type admission struct {
	bytes    int64 // that the job claims
	admitted bool
	freed    <-chan struct{} // the pool's, until it has closed

	short     error // a worker's refusal, until the job tries again
	withdrawn bool  // whether the job has since left the workers
	among     []Worker
	due       time.Time
	pause     time.Duration
}

// noteShortage reports whether an error says that a worker has no room now, which on a cluster is a reason to wait.
func (c *scheduler) noteShortage(s *session, err error) bool {
	refusal := memory.Shortage(err)
	if refusal == nil || c.pool.fixed {
		return false
	}
	c.short, c.bytes = fmt.Errorf("worker %s: %w", s.worker.Name, refusal), max(c.bytes, refusal.Need)
	return true
}

// admit returns why the job must wait for memory, or "". No call is pending.
func (c *scheduler) admit() string {
	if c.admitted && c.short == nil {
		return ""
	}
	c.tenant.Needed.Store(int64(float64(c.bytes) / usableMemory))
	workers, _ := c.pool.watch()
	if c.short != nil && !c.withdrawn {
		c.withdraw(workers)
	}
	if c.short != nil {
		if wait := time.Until(c.due); wait > 0 && c.freed != nil && slices.Equal(workers, c.among) {
			c.retry.Reset(wait)
			return c.short.Error()
		}
		c.short, c.withdrawn = nil, false
		c.connect()
	}
	if len(workers) == 0 {
		return "" // it waits for those
	}
	var missing int64
	if missing, c.admitted, c.freed = c.pool.claim(c.job, c.bytes); c.admitted {
		c.freed = nil
		c.tenant.Missing.Store(0)
		return ""
	}
	c.tenant.Missing.Store(missing)
	return fmt.Sprintf("the job needs about %s on the workers, which other jobs are using", memory.Format(c.bytes))
}

// withdraw frees all that the job holds on workers, so that two jobs cannot each wait for what the other has.
func (c *scheduler) withdraw(workers []Worker) {
	c.withdrawn, c.admitted, c.among = true, false, workers
	c.closeSessions(true)
	clear(c.peers)
	clear(c.owner)
	c.placing = placing{stale: true}
	missing, _, _ := c.pool.claim(c.job, c.bytes)
	const leastMissing = 32 // parts of the claim: a worker has refused it, whatever the estimate says
	c.tenant.Missing.Store(max(missing, c.bytes/leastMissing))
	c.pause = min(max(2*c.pause, firstPause), lastPause)
	c.freed, c.due = c.pool.release(c.job, false), time.Now().Add(c.pause)
}
