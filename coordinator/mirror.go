package coordinator

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/widelp/widelp/internal/cluster/journal"
	"github.com/widelp/widelp/internal/cluster/link"
	"github.com/widelp/widelp/internal/cluster/workerpb"
	"github.com/widelp/widelp/internal/linalg/block"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
)

// A shard's place in a mirror is a position in the history, or one of these.
const (
	absent    = -1
	inherited = -2 // from an earlier session, and known only by its label
)

// mirror is what a worker will hold once it has handled all that was sent. Only a session's steps use
// it. Every way in which a shard reaches a worker goes through catchUp: the first call of a job, a
// loss, a join and a restart.
type mirror struct {
	*session
	places      []int
	labels      map[int32][]byte // of the inherited shards
	unconfirmed *workerpb.Call
	buffer      partition.Buffer
	names       partition.Names
}

func (m *mirror) init(s *session) error {
	*m = mirror{
		session: s, places: slices.Repeat([]int{absent}, len(s.job.source.Shards())),
		labels: map[int32][]byte{}, unconfirmed: s.opened.GetUnconfirmed(),
	}
	for _, held := range s.opened.GetHeld() {
		shard := held.GetShard()
		if shard < 0 || int(shard) >= len(m.places) {
			return fmt.Errorf("the worker claims shard %d of %d", shard, len(m.places))
		}
		m.places[shard], m.labels[shard] = inherited, held.GetLabel()
	}
	return nil
}

// keepOnly frees the worker of all other shards.
func (m *mirror) keepOnly(shards []int32) error {
	var others []int32
	for shard, place := range m.places {
		if _, keep := slices.BinarySearch(shards, int32(shard)); place != absent && !keep {
			others, m.places[shard] = append(others, int32(shard)), absent
		}
	}
	return m.drop(others, false)
}

func (m *mirror) drop(shards []int32, keepColumns bool) error {
	if shards == nil {
		return nil
	}
	return m.send(&workerpb.Request{Body: &workerpb.Request_Drop{Drop: &workerpb.Drop{Shards: shards, KeepColumns: keepColumns}}}, nil)
}

// call sends an rpc's call, after all that the worker needs for it.
func (m *mirror) call(f *rpc) error {
	o := f.order
	call, payload := &workerpb.Call{Sequence: f.sequence, Shards: f.shards, Label: o.label}, m.narrow(o.Call, o.wire, f.shards)
	if m.hasRun(f) {
		call.Mode, payload = workerpb.Call_MODE_REPEAT, nil
	} else if err := m.catchUp(f.shards, o.position); err != nil {
		return err
	}
	if o.Writes() {
		m.move(f.shards, o.position+1)
	}
	m.unconfirmed = nil
	m.job.pool.counts.sent.Add(int64(len(payload)))
	return m.send(&workerpb.Request{Body: &workerpb.Request_Call{Call: call}}, payload)
}

// narrow returns the part of a call's wire form that some shards need.
func (m *mirror) narrow(call pass.Call, whole []byte, shards []int32) []byte {
	sparing, ok := call.(link.Sparing)
	if !ok {
		return whole
	}
	all, own := m.job.source.Shards(), make([]partition.Shard, len(shards))
	for k, shard := range shards {
		own[k] = all[shard]
	}
	if part, narrowed := sparing.AppendWireFor(nil, own); narrowed {
		return part
	}
	return whole
}

// winnow answers the offer that the worker made for an rpc's call.
func (m *mirror) winnow(f *rpc, bars []byte) error {
	m.job.pool.counts.sent.Add(int64(len(bars)))
	call := &workerpb.Call{Sequence: f.sequence, Mode: workerpb.Call_MODE_WINNOW}
	return m.send(&workerpb.Request{Body: &workerpb.Request_Call{Call: call}}, bars)
}

// hasRun reports whether an earlier session ran this very call, and still has the result.
func (m *mirror) hasRun(f *rpc) bool {
	return m.unconfirmed != nil && bytes.Equal(m.unconfirmed.GetLabel(), f.order.label) && slices.Equal(m.unconfirmed.GetShards(), f.shards) &&
		!slices.ContainsFunc(f.shards, func(shard int32) bool { return m.places[shard] != inherited })
}

// prepare brings shards to a position, and has the worker say when it is there.
func (m *mirror) prepare(f *rpc, position int) error {
	if err := m.catchUp(f.shards, position); err != nil {
		return err
	}
	return m.send(&workerpb.Request{Body: &workerpb.Request_Barrier{Barrier: &workerpb.Barrier{Sequence: f.sequence}}}, nil)
}

func (m *mirror) move(shards []int32, position int) {
	for _, shard := range shards {
		m.places[shard] = position
	}
}

// catchUp sends the columns and the writing calls that the shards lack, up to a position.
func (m *mirror) catchUp(shards []int32, position int) error {
	m.unconfirmed = nil
	if err := m.place(shards, position); err != nil {
		return err
	}
	from := position
	for _, shard := range shards {
		from = min(from, m.places[shard])
	}
	for ; from < position; from++ {
		if err := m.replay(shards, from); err != nil {
			return err
		}
	}
	m.move(shards, position)
	return nil
}

// place gives each shard a position no later than the given one: that of its label, or the start.
func (m *mirror) place(shards []int32, position int) error {
	var spoilt []int32
	var label []byte
	var found int
	for _, shard := range shards {
		switch m.places[shard] {
		case absent:
			if err := m.load(shard); err != nil {
				return err
			}
			m.places[shard] = 0
		case inherited:
			if !bytes.Equal(label, m.labels[shard]) {
				if label, found = m.labels[shard], 0; len(label) == len(journal.Digest{}) {
					found = m.job.history.Position(journal.Digest(label), position)
				}
			}
			if m.places[shard] = found; found == 0 {
				spoilt = append(spoilt, shard)
			}
		}
	}
	return m.drop(spoilt, true)
}

func (m *mirror) replay(shards []int32, position int) error {
	entry, err := m.job.history.At(position)
	if err != nil {
		return err
	}
	call := &workerpb.Call{Label: entry.Label[:], Mode: workerpb.Call_MODE_REPLAY}
	for _, shard := range shards {
		if m.places[shard] <= position && (entry.Shard == pass.All || entry.Shard == int(shard)) {
			call.Shards = append(call.Shards, shard)
		}
	}
	if len(entry.Call) == 0 || call.Shards == nil {
		return nil
	}
	decoded, err := pass.Decode(entry.Call)
	if err != nil {
		return err
	}
	payload := m.narrow(decoded, entry.Call, call.Shards)
	m.job.pool.counts.replayed.Add(1)
	m.job.pool.counts.sent.Add(int64(len(payload)))
	return m.send(&workerpb.Request{Body: &workerpb.Request_Call{Call: call}}, payload)
}

// load sends the blocks of a sweep as they are, because sums are rounded block by block.
func (m *mirror) load(shard int32) error {
	if !m.job.streams {
		return nil
	}
	source := m.job.source
	_, computesNames := source.(partition.Namer)
	var payload []byte
	return partition.Each(source, source.Shards()[shard], &m.buffer, func(b *block.Block) error {
		if computesNames {
			b = m.names.Attach(source, b)
		}
		payload = b.AppendWire(payload[:0])
		m.job.pool.counts.loaded.Add(int64(len(payload)))
		return m.send(&workerpb.Request{Body: &workerpb.Request_Load{Load: &workerpb.Load{Shard: shard}}}, payload)
	})
}
