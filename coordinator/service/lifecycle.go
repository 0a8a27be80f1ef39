package service

import (
	"context"
	"os"
	"slices"
	"time"

	"github.com/widelp/widelp/coordinator/internal/store"
	"github.com/widelp/widelp/internal/cluster/jobspb"
	"github.com/widelp/widelp/lp"
)

const (
	// A job under which the coordinator died this often without progress lets the others go first and runs
	// beside no other such job, and at maxCrashes it fails. The margin is for deaths that were not its fault. If the coordinator
	// showed no distress, it was probably killed from outside, and the job is given maxKills.
	suspectCrashes = 3
	maxCrashes     = 8
	maxKills       = 200
	// recentLogs finished jobs keep their log, for clients that begin to watch a short job late.
	recentLogs = 256
	// roomPeriod is how often a full disk is looked at again.
	roomPeriod = time.Second
)

// reviewCrashes charges the last coordinator's death to the jobs that it was computing.
func (q *queue) reviewCrashes(distressed bool) {
	for _, j := range slices.Clone(q.pending) {
		if !j.Active {
			continue
		}
		if info, err := os.Stat(q.store.Journal(j.ID)); err == nil && info.Size() > j.Checkpoint {
			j.Checkpoint, j.Crashes = info.Size(), 0
		}
		j.Active, j.Crashes = false, j.Crashes+1
		q.log.Warn("the coordinator died while it ran this job", "job", j.ID, "deaths_without_progress", j.Crashes)
		if j.Crashes < maxCrashes || !distressed && j.Crashes < maxKills {
			q.save(j)
			continue
		}
		q.settle(j, j.ending(lp.Failed, "the coordinator died %d times at the same point of this job, which may need more memory than it has", j.Crashes))
	}
	q.sort()
}

// save stores a change that the queue can do without: if it is lost, a restart repeats some work.
func (q *queue) save(j *job) {
	if err := q.store.Put(j.Job); err != nil {
		q.log.Error("a job's record was not saved", "job", j.ID, "error", err)
	}
}

// next waits for a job that can start, and marks it as running. A new job does not start on a full disk, where it could only fail.
func (q *queue) next(ctx context.Context) (started *job, record store.Job, err error) {
	for started == nil && ctx.Err() == nil {
		look, cancel := context.WithTimeout(ctx, roomPeriod)
		_ = q.await(look, func() bool { // fails when it is time to look again
			if started = q.choose(); started != nil {
				q.start(started)
				record = started.Job
				q.announce()
			}
			return started != nil
		})
		cancel()
	}
	if started == nil {
		return nil, record, ctx.Err()
	}
	return started, record, nil
}

func (q *queue) start(j *job) {
	if j.Started.IsZero() {
		j.Started = time.Now()
	} else if !j.greedy {
		j.Resumes++
	}
	if err := q.store.Reserve(); err != nil {
		q.log.Warn("no disk space could be set aside", "error", err)
	}
	j.state, j.reason, j.running, j.Active, j.Notices = jobspb.Job_STATE_RUNNING, "reading the problem", true, true, nil
	q.save(j)
	q.log.Info("job started", "job", j.ID, "resumes", j.Resumes)
}

// update changes a job with the mutex held, and tells its watchers.
func (q *queue) update(change func()) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	change()
	q.announce()
}

// setActive records whether a death of the coordinator could now be this job's fault.
func (q *queue) setActive(j *job, active bool) {
	if j.Active != active {
		j.Active = active
		q.save(j)
	}
}

// settle finishes a job. The mutex is held.
func (q *queue) settle(j *job, outcome *store.Outcome) {
	j.Outcome, j.Finished, j.Active, j.running = outcome, time.Now(), false, false
	// Until the record is safe the files stay, since a restart would run the job again.
	err := q.store.Put(j.Job)
	if err == nil || !outcome.HasFiles {
		if err := q.store.RemoveFiles(j.ID, outcome.HasFiles); err != nil {
			q.log.Warn("a finished job's files were not removed", "job", j.ID, "error", err)
		}
	}
	if err != nil {
		q.save(j)
	}
	q.pending = slices.DeleteFunc(q.pending, func(other *job) bool { return other == j })
	if q.recent = append(q.recent, j); len(q.recent) > recentLogs {
		q.recent[0].log, q.recent = nil, q.recent[1:]
	}
	if q.ended != nil {
		q.ended(outcome)
	}
	r := &outcome.Result
	q.log.Info("job finished", "job", j.ID, "status", r.Status, "message", r.Message, "iterations", r.Iterations, "passes", r.Passes)
	q.announce()
}
