package service

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/widelp/widelp/internal/cluster/jobspb"
	"github.com/widelp/widelp/lp"
)

// view returns a job as clients see it. The mutex is held.
func (q *queue) view(j *job) *jobspb.Job {
	v := &jobspb.Job{
		Id: j.ID, State: j.state, Reason: text(j.reason), Label: j.Label, Task: string(j.Options.Task), Method: string(j.Options.Method),
		Submitted: unixTime(j.Submitted), Started: unixTime(j.Started), Finished: unixTime(j.Finished),
		Resumes: int32(j.Resumes), Priority: int32(j.Priority), Notices: slices.Clone(j.Notices),
	}
	size := &j.size
	switch {
	case j.Outcome != nil:
		size = &j.Outcome.Result
		result, _ := json.Marshal(size) // a result holds only finite numbers
		v.State, v.Reason = jobspb.Job_STATE_FINISHED, ""
		v.Outcome = &jobspb.Outcome{Result: result, Explanation: text(j.Outcome.Explanation), Refused: j.Outcome.Refused, HasFiles: j.Outcome.HasFiles}
	case j.state == jobspb.Job_STATE_QUEUED:
		v.Reason = q.place(j)
	case len(j.log) > 0:
		v.Progress = progress(j.latest())
	}
	if j.Outcome == nil && j.Cancelled {
		v.Reason = "cancelled, and saving its best point: " + v.Reason
	}
	v.Rows, v.Columns, v.Nonzeros = int64(size.Rows), size.Columns, size.Nonzeros
	return v
}

// since returns a job with the lines of its log after the first *sent, which it advances, and a channel
// that closes when there may be more.
func (q *queue) since(j *job, sent *int) (*jobspb.Update, <-chan struct{}) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	update := &jobspb.Update{Job: q.view(j)}
	for _, line := range j.log[max(0, len(j.log)-(j.logged-*sent)):] {
		update.Log = append(update.Log, progress(line))
	}
	*sent = j.logged
	return update, q.changed
}

// withLog returns a job with all that is kept of its log, or nil.
func (q *queue) withLog(id string) *jobspb.Update {
	q.mutex.Lock()
	j := q.jobs[id]
	q.mutex.Unlock()
	if j == nil {
		return nil
	}
	update, _ := q.since(j, new(0))
	return update
}

// place says what stands between a queued job and its start.
func (q *queue) place(j *job) string {
	ahead := q.pending[:slices.Index(q.pending, j)]
	reason := fmt.Sprintf("number %d in the queue", len(ahead)+1)
	switch {
	case len(ahead) == 0:
	case ahead[0].state == jobspb.Job_STATE_WAITING:
		reason += fmt.Sprintf(", behind job %s, which is %s", ahead[0].ID, text(ahead[0].reason))
	default:
		reason += ", behind job " + ahead[0].ID
	}
	return reason
}

func progress(p lp.Progress) *jobspb.Progress {
	return &jobspb.Progress{
		Stage: p.Stage, Iterations: int64(p.Iterations), Passes: int64(p.Passes), Objective: p.Objective,
		PrimalResidual: p.PrimalResidual, DualResidual: p.DualResidual, Gap: p.Gap, Note: text(p.Note),
	}
}

func unixTime(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixNano()
}

// maxText keeps a job within one message, whatever names its texts quote.
const maxText = 16 << 10

// text fits words that may quote a user's file, in any encoding, into a protobuf string.
func text(s string) string {
	if len(s) > maxText {
		s = s[:maxText] + "..."
	}
	return strings.ToValidUTF8(s, "\uFFFD")
}
