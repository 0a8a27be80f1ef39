package worker

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/widelp/widelp/internal/base/wire"
	"github.com/widelp/widelp/internal/cluster/link"
	"github.com/widelp/widelp/internal/cluster/workerpb"
	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/partition"
)

var silent = slog.New(slog.DiscardHandler)

// tiny returns the payloads that open and load a problem of one block.
func tiny() (problem, block []byte) {
	dense, _ := lptest.Solvable(1, 3, 5)
	model := dense.Model()
	return wire.Append(nil, &link.Problem{Header: model.Header, Shards: partition.FromModel(model).Shards()}), model.Blocks[0].AppendWire(nil)
}

func TestJobLingersAfterItsLastSession(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, evicted := newRegistry(time.Minute, silent), false
		first, leaveFirst := r.enter("job", func() { evicted = true })
		second, leaveSecond := r.enter("job", func() {})
		leaveFirst()
		if time.Sleep(time.Hour); first != second || !evicted || first.life.Err() != nil {
			t.Fatal("the second session did not take the job over")
		}
		leaveSecond()
		if time.Sleep(time.Minute - time.Second); first.life.Err() != nil {
			t.Fatal("freed early")
		}
		if time.Sleep(2 * time.Second); first.life.Err() == nil {
			t.Fatal("never freed")
		}
	})
}

func TestSessions(t *testing.T) {
	listener, err := net.Listen("tcp", anyLocalPort)
	if err != nil {
		t.Fatal(err)
	}
	transport := newServer("boot", 1, silent).transport()
	go func() { _ = transport.Serve(listener) }()
	defer transport.Stop()
	conn, err := grpc.NewClient("passthrough:///"+listener.Addr().String(), grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	client, build := workerpb.NewWorkerClient(conn), link.ThisBuild()
	problem, block := tiny()
	whole := func(data []byte) *workerpb.Payload { return &workerpb.Payload{Size: int64(len(data)), Data: data} }
	open := func(boot string, protocol int) (workerpb.Worker_SessionClient, []*workerpb.Held, codes.Code) {
		stream, err := client.Session(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		_ = stream.Send(&workerpb.Request{Payload: whole(problem), Body: &workerpb.Request_Open{Open: &workerpb.Open{
			Job: "job", Boot: boot, HeartbeatNanoseconds: math.MaxInt64, Build: &workerpb.Build{Protocol: int32(protocol), Kernels: build.Kernels},
		}}})
		reply, err := stream.Recv()
		return stream, reply.GetOpened().GetHeld(), status.Code(err)
	}

	if _, _, code := open("an earlier boot", build.Protocol); code != codes.NotFound {
		t.Errorf("another boot: %v", code)
	}
	if _, _, code := open("boot", build.Protocol+1); code != codes.FailedPrecondition {
		t.Errorf("another protocol: %v", code)
	}
	old, _, _ := open("boot", build.Protocol)
	_ = old.Send(&workerpb.Request{Payload: whole(block), Body: &workerpb.Request_Load{Load: &workerpb.Load{}}})
	_ = old.Send(&workerpb.Request{Body: &workerpb.Request_Barrier{Barrier: &workerpb.Barrier{Sequence: 7}}})
	if reply, err := old.Recv(); reply.GetResult().GetSequence() != 7 {
		t.Fatal(reply, err)
	}
	if _, held, code := open("boot", build.Protocol); len(held) != 1 {
		t.Errorf("a new session inherits %v: %v", held, code)
	}
	if _, err := old.Recv(); status.Code(err) != codes.Aborted {
		t.Errorf("the old session goes on: %v", err)
	}
	if _, err := client.Release(t.Context(), &workerpb.ReleaseRequest{Job: "job"}); err != nil {
		t.Fatal(err)
	}
	if _, held, code := open("boot", build.Protocol); len(held) != 0 || code != codes.OK {
		t.Errorf("after its release the job has %v: %v", held, code)
	}
}

func TestPlainTextBeyondLoopbackIsRefused(t *testing.T) {
	for _, c := range []Config{{Listen: "0.0.0.0:0"}, {Gossip: ":0"}} {
		if _, err := c.secure(); !errors.As(err, new(*lp.InputError)) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

// FuzzJob checks that no payload panics, and that a shard counts as held only when it is whole.
func FuzzJob(f *testing.F) {
	problem, block := tiny()
	f.Add(problem, block, []byte(nil))
	f.Fuzz(func(t *testing.T, problem, block, call []byte) {
		j := &job{life: context.Background()}
		if j.open(problem, 1, func(string) error { return errors.New("no directories") }) != nil {
			return
		}
		if j.load(0, block) != nil && len(j.inventory().GetHeld()) > 0 {
			t.Error("a refused block is held")
		}
		_ = j.compute(t.Context(), &workerpb.Call{Shards: []int32{0}}, call)
	})
}
