package service

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/widelp/widelp/coordinator/internal/store"
	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/cluster/jobspb"
	"github.com/widelp/widelp/internal/cluster/transfer"
	"github.com/widelp/widelp/internal/job/problem"
	"github.com/widelp/widelp/lp"
)

const uploadLimit = 4096

func must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// open returns the API of a data directory, with no runner behind it.
func open(t testing.TB, dir string) *api {
	s, records, err := store.Open(dir)
	must(t, err)
	t.Cleanup(func() { s.Close() })
	config := &Config{MaxUpload: uploadLimit, Log: slog.New(slog.DiscardHandler)}
	q := newQueue(s, records, 10, config.Log)
	q.reviewCrashes(distressed(dir))
	return &api{config: config, queue: q}
}

// request is a submission as a client of another make could send it.
type request struct {
	*jobspb.Submission
	files   []*jobspb.File
	content []byte // of each file
	end     error
}

func valid(key string) *request {
	return &request{&jobspb.Submission{
		Key: key, Problem: "input-0", Options: []byte("{}"), Size: 4,
		Inputs: []*jobspb.Input{{Name: "shards", Kind: jobspb.Input_KIND_DIRECTORY}},
	}, []*jobspb.File{{Name: "manifest.wlp"}}, []byte("data"), io.EOF}
}

func (r *request) send(t testing.TB, a *api) (*jobspb.Job, error) {
	messages := []*jobspb.SubmitRequest{{Body: &jobspb.SubmitRequest_Submission{Submission: r.Submission}}}
	for _, file := range r.files {
		must(t, transfer.Send(func(p *jobspb.Piece) error {
			messages = append(messages, &jobspb.SubmitRequest{Body: &jobspb.SubmitRequest_Piece{Piece: p}})
			return nil
		}, file, bytes.NewReader(r.content)))
	}
	view, err := a.submit(func() (next *jobspb.SubmitRequest, err error) {
		if len(messages) == 0 {
			return nil, r.end
		}
		next, messages = messages[0], messages[1:]
		return next, nil
	})
	return view, rpcError(err)
}

func TestBadSubmissionsLeaveNothing(t *testing.T) {
	dir := t.TempDir()
	a := open(t, dir)
	for _, test := range []struct {
		cause string
		spoil func(*request)
	}{
		{"outside the job's own files", func(r *request) { r.Problem = filepath.Join(dir, "jobs.db") }},
		{"outside the job's own files", func(r *request) { r.Problem = "-" }},
		{"outside the job's own files", func(r *request) { r.Problem = "input-0/../../.." }},
		{"outside the job's own files", func(r *request) { r.Problem = "transport:from=input-0,to=../other.csv" }},
		{"no --shared", func(r *request) { r.Inputs[0] = &jobspb.Input{Name: dir, Kind: jobspb.Input_KIND_SHARED} }},
		{"outside its directory", func(r *request) { r.files[0].Name = "../../escaped" }},
		{"outside its directory", func(r *request) { r.files[0].Name = filepath.Join(dir, "jobs", "escaped") }},
		{"outside its directory", func(r *request) { r.Inputs[0].Kind, r.files[0].Name = jobspb.Input_KIND_FILE, ".." }},
		{"no uploaded input", func(r *request) { r.files[0].Input = 1 }},
		{"sent twice", func(r *request) { r.files = append(r.files, r.files[0]) }},
		{"too large", func(r *request) { r.Size = uploadLimit + 1 }},
		{"too large", func(r *request) { r.content = make([]byte, 8*transfer.ChunkSize) }}, // small on the wire
		{"5 bytes were announced", func(r *request) { r.Size = 5 }},
		{"connection lost", func(r *request) { r.end = status.Error(codes.InvalidArgument, "connection lost") }},
		{"not among the inputs", func(r *request) { r.Point = proto.Int32(1) }},
		{"older than the client", func(r *request) { r.Options = []byte(`{"novelty":1}`) }},
		{"unknown method", func(r *request) { r.Options = []byte(`{"method":"simplex"}`) }},
		{"past the limit", func(r *request) { r.Label = strings.Repeat("x", maxDescription) }},
		{"a key must", func(r *request) { r.Key = "" }},
		{"first message", func(r *request) { r.Submission = nil }},
	} {
		r := valid("key")
		test.spoil(r)
		if _, err := r.send(t, a); status.Code(err) != codes.InvalidArgument || !strings.Contains(err.Error(), test.cause) {
			t.Errorf("got %v, want %q", err, test.cause)
		}
	}
	if left, _ := filepath.Glob(filepath.Join(dir, "*", "*")); len(left) > 0 || len(a.queue.list()) > 0 {
		t.Errorf("left %q and %v", left, a.queue.list())
	}
	_, err := valid("key").send(t, a)
	must(t, err)
}

func TestARetryAfterARestartFindsItsJob(t *testing.T) {
	dir := t.TempDir()
	a := open(t, dir)
	first, err := valid("key").send(t, a)
	must(t, err, a.queue.store.Close())
	a = open(t, dir)
	if again, err := valid("key").send(t, a); err != nil || again.GetId() != first.GetId() || len(a.queue.list()) != 1 {
		t.Errorf("got %v, %v", again, err)
	}
}

// crashes starts the head of the queue and loses the coordinator, count times over. It returns the
// key of each job that was started.
func crashes(t *testing.T, dir string, count int, meanwhile func(q *queue, j *job)) (started string) {
	for range count {
		q := open(t, dir).queue
		j, _, err := q.next(t.Context())
		must(t, err)
		started += j.Key
		q.update(func() { meanwhile(q, j) })
		must(t, q.store.Close())
	}
	return started
}

func queued(t *testing.T, keys ...string) (dir string) {
	dir = t.TempDir()
	a := open(t, dir)
	for _, key := range keys {
		_, err := valid(key).send(t, a)
		must(t, err)
	}
	must(t, a.queue.store.Close())
	return dir
}

func TestAJobThatKillsTheCoordinatorStepsBackAndThenFails(t *testing.T) {
	dir := queued(t, "x", "a", "b")
	must(t, os.WriteFile(filepath.Join(dir, distressFile), []byte("fatal error"), 0o600))
	if order := crashes(t, dir, maxCrashes+2, func(q *queue, j *job) {
		if j.Key != "x" {
			q.settle(j, j.ending(lp.Optimal, ""))
		}
	}); order != "xxxabxxxxx" {
		t.Errorf("the jobs ran in the order %s", order)
	}
	if end := open(t, dir).queue.keys["x"].Outcome; end == nil || end.Result.Status != lp.Failed || !strings.Contains(end.Result.Message, "died 8 times") {
		t.Errorf("got %+v", end)
	}
}

func TestKillsFromOutsideDoNotFailAJob(t *testing.T) {
	dir := queued(t, "x")
	crashes(t, dir, 2*maxCrashes, func(*queue, *job) {})
	if end := open(t, dir).queue.keys["x"].Outcome; end != nil {
		t.Errorf("got %+v", end)
	}
}

func TestDeathsDoNotCountAgainstAJobThatAdvancesOrWaits(t *testing.T) {
	size := 0
	for _, meanwhile := range []func(*queue, *job){
		func(q *queue, j *job) { q.setActive(j, false) },
		func(q *queue, j *job) {
			size++
			must(t, os.WriteFile(q.store.Journal(j.ID), make([]byte, size), 0o600))
		},
	} {
		if order := crashes(t, queued(t, "a", "b"), maxCrashes+1, meanwhile); strings.Contains(order, "b") {
			t.Errorf("the jobs ran in the order %s", order)
		}
	}
}

// FuzzSubmission checks that whatever is accepted names only the job's own files.
func FuzzSubmission(f *testing.F) {
	f.Add("input-0", "plan.lp", []byte(`{"task":"repair"}`))
	f.Add(`quantile:data="input-0",y=price`, "../a,b", []byte("{}"))
	f.Fuzz(func(t *testing.T, spec, name string, options []byte) {
		record, err := (&api{config: new(Config)}).describe(&jobspb.Submission{Key: "k", Problem: spec, Options: options, Inputs: []*jobspb.Input{{Name: name}}})
		if err != nil {
			return
		}
		in := inputs{&record, filepath.Join(os.TempDir(), `a,"b`)}
		spec, err = in.spec()
		files, again := problem.Files(spec)
		must(t, err, again)
		if slices.ContainsFunc(files, func(path string) bool { return filepath.Dir(path) != filepath.Join(in.dir, "0") }) {
			t.Errorf("the job would read %q", files)
		}
	})
}

func TestALargeJobWaitsForTheCoordinatorsMemoryAndLetsOthersPass(t *testing.T) {
	q := open(t, queued(t, "first", "second", "small")).queue
	q.slots, q.memory = 3, 1000
	first, second, small := q.keys["first"], q.keys["second"], q.keys["small"]
	first.bytes, second.bytes, small.bytes = 600, 600, 10
	for _, want := range []*job{first, small, nil} {
		if got := q.choose(); got != want {
			t.Fatalf("chose %+v, want %+v", got, want)
		} else if got != nil {
			q.start(got)
		}
	}
	if !strings.Contains(second.reason, "waiting for memory") {
		t.Errorf("the reason is %q", second.reason)
	}
	if first.state = jobspb.Job_STATE_WAITING; q.choose() != second {
		t.Error("a job that waits keeps another out")
	}
	shortage := &memory.Error{Held: 1}
	if q.postpone(small, new(memory.Error)) || !q.postpone(small, shortage) || q.postpone(small, shortage) {
		t.Error("a job gets one more try, and only after a shortage")
	}
}
