package worker

import (
	"context"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"
)

// registry keeps each job from its first session until it is released, or has had no session for a while.
type registry struct {
	linger time.Duration
	log    *slog.Logger
	mutex  sync.Mutex
	jobs   map[string]*entry
}

type entry struct {
	*job
	free     context.CancelFunc
	sessions int    // how many there have been, which tells the newest from the others
	evict    func() // ends the newest session
}

func newRegistry(linger time.Duration, log *slog.Logger) *registry {
	return &registry{linger: linger, log: log, jobs: map[string]*entry{}}
}

// enter returns the job for a new session, and ends the previous one. The session calls leave when it
// is over.
func (r *registry) enter(id string, evict func()) (j *job, leave func()) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	e := r.jobs[id]
	if e == nil {
		life, free := context.WithCancel(context.Background())
		e = &entry{job: &job{life: life}, free: free}
		r.jobs[id] = e
		r.log.Info("job started", "job", id)
	} else {
		e.evict()
	}
	e.sessions++
	e.evict = evict
	number := e.sessions
	return e.job, func() {
		time.AfterFunc(r.linger, func() {
			r.mutex.Lock()
			defer r.mutex.Unlock()
			if r.jobs[id] == e && e.sessions == number {
				r.remove(id, "the coordinator did not come back")
			}
		})
	}
}

func (r *registry) release(id string) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if r.jobs[id] != nil {
		r.remove(id, "the job is over")
	}
}

func (r *registry) releaseAll() {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	for id := range r.jobs {
		r.remove(id, "the worker is stopping")
	}
}

func (r *registry) remove(id, reason string) {
	e := r.jobs[id]
	delete(r.jobs, id)
	e.evict()
	e.free()
	r.log.Info("job freed", "job", id, "reason", reason)
	go func() {
		if err := e.close(); err != nil {
			r.log.Warn("closing the job's source", "job", id, "error", err)
		}
		debug.FreeOSMemory() // an idle worker allocates too little to start a collection
	}()
}
