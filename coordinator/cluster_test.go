package coordinator

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/widelp/widelp/internal/cluster/gossip"
	"github.com/widelp/widelp/internal/lptest"
	"github.com/widelp/widelp/lp"
	"github.com/widelp/widelp/methods"
	"github.com/widelp/widelp/partition"
	"github.com/widelp/widelp/worker"
)

func TestMain(m *testing.M) {
	registerTestSource()
	worker.RunIfChild()
	os.Exit(m.Run())
}

var stateful = []lp.Method{lp.MethodAuto, lp.MethodNewton, lp.MethodPath}

// model returns a small problem, cut into more shards than its size would get.
func model(shards int) *partition.Stored {
	const columns = 2200 // wide enough for auto to leave them on the workers
	dense, _ := lptest.Solvable(3, 8, columns)
	m, extents := dense.Model(), make([]partition.Shard, shards)
	for i := range extents {
		first := int64(i * columns / shards)
		extents[i] = partition.Shard{First: first, Columns: int64((i+1)*columns/shards) - first, Nonzeros: 1}
	}
	return partition.NewStored(&m.Header, extents, m.Blocks)
}

// transcript takes down every bit of an answer.
type transcript struct {
	strings.Builder
	result   lp.Result
	onColumn func()
}

func (t *transcript) use(a *methods.Answer) error {
	t.result = a.Result
	fmt.Fprintf(t, "%s %d %d %x %x\n", a.Result.Status, a.Result.Iterations, a.Result.Passes, a.Activity, a.Duals)
	if a.Columns == nil {
		return nil
	}
	return a.Columns(context.Background(), func(c lp.Column) error {
		if t.onColumn != nil {
			t.onColumn()
		}
		_, err := fmt.Fprintf(t, "%s %x %x\n", c.Name, c.Value, c.ReducedCost)
		return err
	})
}

func (t *transcript) mustMatch(test *testing.T, src partition.Source, o lp.Options) {
	test.Helper()
	var want transcript
	if err := Solve(test.Context(), src, o, Config{}, want.use); err != nil || want.result.Status != lp.Optimal {
		test.Fatalf("in process: %s, %v", want.result.Status, err)
	}
	if t.String() != want.String() {
		test.Errorf("the answer differs from that in process:\n%.300s\nwant\n%.300s", t, &want)
	}
}

// node is a real worker, reached through a relay that can fail.
type node struct {
	Worker
	drain           context.CancelFunc
	calls, replayed atomic.Int64
	onCall          atomic.Pointer[func()] // runs after a call is computed, before it is answered

	mutex  sync.Mutex
	dead   bool
	conns  []net.Conn
	frozen sync.RWMutex
}

func startNode(t *testing.T, c worker.Config) *node {
	t.Helper()
	n, found, stopped := new(node), make(chan Worker, 1), make(chan error, 1)
	seed, err := gossip.Start(t.Context(), gossip.Config{Bind: "127.0.0.1:0", Changed: func(workers []Worker) {
		if len(workers) > 0 && len(found) == 0 {
			found <- workers[0]
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	c.Join, c.Threads = []string{seed.Address()}, max(c.Threads, 1)
	c.Computed = func(call worker.Call) {
		if call.Replayed {
			n.replayed.Add(1)
			return
		}
		if n.calls.Add(1); n.onCall.Load() != nil {
			(*n.onCall.Load())()
		}
	}
	var ctx context.Context
	ctx, n.drain = context.WithCancel(t.Context())
	go func() {
		err := worker.Serve(ctx, c)
		stopped <- err
		_ = seed.Close()
	}()
	select {
	case n.Worker = <-found:
	case err := <-stopped:
		t.Fatal(err)
	}
	relay, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	go n.relay(relay, n.Address)
	n.Address = relay.Addr().String()
	t.Cleanup(func() { relay.Close(); n.kill() })
	return n
}

func startNodes(t *testing.T, count int) (nodes []*node) {
	for range count {
		nodes = append(nodes, startNode(t, worker.Config{}))
	}
	return nodes
}

func (n *node) relay(listener net.Listener, target string) {
	for {
		near, err := listener.Accept()
		if err != nil {
			return
		}
		n.mutex.Lock()
		if far, err := net.Dial("tcp", target); err != nil {
			near.Close()
		} else {
			n.conns = append(n.conns, near, far)
			go n.carry(near, far)
			go n.carry(far, near)
		}
		dead := n.dead
		n.mutex.Unlock()
		if dead {
			n.cut()
		}
	}
}

func (n *node) carry(to, from net.Conn) {
	defer to.Close()
	_, _ = io.Copy(gate{to, n}, from)
}

type gate struct {
	to io.Writer
	*node
}

func (g gate) Write(data []byte) (int, error) {
	g.frozen.RLock()
	defer g.frozen.RUnlock()
	return g.to.Write(data)
}

// cut breaks the present connections.
func (n *node) cut() {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	for _, conn := range n.conns {
		conn.Close()
	}
	n.conns = nil
}

// kill breaks the future ones too.
func (n *node) kill() {
	n.mutex.Lock()
	n.dead = true
	n.mutex.Unlock()
	n.cut()
}

// at runs a fault in the middle of the node's call with the given number.
func (n *node) at(call int64, fault func()) {
	n.onCall.Store(new(func() {
		if n.calls.Load() == call {
			fault()
		}
	}))
}

func listed(nodes ...*node) (workers []Worker) {
	for _, n := range nodes {
		workers = append(workers, n.Worker)
	}
	return workers
}

func poolOf(patience time.Duration, nodes ...*node) *Pool {
	pool := NewPool(PoolConfig{Patience: patience})
	pool.Set(listed(nodes...))
	return pool
}

func shardCounts(pool *Pool) (counts []int) {
	for _, w := range pool.Workers() {
		counts = append(counts, w.Shards)
	}
	return counts
}

func mustSolve(t *testing.T, pool *Pool, src partition.Source, o lp.Options, c JobConfig) {
	t.Helper()
	var got transcript
	if err := pool.Solve(t.Context(), src, o, c, got.use); err != nil {
		t.Fatal(err)
	}
	got.mustMatch(t, src, o)
}

func eachMethod(t *testing.T, test func(t *testing.T, o lp.Options)) {
	t.Parallel()
	for _, method := range stateful {
		t.Run(string(method), func(t *testing.T) { test(t, lp.Options{Method: method}) })
	}
}
