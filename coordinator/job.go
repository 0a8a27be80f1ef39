package coordinator

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"sync"

	"github.com/widelp/widelp/coordinator/internal/tenant"
	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/cluster/journal"
	"github.com/widelp/widelp/internal/cluster/link"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/methods/pass"
	"github.com/widelp/widelp/partition"
	"github.com/widelp/widelp/reduce"
)

const (
	// defaultJournalLimit holds 200 dense Hessians of 3,000 rows.
	defaultJournalLimit = 8 << 30
	// historyInMemory holds a few thousand calls of 3,000 rows, so most jobs need no file.
	historyInMemory = 64 << 20
)

// ErrSuspended is the cause of a cancellation that stops Pool.Solve at once, with this error and no
// answer. The journal and the workers' state stay, so that a restarted coordinator resumes.
var ErrSuspended = errors.New("the job was suspended")

// JobConfig holds the optional parts of a job. Its functions are called from the goroutine of Solve.
type JobConfig struct {
	// Journal is a file that records the replies to the job's calls. A job that is started again with
	// the same file goes on from its end. The caller removes it once the answer is safe.
	Journal string
	// JournalLimit bounds the file; the default is 8 GiB. Passes after that are not recorded.
	JournalLimit int64
	// Progress gets the iteration log. After a restart it starts again with the lines of the journal.
	Progress func(lp.Progress)
	// Waiting is told why the job has no worker, and "" when it goes on.
	Waiting func(reason string)
	Logger  *slog.Logger // by default the pool's
}

// job is a pass.Executor that answers from the journal while it can, and then from the workers.
type job struct {
	JobConfig
	ctx     context.Context // the whole job's; a call may have a longer one
	pool    *Pool
	id      string
	source  partition.Source
	problem []byte // the payload of Open
	streams bool   // whether the workers must be sent the columns
	threads int
	tenant  *tenant.Tenant

	// All of a job's workers round alike. A shard rebuilt with other rounding would no longer hold the
	// point that was audited. The choice is open until the first result.
	arithmetic          string
	committed, recorded bool

	history   *journal.History
	journal   *journal.Journal // nil while nothing is recorded
	scheduler *scheduler
}

// Solve answers a task on the pool's workers, and waits for some if there are none. It passes the
// answer to use, whose streams work until it returns. Limits and cancellation are as in methods.Solve.
func (p *Pool) Solve(ctx context.Context, src partition.Source, o lp.Options, c JobConfig, use func(*methods.Answer) error) (err error) {
	if err := methods.Check(o); err != nil {
		return err
	}
	j := p.newJob(ctx, src, o, c)
	defer func() { err = cmp.Or(err, j.history.Close()) }()
	if c.Journal != "" {
		if err := j.openJournal(o); err != nil {
			return err
		}
	}
	j.scheduler = newScheduler(j, j.journal != nil && j.journal.Resumes())
	defer func() { j.scheduler.shutDown(!errors.Is(err, ErrSuspended)) }()

	var counted int
	count := func(passes int) {
		p.counts.passes.Add(int64(passes - counted))
		counted = passes
	}
	answer, err := methods.Solve(ctx, j, src, o, func(line lp.Progress) {
		if count(line.Passes); c.Progress != nil {
			c.Progress(line)
		}
	})
	if err == nil {
		count(answer.Result.Passes)
	}
	// The answer's streams only read, and a resumed job runs them again from the start.
	if j.journal != nil {
		err, j.journal = cmp.Or(err, j.journal.Close()), nil
	}
	if err == nil && !j.suspended() {
		answer.Result.Workers = j.scheduler.size()
		if err = use(answer); err == nil {
			return nil
		}
	}
	if j.suspended() {
		return ErrSuspended
	}
	return err
}

func (p *Pool) newJob(ctx context.Context, src partition.Source, o lp.Options, c JobConfig) *job {
	problem := link.Problem{Header: *src.Header(), Shards: src.Shards()}
	if portable, ok := src.(partition.Portable); ok {
		problem.Recipe = portable.Recipe()
	}
	var spill string
	if c.Journal != "" {
		spill = filepath.Dir(c.Journal)
	}
	c.Logger = cmp.Or(c.Logger, p.log)
	return &job{
		JobConfig: c, ctx: ctx, pool: p, id: rand.Text(), source: src, threads: o.Threads, tenant: tenant.Of(ctx),
		problem: wire.Append(nil, &problem), streams: problem.Recipe.Kind == "",
		history: journal.NewHistory(spill, historyInMemory),
	}
}

func (j *job) openJournal(o lp.Options) (err error) {
	// Neither changes a reply, and a restarted coordinator may have less time left.
	o.TimeLimit, o.Threads = 0, 0
	options, err := json.Marshal(o)
	if err != nil {
		return fmt.Errorf("recording the job's options: %w", err)
	}
	identity := journal.Sum(program(), j.problem, options)
	if j.journal, err = journal.Open(j.Journal, identity, cmp.Or(j.JournalLimit, defaultJournalLimit)); err != nil {
		return err
	}
	j.id = j.journal.ID
	if name, ok := j.journal.Next(arithmeticRecord); ok {
		j.arithmetic, j.committed, j.recorded = string(name), true, true
	}
	if j.journal.Discarded {
		j.Logger.Warn("the journal is of another build or problem, so the job starts again")
	}
	return nil
}

// arithmeticRecord marks the record that comes before the replies in a journal.
var arithmeticRecord = journal.Sum([]byte("arithmetic"))

// program identifies this executable. Another build's kernels may round differently, so its replies
// would not describe the state that this one rebuilds.
var program = sync.OnceValue(func() []byte {
	hash := sha256.New()
	hash.Write(wire.Append(nil, new(link.ThisBuild())))
	if path, err := os.Executable(); err == nil {
		if file, err := os.Open(path); err == nil {
			defer file.Close()
			_, _ = io.Copy(hash, file) // a short read gives another digest, which is safe
		}
	}
	return hash.Sum(nil)
})

func (j *job) suspended() bool { return errors.Is(context.Cause(j.ctx), ErrSuspended) }

// order is a call as workers get it.
type order struct {
	pass.Call
	wire     []byte
	position int    // in the history, before the call
	label    []byte // nil if it only reads
}

// Run implements pass.Executor.
func (j *job) Run(ctx context.Context, call pass.Call) (reduce.Partial, error) {
	if j.suspended() {
		return nil, ErrSuspended
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	o := &order{Call: call, wire: call.AppendWire(nil), position: j.history.Len()}
	var digest journal.Digest
	if call.Writes() || j.journal != nil {
		digest = journal.Sum(o.wire)
	}
	if !call.Writes() {
		return j.reply(ctx, o, digest)
	}
	label := j.history.LabelAfter(digest)
	o.label = label[:]
	partial, err := j.reply(ctx, o, digest)
	if err == nil {
		err = j.history.Append(journal.Entry{Shard: call.Shard(), Label: label, Call: o.wire})
	}
	if err != nil {
		j.history.Skip()
		return nil, err
	}
	return partial, nil
}

func (j *job) reply(ctx context.Context, o *order, digest journal.Digest) (reduce.Partial, error) {
	if j.journal == nil {
		return j.scheduler.run(ctx, o)
	}
	resuming := j.journal.Resumes()
	if reply, ok := j.journal.Next(digest); ok {
		j.pool.counts.resumed.Add(1)
		if !j.journal.Resumes() {
			j.Logger.Info("resumed from the end of the journal")
		}
		return o.DecodePartial(reply)
	}
	if resuming {
		j.Logger.Info("resumed from the last usable record of the journal")
	}
	partial, err := j.scheduler.run(ctx, o)
	// What a cancelled job does next is not what a resumed one would do.
	if err != nil || j.ctx.Err() != nil || j.journal.Full() {
		return partial, err
	}
	return partial, j.record(digest, partial)
}

func (j *job) record(digest journal.Digest, partial reduce.Partial) error {
	if !j.recorded {
		j.recorded = true
		if err := j.journal.Append(arithmeticRecord, func(dst []byte) []byte { return append(dst, j.arithmetic...) }); err != nil {
			return err
		}
	}
	if err := j.journal.Append(digest, partial.AppendWire); err != nil {
		return err
	}
	if j.journal.Full() {
		j.Logger.Warn("the journal has reached its limit, so a restart would resume from here")
	}
	return nil
}
