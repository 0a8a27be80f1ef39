package gossip

import (
	"bytes"
	"context"
	"log/slog"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/memberlist"
)

const anyPort = "127.0.0.1:0"

// observer is a member, with what it has seen and logged.
type observer struct {
	*Node
	views chan []Worker
	lines chan string
}

func (o *observer) Write(line []byte) (int, error) {
	select {
	case o.lines <- string(line):
	default:
	}
	return len(line), nil
}

func start(t *testing.T, c Config) *observer {
	t.Helper()
	o := &observer{views: make(chan []Worker, 100), lines: make(chan string, 100)}
	c.Changed, c.Logger = func(workers []Worker) { o.views <- workers }, slog.New(slog.NewTextHandler(o, nil))
	var err error
	if o.Node, err = Start(t.Context(), c); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(o.crash)
	return o
}

// crash stops a member without a goodbye.
func (o *observer) crash() {
	o.stop()
	_ = o.list.Shutdown()
}

func until[T any](t *testing.T, values chan T, done func(T) bool) T {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for {
		select {
		case v := <-values:
			if done(v) {
				return v
			}
		case <-ctx.Done():
			t.Fatal("it never happened")
		}
	}
}

func (o *observer) sees(t *testing.T, boots ...string) []Worker {
	t.Helper()
	return until(t, o.views, func(workers []Worker) bool {
		return slices.EqualFunc(workers, boots, func(w Worker, boot string) bool { return w.Boot == boot })
	})
}

func (o *observer) logs(t *testing.T, text string) {
	t.Helper()
	until(t, o.lines, func(line string) bool { return strings.Contains(line, text) })
}

func TestWorkerJoinsByNameAndLeaves(t *testing.T) {
	t.Parallel()
	key := bytes.Repeat([]byte{1}, 32)
	coordinator := start(t, Config{Bind: "localhost:0", Key: key})
	host, port, _ := net.SplitHostPort(coordinator.Address())
	want := Worker{Name: "w", Address: "[::]:7", Boot: "a", Cores: 3, Memory: 1 << 40}
	w := start(t, Config{Bind: anyPort, Key: key, Join: []string{"localhost:" + port}, Worker: new(want)})
	want.Address = "127.0.0.1:7"
	if got := coordinator.sees(t, "a")[0]; got != want || host != "127.0.0.1" {
		t.Errorf("%s sees %+v", host, got)
	}
	w.logs(t, "joined the cluster")
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	coordinator.sees(t)
}

func TestWorkerFindsALateOrRestartedCoordinator(t *testing.T) {
	t.Parallel()
	first := start(t, Config{Bind: anyPort})
	address := first.Address()
	first.crash()
	w := start(t, Config{Bind: anyPort, Join: []string{address}, Worker: &Worker{Boot: "a"}})
	w.logs(t, "cannot join")
	for range 2 {
		coordinator := start(t, Config{Bind: address})
		coordinator.sees(t, "a")
		coordinator.crash()
	}
}

func TestFastRestartReplacesTheWorker(t *testing.T) {
	t.Parallel()
	coordinator, bind := start(t, Config{Bind: anyPort}), anyPort
	for i, boot := range []string{"a", "b"} {
		self := &Worker{Address: "127.0.0.1:7", Boot: boot, Started: time.Unix(int64(i), 0)}
		w := start(t, Config{Bind: bind, Join: []string{coordinator.Address()}, Worker: self})
		coordinator.sees(t, boot)
		bind = w.Address()
		w.crash()
	}
}

func TestWrongKeyIsRefusedOnBothSides(t *testing.T) {
	t.Parallel()
	for _, key := range [][]byte{bytes.Repeat([]byte{2}, 32), nil} {
		coordinator := start(t, Config{Bind: anyPort, Key: bytes.Repeat([]byte{1}, 32)})
		w := start(t, Config{Bind: anyPort, Key: key, Join: []string{coordinator.Address()}, Worker: &Worker{Boot: "a"}})
		w.logs(t, "gossip key")
		coordinator.logs(t, "gossip key")
		if workers := coordinator.roster.current(); len(workers) > 0 {
			t.Errorf("admitted %+v", workers)
		}
	}
}

func TestJoiningOnlyItselfIsNoSuccess(t *testing.T) {
	n := start(t, Config{Bind: anyPort})
	if err := n.join(t.Context(), n.Address()); err == nil {
		t.Error("joined")
	}
}

func TestBadConfigIsAnError(t *testing.T) {
	for want, c := range map[string]Config{
		"not HOST:PORT":     {Bind: "127.0.0.1"},
		"must be HOST:PORT": {Bind: anyPort, Join: []string{"127.0.0.1"}},
		"has 5 bytes":       {Bind: anyPort, Key: []byte("short")},
		"too long":          {Bind: anyPort, Worker: &Worker{Name: strings.Repeat("n", 600)}},
	} {
		if _, err := Start(t.Context(), c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzAdvertisement(f *testing.F) {
	f.Add([]byte(`{"name":"w","address":"0.0.0.0:7","boot":"a","cores":2,"build":{"protocol":9},"newer":[1]}`))
	f.Fuzz(func(t *testing.T, meta []byte) {
		r, node := newRoster(slog.New(slog.DiscardHandler)), &memberlist.Node{Name: "n", Addr: net.IPv4(127, 0, 0, 1), Meta: meta}
		r.NotifyJoin(node)
		if r.NotifyLeave(node); len(r.current()) > 0 {
			t.Error("the member stayed")
		}
	})
}
