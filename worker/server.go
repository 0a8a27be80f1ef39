package worker

import (
	"context"
	"log/slog"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/widelp/widelp/internal/cluster/link"
	"github.com/widelp/widelp/internal/cluster/workerpb"
	_ "github.com/widelp/widelp/methods" // defines the kernels
)

// shortestHeartbeat keeps a faulty coordinator from making a worker spin.
const shortestHeartbeat = 10 * time.Millisecond

var (
	errDraining = status.Error(codes.Unavailable, "the worker is shutting down")
	errReplaced = status.Error(codes.Aborted, "the job was released, or has a newer session")
)

// server is the gRPC service.
type server struct {
	workerpb.UnimplementedWorkerServer
	boot     string
	threads  int
	log      *slog.Logger
	jobs     *registry
	draining chan struct{}

	admit    func(context.Context) error // checks a caller whom the transport has not
	confine  func(dir string) error
	computed func(Call)
}

func newServer(boot string, threads int, log *slog.Logger) *server {
	return &server{
		boot: boot, threads: threads, log: log, jobs: newRegistry(link.Linger, log), draining: make(chan struct{}),
		admit: func(context.Context) error { return nil },
	}
}

func (s *server) transport(options ...grpc.ServerOption) *grpc.Server {
	transport := grpc.NewServer(append(options, link.ServerOptions()...)...)
	workerpb.RegisterWorkerServer(transport, s)
	return transport
}

// Session only supervises, so that it can end the stream while the work is blocked on it.
func (s *server) Session(stream workerpb.Worker_SessionServer) error {
	if err := s.admit(stream.Context()); err != nil {
		return err
	}
	first, err := receive(stream)
	if err != nil {
		return err
	}
	open := first.GetOpen()
	if err := s.check(open); err != nil {
		return err
	}
	ctx, end := context.WithCancelCause(stream.Context())
	defer end(nil)
	held, leave := s.jobs.enter(open.GetJob(), func() { end(errReplaced) })
	defer leave()
	session := &session{server: s, stream: stream, job: held}
	go session.beat(ctx, max(time.Duration(open.GetHeartbeatNanoseconds()), shortestHeartbeat))
	go func() { end(session.work(ctx, first)) }()
	<-ctx.Done()
	s.log.Debug("session ended", "job", open.GetJob(), "cause", context.Cause(ctx))
	return context.Cause(ctx)
}

func (s *server) check(open *workerpb.Open) error {
	if open == nil {
		return status.Error(codes.InvalidArgument, "a session starts with Open")
	}
	select {
	case <-s.draining:
		return errDraining
	default:
	}
	if open.GetBoot() != s.boot {
		return status.Error(codes.NotFound, "the worker has restarted")
	}
	b := open.GetBuild()
	coordinator := link.Build{Protocol: int(b.GetProtocol()), Version: b.GetVersion(), Kernels: b.GetKernels()}
	if err := link.Compatible(coordinator, link.ThisBuild()); err != nil {
		s.log.Error("refused a coordinator", "error", err)
		return status.Error(codes.FailedPrecondition, err.Error())
	}
	return nil
}

func (s *server) Release(ctx context.Context, request *workerpb.ReleaseRequest) (*workerpb.ReleaseReply, error) {
	if err := s.admit(ctx); err != nil {
		return nil, err
	}
	s.jobs.release(request.GetJob())
	return &workerpb.ReleaseReply{}, nil
}
