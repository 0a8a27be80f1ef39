package coordinator

import (
	"context"
	"errors"
	"fmt"

	"github.com/widelp/widelp/internal/cluster/workerpb"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/reduce"
)

// attemptLimit ends a job whose call kills every worker that tries it, as by exhausting its memory.
// Chance does not take all the workers of a call so many times in a row.
const attemptLimit = 32

// round is one call on its way through the scheduler.
type round struct {
	*order
	tree    *reduce.Tree
	missing []bool // the shards that have no result yet
	left    int
	rpcs    map[*session]*rpc

	fruitless int   // attempts since the last result
	loss      error // the last
}

// run gets a call's result from the workers. Results that have come stay when a worker is lost, and
// only its shards run again.
func (c *scheduler) run(ctx context.Context, o *order) (reduce.Partial, error) {
	r := &round{order: o, tree: reduce.NewTree(len(c.owner)), missing: make([]bool, len(c.owner)), rpcs: map[*session]*rpc{}}
	for shard := range r.missing {
		if o.Shard() == pass.All || o.Shard() == shard {
			r.missing[shard] = true
			r.left++
		}
	}
	if r.left == 0 {
		return nil, fmt.Errorf("there is no shard %d", o.Shard())
	}
	defer c.abandon(r)
	for r.left > 0 {
		if r.fruitless++; r.fruitless > attemptLimit {
			return nil, fmt.Errorf("workers were lost %d times in one pass, so the job may be what kills them; the last was %w", attemptLimit, r.loss)
		}
		if err := c.awaitPlacement(ctx); err != nil {
			return nil, err
		}
		c.dispatch(r)
		if err := c.collect(ctx, r); err != nil {
			return nil, err
		}
	}
	c.pool.counts.calls.Add(1)
	if o.Shard() != pass.All {
		return r.tree.Nodes()[0].Partial, nil
	}
	return r.tree.Root()
}

// await handles one event or change of the pool, and returns the event if it was one. It fails when
// ctx ends, or when stop closes.
func (c *scheduler) await(ctx context.Context, stop <-chan struct{}) (e event, err error) {
	select {
	case e = <-c.events:
		c.note(e)
	case <-c.changed:
		c.connect()
	case <-c.retry.C:
		c.connect()
	case <-ctx.Done():
		err = context.Cause(ctx)
	case <-stop:
		err = context.Cause(c.ctx)
	}
	return e, err
}

// awaitPlacement waits until every shard has a worker. A cancelled job waits only for sessions that are open.
func (c *scheduler) awaitPlacement(ctx context.Context) error {
	for len(c.events) > 0 {
		c.note(<-c.events)
	}
	var told string
	defer func() { c.tell(told, "") }()
	for !c.place() {
		stop := c.ctx.Done()
		if len(c.sessions) > len(c.in(opening)) {
			stop = nil
		} else if hopeless, reason := c.shortage(); hopeless {
			return reason
		} else if reason != nil {
			told = c.tell(told, "waiting for workers: "+reason.Error())
		}
		if _, err := c.await(ctx, stop); err != nil {
			return err
		}
	}
	return nil
}

// tell passes on the reason why the job waits, if it has changed.
func (c *scheduler) tell(before, now string) string {
	if now == before {
		return now
	}
	if before == "" {
		c.Logger.Warn("job waiting", "reason", now)
	}
	if c.Waiting != nil {
		c.Waiting(now)
	}
	return now
}

func (c *scheduler) dispatch(r *round) {
	for _, s := range c.sessions {
		var shards []int32
		for _, shard := range s.shards {
			if r.missing[shard] {
				shards = append(shards, shard)
			}
		}
		if shards == nil {
			continue
		}
		c.sequence++
		f := &rpc{sequence: c.sequence, order: r.order, shards: shards, tree: r.tree}
		r.rpcs[s] = f
		s.rpc.Store(f)
		s.enqueue(func() error { return s.mirror.call(f) })
	}
}

// collect waits until each request is answered or lost.
func (c *scheduler) collect(ctx context.Context, r *round) error {
	stop := c.ctx.Done()
	for len(r.rpcs) > 0 {
		e, err := c.await(ctx, stop)
		if err != nil {
			if ctx.Err() != nil || errors.Is(err, ErrSuspended) {
				return err
			}
			stop = nil // this call outlives the cancellation of its job
		}
		switch f := r.rpcs[e.session]; {
		case f == nil:
		case e.ended:
			delete(r.rpcs, e.session)
			r.loss = fmt.Errorf("worker %s: %w", e.session.worker.Name, e.err)
		case e.rpc != f:
		case e.err != nil:
			return fmt.Errorf("worker %s: %w", e.session.worker.Name, e.err)
		default:
			delete(r.rpcs, e.session)
			r.left, r.fruitless = r.left-len(f.shards), 0
			for _, shard := range f.shards {
				r.missing[shard] = false
			}
		}
	}
	return nil
}

// abandon cuts short the requests that are still pending. Those of a suspended job run on, so that
// the shards are whole when it resumes.
func (c *scheduler) abandon(r *round) {
	for s, f := range r.rpcs {
		if s.rpc.CompareAndSwap(f, nil) && !c.suspended() {
			s.enqueue(func() error {
				return s.send(&workerpb.Request{Body: &workerpb.Request_Cancel{Cancel: &workerpb.Cancel{Sequence: f.sequence}}}, nil)
			})
		}
	}
}
