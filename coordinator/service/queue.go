package service

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/widelp/widelp/coordinator/internal/store"
	"github.com/widelp/widelp/coordinator/internal/tenant"
	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/cluster/jobspb"
	"github.com/widelp/widelp/lp"
)

// idBytes makes IDs short enough to type, and a job of one cluster unknown to another.
const idBytes = 6

// job is a record, with what is known of it only while this process lives.
type job struct {
	store.Job
	state   jobspb.Job_State
	reason  string
	running bool // it has an attempt, which may be waiting
	claim
	tenant tenant.Tenant
	size   lp.Result
	log    []lp.Progress // the latest lines
	logged int           // all lines, including those no longer in log
}

// queue holds every job. A change that a client is told of is in the store first.
type queue struct {
	store   *store.Store
	staffed func() bool // whether there is any worker
	limit   int
	slots   int   // for jobs that compute at once
	memory  int64 // that their claims may add up to
	log     *slog.Logger

	mutex    sync.Mutex
	jobs     map[string]*job
	keys     map[string]*job
	pending  []*job               // the unfinished jobs, in the order in which they start
	recent   []*job               // the finished jobs that still have their log
	ended    func(*store.Outcome) // is told of each job that finishes
	sequence int64
	changed  chan struct{} // closed and replaced at every change
}

func newQueue(s *store.Store, records []store.Job, limit int, log *slog.Logger) *queue {
	q := &queue{store: s, limit: limit, slots: 1, staffed: func() bool { return true }, memory: memory.Limit() / 2, log: log, jobs: map[string]*job{}, keys: map[string]*job{}, changed: make(chan struct{})}
	slices.SortFunc(records, func(a, b store.Job) int { return cmp.Compare(a.Sequence, b.Sequence) })
	for _, record := range records {
		q.insert(record)
	}
	return q
}

func (q *queue) insert(record store.Job) *job {
	j := &job{Job: record}
	q.jobs[j.ID], q.keys[j.Key], q.sequence = j, j, j.Sequence
	if j.Outcome == nil {
		j.tenant.Priority, j.bytes = j.Priority, q.readingBytes(j)
		q.pending = append(q.pending, j)
		q.sort()
	}
	return j
}

func (q *queue) announce() {
	close(q.changed)
	q.changed = make(chan struct{})
}

// await returns once done holds. It calls done with the mutex held, at every change.
func (q *queue) await(ctx context.Context, done func() bool) error {
	for ctx.Err() == nil {
		q.mutex.Lock()
		ok, changed := done(), q.changed
		q.mutex.Unlock()
		if ok {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// admits reports whether a key already has a job, and otherwise whether there is room for one.
func (q *queue) admits(key string) (known bool, err error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.keys[key] != nil {
		return true, nil
	}
	return false, q.checkLength()
}

func (q *queue) checkLength() error {
	if len(q.pending) >= q.limit {
		return status.Errorf(codes.ResourceExhausted, "the queue is full: its limit is %d unfinished jobs (--max-queue); try again later", q.limit)
	}
	return nil
}

// add queues a new job with its uploaded files, or returns the job that this submission made before.
func (q *queue) add(record store.Job, upload string) (*jobspb.Job, error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if earlier := q.keys[record.Key]; earlier != nil {
		if earlier.Digest != record.Digest {
			return nil, status.Errorf(codes.AlreadyExists, "the key %q belongs to job %s, which has other input or flags", record.Key, earlier.ID)
		}
		return q.view(earlier), nil
	}
	if err := q.checkLength(); err != nil {
		return nil, err
	}
	for record.ID == "" || q.jobs[record.ID] != nil {
		id := make([]byte, idBytes)
		rand.Read(id)
		record.ID = hex.EncodeToString(id)
	}
	record.Sequence, record.Submitted = q.sequence+1, time.Now()
	if err := q.store.Add(record, upload); err != nil {
		return nil, err
	}
	q.log.Info("job queued", "job", record.ID, "problem", record.Label)
	defer q.announce()
	return q.view(q.insert(record)), nil
}

// with calls use on a job, with the mutex held, and returns the job as it then is.
func (q *queue) with(id string, use func(*job) error) (*jobspb.Job, error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	j := q.jobs[id]
	if j == nil {
		return nil, unknownJob(id)
	}
	if err := use(j); err != nil {
		return nil, err
	}
	return q.view(j), nil
}

func unknownJob(id string) error {
	return status.Errorf(codes.NotFound, "there is no job %.64q; \"coord jobs\" lists them", id)
}

func (q *queue) list() []*jobspb.Job {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	var views []*jobspb.Job
	for _, j := range slices.SortedFunc(maps.Values(q.jobs), func(a, b *job) int { return cmp.Compare(a.Sequence, b.Sequence) }) {
		views = append(views, q.view(j))
	}
	return views
}

// cancel ends a job that is not running at once. A running one goes on to save its best point.
func (q *queue) cancel(id string) (*jobspb.Job, error) {
	return q.with(id, func(j *job) error {
		if j.Outcome != nil {
			return nil
		}
		record := j.Job
		record.Cancelled = true
		if err := q.store.Put(record); err != nil {
			return err
		}
		if j.Cancelled = true; !j.running {
			q.settle(j, j.ending(lp.Cancelled, "cancelled while it was queued"))
		}
		q.announce()
		return nil
	})
}

func (q *queue) delete(id string) (*jobspb.Job, error) {
	view, err := q.with(id, func(j *job) error {
		if j.Outcome == nil {
			return status.Errorf(codes.FailedPrecondition, "job %s has not finished; cancel it first", id)
		}
		if err := q.store.Delete(id); err != nil {
			return err
		}
		delete(q.jobs, id)
		delete(q.keys, j.Key)
		return nil
	})
	if err != nil {
		return nil, err
	}
	q.log.Info("job deleted", "job", id)
	return view, q.store.RemoveFiles(id, false)
}

func (j *job) latest() lp.Progress {
	if len(j.log) == 0 {
		return lp.Progress{}
	}
	return j.log[len(j.log)-1]
}

// ending is the outcome of a job that has no answer.
func (j *job) ending(s lp.Status, format string, args ...any) *store.Outcome {
	r := j.size
	r.Status, r.Message, r.Iterations, r.Passes = s, fmt.Sprintf(format, args...), j.latest().Iterations, j.latest().Passes
	r.Task, r.Method, r.Tolerance = j.Options.Task, j.Options.Method, j.Options.Tolerance
	return &store.Outcome{Result: r}
}
