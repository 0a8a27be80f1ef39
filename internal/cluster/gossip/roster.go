package gossip

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"log/slog"
	"maps"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/widelp/widelp/internal/cluster/link"
)

// Worker is what a worker advertises. Other versions read this form, so fields are only ever added.
type Worker struct {
	Name    string     `json:"name"`    // for people
	Address string     `json:"address"` // of its gRPC service
	Boot    string     `json:"boot"`    // differs for every run of the process
	Started time.Time  `json:"started"`
	Cores   int        `json:"cores"`
	Memory  int64      `json:"memory"` // in bytes
	Build   link.Build `json:"build"`
	// Arithmetic is the same on workers that round alike.
	Arithmetic string `json:"arithmetic"`
}

// NewBoot returns an identifier that no other process has.
func NewBoot() string { return rand.Text() }

// roster is the workers as memberlist's events describe them. The events hold memberlist's lock, so
// they only copy.
type roster struct {
	log     *slog.Logger
	mutex   sync.Mutex
	workers map[string]Worker // by member name
	changed chan struct{}
}

func newRoster(log *slog.Logger) *roster {
	return &roster{log: log, workers: map[string]Worker{}, changed: make(chan struct{}, 1)}
}

func (r *roster) NotifyJoin(node *memberlist.Node) { r.NotifyUpdate(node) }

func (r *roster) NotifyUpdate(node *memberlist.Node) {
	if len(node.Meta) == 0 {
		return
	}
	var w Worker
	if err := json.Unmarshal(node.Meta, &w); err != nil {
		r.log.Warn("ignoring a member that is not a worker of any known version", "member", node.Address(), "error", err)
		return
	}
	if host, port, err := net.SplitHostPort(w.Address); err == nil && net.ParseIP(host).IsUnspecified() {
		w.Address = net.JoinHostPort(node.Addr.String(), port)
	}
	r.change(func() { r.workers[node.Name] = w })
}

func (r *roster) NotifyLeave(node *memberlist.Node) {
	r.change(func() { delete(r.workers, node.Name) })
}

func (r *roster) change(apply func()) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	apply()
	select {
	case r.changed <- struct{}{}:
	default:
	}
}

func (r *roster) report(ctx context.Context, changed func([]Worker)) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.changed:
			changed(r.current())
		}
	}
}

// current returns the workers by address. Of several at one address only the last started can be
// alive, though it takes the probes some seconds to find that out.
func (r *roster) current() []Worker {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	workers := slices.SortedFunc(maps.Values(r.workers), func(a, b Worker) int {
		return cmp.Or(cmp.Compare(a.Address, b.Address), b.Started.Compare(a.Started))
	})
	return slices.CompactFunc(workers, func(a, b Worker) bool { return a.Address == b.Address })
}

// libraryLog turns memberlist's lines into records. Most are routine in a cluster where processes come
// and go. A wrong key is not, but its owner tries every second.
type libraryLog struct {
	log    *slog.Logger
	warned time.Time
}

// Write is serialised by log.Logger.
func (l *libraryLog) Write(line []byte) (int, error) {
	text := strings.TrimSpace(string(line))
	if lower := strings.ToLower(text); !strings.Contains(lower, "crypt") || time.Since(l.warned) < time.Minute {
		l.log.Debug("gossip", "detail", text)
	} else {
		l.warned = time.Now()
		l.log.Warn("refused gossip from a process with another gossip key, or none", "detail", text)
	}
	return len(line), nil
}
