package coordinator

import (
	"slices"
	"time"
)

// gatherTime is how long a job that has a worker waits for others: those that are still opening it or,
// after a restart, those that hold its state, which look for their coordinator every second or so.
const gatherTime = 3 * time.Second

// placing is the part of a scheduler that decides where shards go.
type placing struct {
	stale    bool      // the sessions have changed since the last placement
	resumed  bool      // workers may hold state from before a restart
	gathered time.Time // when the wait for more workers ends; zero until there is one
	begun    bool
	warmUps  map[*session]*warmUp
}

// warmUp is a newcomer's rebuilding of the shards that it will take over. The job goes on meanwhile.
type warmUp struct {
	shards   []int32
	position int // that it has been told to reach
	stride   int // the calls that this takes
}

// place gives every shard a worker, and reports whether it could. No call is pending.
func (c *scheduler) place() bool {
	if !c.stale {
		return true
	}
	if len(c.in(spare, warming, warm, active)) == 0 || !c.begun && c.gathering() {
		return false
	}
	c.stale, c.begun = false, true
	orphans := slices.Contains(c.owner, nil)
	switch {
	case orphans:
		// The job stands still anyway, so newcomers help at once.
		c.activate(c.in(spare, warming, warm))
	case len(c.in(warming)) > 0:
		return true
	case len(c.in(warm)) > 0:
		c.activate(c.in(warm))
		c.stale = len(c.in(spare)) > 0
	default:
		c.warmUp(c.in(spare))
	}
	return true
}

// gathering reports whether the first placement should wait, so that it need not be changed at once.
func (c *scheduler) gathering() bool {
	expected := len(c.in(opening)) > 0
	if c.pool.fixed {
		return expected
	}
	if c.resumed {
		expected = slices.Contains(c.holders(c.sessions), nobody)
	}
	if c.gathered.IsZero() {
		c.gathered = time.Now().Add(gatherTime)
	}
	wait := time.Until(c.gathered)
	if !expected || wait <= 0 {
		return false
	}
	c.retry.Reset(min(wait, firstRetry))
	return true
}

// holders returns, for each shard, the index of the session that would have least to rebuild.
func (c *scheduler) holders(sessions []*session) []int {
	holder, index := slices.Repeat([]int{nobody}, len(c.owner)), map[*session]int{}
	for i, s := range sessions {
		if index[s] = i; s.state == spare {
			for _, held := range s.opened.GetHeld() {
				holder[held.GetShard()] = i
			}
		}
	}
	for shard, s := range c.owner {
		if s != nil {
			holder[shard] = index[s]
		}
	}
	for i, s := range sessions {
		if w := c.warmUps[s]; w != nil {
			for _, shard := range w.shards {
				holder[shard] = i
			}
		}
	}
	return holder
}

// plan returns the shards of each of the sessions, which include all that own any.
func (c *scheduler) plan(sessions []*session) [][]int32 {
	capacities := make([]capacity, len(sessions))
	for i, s := range sessions {
		capacities[i] = capacity{s.worker.Cores, s.worker.Memory}
		if c.threads > 0 {
			capacities[i].cores = min(s.worker.Cores, c.threads)
		}
	}
	holder, shards := c.holders(sessions), make([][]int32, len(sessions))
	assign(holder, shares(capacities, float64(c.bytes)))
	for shard, i := range holder {
		shards[i] = append(shards[i], int32(shard))
	}
	return shards
}

// activate makes the newcomers active, and divides the shards afresh.
func (c *scheduler) activate(newcomers []*session) {
	sessions := append(c.in(active), newcomers...)
	for i, shards := range c.plan(sessions) {
		s := sessions[i]
		if s.state == active && slices.Equal(s.shards, shards) {
			continue
		}
		c.Logger.Info("shards placed", "worker", s.worker.Name, "shards", len(shards), "of", len(c.owner))
		s.state, s.shards = active, shards
		for _, shard := range shards {
			c.owner[shard] = s
		}
		c.pool.noteShards(s, len(shards))
		s.enqueue(func() error { return s.mirror.keepOnly(shards) })
	}
	c.warmUps = nil
}

func (c *scheduler) warmUp(newcomers []*session) {
	if len(newcomers) == 0 {
		return
	}
	sessions := append(c.in(active), newcomers...)
	plan, warmUps := c.plan(sessions)[len(sessions)-len(newcomers):], map[*session]*warmUp{}
	for i, s := range newcomers {
		shards := plan[i]
		s.state, warmUps[s] = warming, &warmUp{shards: shards}
		s.enqueue(func() error { return s.mirror.keepOnly(shards) })
		c.advance(s, warmUps[s])
	}
	c.warmUps = warmUps
}

// advance has a newcomer rebuild its shards up to the present.
func (c *scheduler) advance(s *session, w *warmUp) {
	position := c.history.Len()
	w.position, w.stride = position, position-w.position
	c.sequence++
	f := &rpc{sequence: c.sequence, shards: w.shards}
	s.rpc.Store(f)
	s.enqueue(func() error { return s.mirror.prepare(f, position) })
}

// warmed lets a newcomer go on for as long as it gains fast on the job. The job then waits for the rest.
func (c *scheduler) warmed(s *session) {
	if s.state != warming {
		return
	}
	w := c.warmUps[s]
	if behind := c.history.Len() - w.position; behind > 1 && 2*behind <= w.stride {
		c.advance(s, w)
		return
	}
	s.state, c.stale = warm, true
}
