package coordinator

import (
	"context"
	"errors"
	"fmt"

	"github.com/widelp/widelp/internal/base/contest"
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
	offers  map[*session]*rpc // answered by an offer

	fruitless int   // attempts since the last result
	loss      error // the last
}

// run gets a call's result from the workers. Results that have come stay when a worker is lost, and
// only its shards run again.
func (c *scheduler) run(ctx context.Context, o *order) (reduce.Partial, error) {
	r := &round{order: o, tree: reduce.NewTree(len(c.owner)), missing: make([]bool, len(c.owner)), rpcs: map[*session]*rpc{}, offers: map[*session]*rpc{}}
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
		if c.short != nil {
			r.fruitless = 0 // nothing was killed
		}
		if r.fruitless++; r.fruitless > attemptLimit {
			return nil, fmt.Errorf("workers were lost %d times in one pass, so the job may be what kills them; the last was %w", attemptLimit, r.loss)
		}
		if err := c.awaitPlacement(ctx); err != nil {
			return nil, err
		}
		c.dispatch(r)
		err := c.collect(ctx, r)
		if err == nil && len(r.offers) > 0 {
			if err = c.judge(r); err == nil {
				err = c.collect(ctx, r)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	c.tenant.Calls.Add(1)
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
	case <-c.freed:
		c.freed = nil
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
	for {
		lack := c.admit()
		if lack == "" && c.place() {
			return nil
		}
		stop := c.ctx.Done()
		if lack != "" {
			told = c.tell(told, "waiting for memory: "+lack)
		} else if len(c.sessions) > len(c.in(opening)) {
			stop = nil
		} else if hopeless, reason := c.shortage(); hopeless {
			return reason
		} else if reason != nil {
			told = c.tell(told, "waiting for workers: "+reason.Error())
			c.admitted = false // it holds nothing, so its claim must keep no other job waiting
			c.pool.release(c.job, false)
		}
		if _, err := c.await(ctx, stop); err != nil {
			return err
		}
	}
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
		f := c.expect(r, s, shards)
		s.enqueue(func() error { return s.mirror.call(f) })
	}
}

// judge has the workers that made offers send the candidates that can be chosen.
func (c *scheduler) judge(r *round) error {
	var judge contest.Judge
	for s, f := range r.offers {
		if err := judge.Add(f.offer); err != nil {
			return fmt.Errorf("worker %s: %w", s.worker.Name, err)
		}
	}
	bars := judge.Bars()
	for s, offered := range r.offers {
		if delete(r.offers, s); s.state != ended {
			f := c.expect(r, s, offered.shards)
			s.enqueue(func() error { return s.mirror.winnow(f, bars) })
		}
	}
	return nil
}

// expect returns a request that a session is about to send.
func (c *scheduler) expect(r *round, s *session, shards []int32) *rpc {
	c.sequence++
	f := &rpc{sequence: c.sequence, order: r.order, shards: shards, tree: r.tree}
	r.rpcs[s] = f
	s.rpc.Store(f)
	return f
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
			if !c.noteShortage(e.session, e.err) {
				return fmt.Errorf("worker %s: %w", e.session.worker.Name, e.err)
			}
			delete(r.rpcs, e.session)
		case f.offer != nil:
			delete(r.rpcs, e.session)
			r.offers[e.session] = f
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
