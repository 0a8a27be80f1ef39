// Package gossip owns membership: who is in the cluster, and what each worker offers. It wraps
// hashicorp/memberlist, and may import the layers below it.
package gossip

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"log/slog"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
)

const (
	// A member joins again this often for each rejoinCrowd members. That is how it finds a restarted
	// coordinator, and how a long partition heals; each join exchanges the whole member list.
	rejoinInterval = time.Second
	rejoinCrowd    = 16
	// exchangeTimeout keeps a dead join address from holding up the next attempt for long.
	exchangeTimeout = 3 * time.Second
	// leaveTimeout bounds the wait for a goodbye to be sent. Unsent, the others notice by probing.
	leaveTimeout = time.Second
)

// Config describes one member.
type Config struct {
	Bind string // HOST:PORT for both TCP and UDP; port 0 picks a free one
	// Advertise is the HOST or HOST:PORT by which others reach Bind. By default it is Bind or, if that
	// is every interface, a private address of this machine.
	Advertise string
	Join      []string // HOST:PORT of any members, by address or DNS name; they need not be up yet
	Key       []byte   // 16, 24 or 32 bytes, or nil for plain text
	Logger    *slog.Logger
	// Worker is what this member offers, or nil for a coordinator. If the host of its address is every
	// interface, the others use the host that it advertises for gossip.
	Worker *Worker
	// Changed is called with all workers after each change, from one goroutine. It may be nil.
	Changed func([]Worker)
}

// Node is this process's membership.
type Node struct {
	list    *memberlist.Memberlist
	roster  *roster
	log     *slog.Logger
	stop    context.CancelFunc
	reports sync.WaitGroup
}

// Start listens, and keeps joining the cluster in the background until Close.
func Start(ctx context.Context, c Config) (*Node, error) {
	if c.Logger == nil {
		c.Logger = slog.New(slog.DiscardHandler)
	}
	n := &Node{roster: newRoster(c.Logger), log: c.Logger}
	config, err := n.configure(ctx, c)
	if err != nil {
		return nil, err
	}
	if n.list, err = memberlist.Create(config); err != nil {
		return nil, fmt.Errorf("starting gossip on %s: %w", c.Bind, err)
	}
	ctx, n.stop = context.WithCancel(context.WithoutCancel(ctx))
	if c.Changed != nil {
		n.reports.Go(func() { n.roster.report(ctx, c.Changed) })
	}
	for _, seed := range c.Join {
		go n.keepJoining(ctx, seed)
	}
	return n, nil
}

func (n *Node) configure(ctx context.Context, c Config) (*memberlist.Config, error) {
	config := memberlist.DefaultLANConfig()
	if err := setAddresses(ctx, config, c); err != nil {
		return nil, err
	}
	if c.Key != nil {
		if err := memberlist.ValidateKey(c.Key); err != nil {
			return nil, fmt.Errorf("the gossip key has %d bytes: %w", len(c.Key), err)
		}
	}
	// A name belongs to one run of one process. So a restart, however fast and at whatever address, is
	// a new member, and no name ever has to be reclaimed.
	config.Name = NewBoot()
	var meta advertisement
	if c.Worker != nil {
		var err error
		if meta, err = json.Marshal(c.Worker); err != nil {
			return nil, err
		}
		if len(meta) > memberlist.MetaMaxSize {
			return nil, fmt.Errorf("the worker's name and address are too long: its description has %d bytes, and the limit is %d", len(meta), memberlist.MetaMaxSize)
		}
	}
	config.Delegate, config.Events, config.SecretKey = meta, n.roster, c.Key
	config.TCPTimeout = exchangeTimeout
	config.Logger = log.New(&libraryLog{log: c.Logger}, "", 0)
	return config, nil
}

// keepJoining logs only changes, since it never stops trying.
func (n *Node) keepJoining(ctx context.Context, seed string) {
	for last := "never"; ctx.Err() == nil; {
		state, err := "joined", n.join(ctx, seed)
		if err != nil {
			state = "failed"
		}
		switch {
		case state == last || ctx.Err() != nil:
		case err != nil:
			n.log.Warn("cannot join the cluster, and will keep trying; is the address right, and the gossip key the same?", "join", seed, "error", err)
		default:
			n.log.Info("joined the cluster", "join", seed)
		}
		last = state
		select {
		case <-ctx.Done():
		case <-time.After(rejoinInterval * time.Duration(1+n.list.NumMembers()/rejoinCrowd)):
		}
	}
}

// Address returns the HOST:PORT that others join.
func (n *Node) Address() string { return n.list.LocalNode().Address() }

// Close says goodbye and stops. Config.Changed is not called after it returns.
func (n *Node) Close() error {
	n.stop()
	n.reports.Wait()
	if err := n.list.Leave(leaveTimeout); err != nil {
		n.log.Debug("left the cluster unannounced", "error", err)
	}
	return n.list.Shutdown()
}

// advertisement is a memberlist.Delegate that has metadata and nothing else to say.
type advertisement []byte

func (a advertisement) NodeMeta(int) []byte           { return a }
func (advertisement) NotifyMsg([]byte)                {}
func (advertisement) GetBroadcasts(_, _ int) [][]byte { return nil }
func (advertisement) LocalState(bool) []byte          { return nil }
func (advertisement) MergeRemoteState([]byte, bool)   {}
