// Package worker holds shards and runs passes over them for a coordinator, as a member of a cluster
// or as the child of a local solve. It may import the layers below it.
//
// A worker opens the portable sources whose kinds its program has registered with
// partition.Register. The coordinator sends it the columns of any source that is not portable.
package worker

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/keepalive"

	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/cluster/gossip"
	"github.com/widelp/widelp/internal/cluster/link"
	"github.com/widelp/widelp/internal/cluster/security"
	"github.com/widelp/widelp/lp"
)

const (
	// drainTimeout ends a drain before Kubernetes, which waits 30 s by default, kills the process.
	drainTimeout = 25 * time.Second
	// A coordinator that is silent for keepaliveTime is pinged, and given as long again to answer.
	// Coordinators send no pings, so the two sides have no policy to disagree on.
	keepaliveTime = 20 * time.Second
	anyLocalPort  = "127.0.0.1:0"
)

// Config describes a worker of a cluster.
type Config struct {
	// Listen is the HOST:PORT of the gRPC service, and Gossip that of membership. Each defaults to a
	// free port on loopback. Any other host needs Credentials or Insecure.
	Listen, Gossip string
	// Advertise is the host by which others reach both ports, where that is not the one listened on. As HOST:PORT, it
	// also gives the port by which they reach Gossip.
	Advertise string
	// Join holds gossip addresses of the coordinator or of other workers, which need not be up yet.
	Join []string
	// Credentials is the directory of the worker's certificate and the gossip key.
	Credentials string
	// Insecure allows plain text beyond loopback.
	Insecure bool
	// Shared holds the directories under which a job may read shard files.
	Shared []string

	Name    string       // for people; by default the host's name and the port
	Threads int          // 0 is every core
	Logger  *slog.Logger // nil is silent
	// Ready, if not nil, is called with the two addresses once the worker listens.
	Ready func(listen, gossip string)
	// Computed, if not nil, is called after each kernel call, from any goroutine.
	Computed func(Call)
}

// Call describes a kernel call that a worker has run.
type Call struct {
	Shards   int
	Replayed bool // it rebuilt state, and had no result to send
	Sent     int  // bytes of partial results
	Duration time.Duration
}

// Serve works for the cluster until ctx ends. It then drains: it leaves the cluster, finishes the
// passes in progress for up to 25 s, and returns nil. The coordinator rebuilds its shards elsewhere.
func Serve(ctx context.Context, c Config) error {
	policy, err := c.secure()
	if err != nil {
		return err
	}
	roots, err := security.NewRoots(c.Shared)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("listening for the coordinator: %w", err)
	}
	defer listener.Close()
	self, log := c.describe(listener), cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	node, err := gossip.Start(ctx, gossip.Config{
		Bind: c.Gossip, Advertise: c.Advertise, Join: c.Join, Key: policy.GossipKey(), Logger: log, Worker: &self,
	})
	if err != nil {
		return err
	}
	s := newServer(self.Boot, self.Cores, log)
	s.confine, s.computed = roots.Confine, c.Computed
	defer s.jobs.releaseAll()
	transport := s.transport(grpc.Creds(policy.Accept(security.Coordinator)),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: keepaliveTime, Timeout: keepaliveTime}))
	failed := make(chan error, 1)
	go func() { failed <- transport.Serve(listener) }()
	log.Info("worker ready", "name", self.Name, "listen", listener.Addr().String(), "gossip", node.Address(), "cores", self.Cores, "memory", self.Memory)
	if c.Ready != nil {
		c.Ready(listener.Addr().String(), node.Address())
	}
	select {
	case <-ctx.Done():
	case err = <-failed:
	}
	log.Info("draining")
	close(s.draining)
	defer time.AfterFunc(drainTimeout, transport.Stop).Stop()
	if err := node.Close(); err != nil {
		log.Warn("stopping gossip", "error", err)
	}
	transport.GracefulStop()
	return err
}

// secure fills in the addresses, and checks them against the credentials.
func (c *Config) secure() (security.Policy, error) {
	policy, err := security.NewPolicy(c.Credentials, security.Worker, c.Insecure)
	if err != nil {
		return policy, err
	}
	if c.Threads < 0 {
		return policy, &lp.InputError{Err: fmt.Errorf("a worker cannot have %d threads", c.Threads)}
	}
	if c.Listen, err = policy.Bind("--listen", cmp.Or(c.Listen, anyLocalPort)); err != nil {
		return policy, err
	}
	if c.Gossip, err = policy.Bind("--gossip", cmp.Or(c.Gossip, anyLocalPort)); err != nil {
		return policy, err
	}
	for _, seed := range c.Join {
		if err := policy.Check("--join", seed); err != nil {
			return policy, err
		}
	}
	return policy, nil
}

func (c *Config) describe(listener net.Listener) gossip.Worker {
	address := listener.Addr().(*net.TCPAddr)
	port := strconv.Itoa(address.Port)
	hostname, _ := os.Hostname() // without one, the port is name enough
	return gossip.Worker{
		Name: cmp.Or(c.Name, hostname+":"+port), Address: net.JoinHostPort(cmp.Or(gossip.Host(c.Advertise), address.IP.String()), port),
		Boot: gossip.NewBoot(), Started: time.Now().UTC(),
		Cores: parallel.Threads(c.Threads), Memory: memory.Limit(), Build: link.ThisBuild(), Arithmetic: link.Arithmetic(),
	}
}
