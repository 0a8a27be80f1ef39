package service

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/cluster/jobspb"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition/shardfile"
)

// For each slot, so many jobs may have started. Those that wait take no slot, but all go on at once when their wait ends.
const startedPerSlot = 4

// claim is the coordinator's memory that a job is thought to need.
type claim struct {
	bytes   int64
	solving bool // the bytes are those of the solve, and not only of reading
	greedy  bool // it has run out beside other jobs, so it claims everything
}

// readingBytes guesses from a job's upload what reading it takes. Shards stay on the disk.
func (q *queue) readingBytes(j *job) (bytes int64) {
	const perByte = 3
	_ = fs.WalkDir(os.DirFS(q.store.InputDir(j.ID)), ".", func(_ string, entry fs.DirEntry, err error) error { // the job will meet any fault
		if err == nil && !entry.IsDir() && path.Ext(entry.Name()) != shardfile.Extension {
			if info, err := entry.Info(); err == nil {
				bytes += perByte * info.Size()
			}
		}
		return nil
	})
	return bytes
}

// solvingBytes guesses what a working set and a factor take.
func solvingBytes(size lp.Result) int64 {
	const perEntry, workingSet, fill = 48, 384 << 20, 50
	m, entries := float64(size.Rows), float64(size.Nonzeros+size.Columns)
	return int64(min(perEntry*entries, workingSet) + 16*min(m*m, fill*entries, 1<<40))
}

func (j *job) suspect() bool { return j.Crashes >= suspectCrashes }

// computing reports whether a job has started and does not wait. One that waits may do so for ever, so it keeps no other out.
func (j *job) computing() bool { return j.running && j.state == jobspb.Job_STATE_RUNNING }

func (q *queue) sort() {
	slices.SortFunc(q.pending, func(a, b *job) int {
		return cmp.Or(min(a.Crashes/suspectCrashes, 1)-min(b.Crashes/suspectCrashes, 1), cmp.Compare(b.Priority, a.Priority), cmp.Compare(a.Sequence, b.Sequence))
	})
}

// fits reports whether a job may take some bytes beside the jobs that count.
func (q *queue) fits(j *job, bytes int64, counts func(*job) bool) bool {
	budget := memory.Budget{Bytes: q.memory}
	for _, other := range q.pending {
		if other != j && counts(other) {
			budget.Add(other.bytes)
		}
	}
	return budget.Admits(bytes)
}

func (q *queue) lackOfMemory(bytes int64) string {
	return fmt.Sprintf("waiting for memory: the job needs about %s on the coordinator, which other jobs are using", memory.Format(min(bytes, q.memory)))
}

// choose returns the first job that can start now, and gives those before it their reasons. The mutex is held.
func (q *queue) choose() *job {
	started := slices.DeleteFunc(slices.Clone(q.pending), func(j *job) bool { return !j.running })
	most := startedPerSlot * q.slots
	if !q.staffed() {
		most = 1 // which says what all are waiting for
	}
	var full error
	for _, j := range q.pending {
		if j.running {
			continue
		}
		rivals := slices.DeleteFunc(slices.Clone(started), func(other *job) bool { return other.Priority < j.Priority })
		computing := int(count(rivals, (*job).computing))
		crowded := computing >= q.slots || len(rivals) >= most
		state, reason := jobspb.Job_STATE_WAITING, ""
		switch {
		case crowded && j.state == jobspb.Job_STATE_QUEUED && !q.pending[len(q.pending)-1].suspect():
			return nil // no later job has a greater priority
		case crowded, j.suspect() && slices.ContainsFunc(started, func(other *job) bool { return other.Active && other.suspect() }):
			state = jobspb.Job_STATE_QUEUED
		case !q.fits(j, j.bytes, func(other *job) bool { return other.computing() || !other.running && other.Priority > j.Priority }):
			reason = q.lackOfMemory(j.bytes)
		case !j.Started.IsZero():
			return j
		default:
			if full == nil {
				full = q.store.CheckRoom(0)
			}
			if full == nil {
				return j
			}
			reason = "waiting for disk space: " + full.Error()
		}
		if j.state != state || j.reason != reason {
			j.state, j.reason = state, reason
			q.announce()
		}
	}
	return nil
}

// awaitMemory returns once a job that has been read may be solved.
func (a *attempt) awaitMemory(ctx context.Context, size lp.Result) error {
	q, j := a.queue, a.job
	var bytes int64
	grant := func() bool {
		bytes = j.bytes + solvingBytes(size)
		if j.solving = q.fits(j, bytes, func(other *job) bool { return other.solving && other.computing() }); j.solving {
			j.bytes, j.state = bytes, jobspb.Job_STATE_RUNNING
		}
		return j.solving
	}
	var granted bool
	if q.update(func() { granted = grant() }); granted {
		return nil
	}
	a.waiting(q.lackOfMemory(bytes))
	defer a.waiting("")
	return q.await(ctx, grant)
}

// postpone reports whether a job that ran out of the coordinator's memory should start again once the other large ones have ended.
func (q *queue) postpone(j *job, err error) bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if memory.Shortage(err) == nil || j.greedy || len(q.pending) == 1 {
		return false
	}
	j.claim = claim{bytes: q.memory, greedy: true}
	return true
}
