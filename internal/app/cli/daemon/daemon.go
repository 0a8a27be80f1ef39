// Package daemon owns what the two servers share on the command line, and the worker's command,
// which a program with its own column sources can run too. It may import the layers below it.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/spf13/cobra"

	"github.com/widelp/widelp/internal/base/version"
	"github.com/widelp/widelp/internal/cluster/security"
	"github.com/widelp/widelp/internal/cluster/telemetry"
)

// A coordinator's default addresses, which clients and workers look for.
const (
	DefaultListen = "127.0.0.1:7470"
	DefaultGossip = "127.0.0.1:7471"
)

// freePort lets any number of processes run on one machine.
const freePort = "127.0.0.1:0"

// Protection holds the flags that secure a connection.
type Protection struct {
	Credentials string
	Insecure    bool
}

// Register adds --credentials and --insecure to a command.
func (p *Protection) Register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&p.Credentials, "credentials", "", "use mutual TLS, with this role's `DIR` from \"coord credentials\"")
	cmd.Flags().BoolVar(&p.Insecure, "insecure", false, "allow addresses beyond loopback with no authentication or encryption")
	cobra.CheckErr(cmd.MarkFlagDirname("credentials"))
}

// Policy loads the credentials of a role.
func (p *Protection) Policy(role security.Role) (security.Policy, error) {
	return security.NewPolicy(p.Credentials, role, p.Insecure)
}

// Flags holds the flags of both servers.
type Flags struct {
	Protection
	Advertise string
	Shared    []string

	http, logFormat, logLevel string
}

// Register adds the flags to a command.
func (f *Flags) Register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.Advertise, "advertise", "", "the `HOST` by which others reach this process, if not the one listened on; HOST:PORT also names the port of --gossip")
	flags.StringSliceVar(&f.Shared, "shared", nil, "a `DIR` under which jobs may read shards in place; may be repeated")
	f.Protection.Register(cmd)
	flags.StringVar(&f.http, "http", freePort, "`HOST:PORT` of /healthz, /readyz, /metrics and a coordinator's page of jobs; port 0 picks a free one, which is logged")
	flags.StringVar(&f.logFormat, "log-format", "text", "the log's `FORMAT`: text or json")
	flags.StringVar(&f.logLevel, "log-level", "info", "the least `LEVEL` to log: debug, info, warn or error")
}

// Process is what a server gets from its flags.
type Process struct {
	Policy  security.Policy
	Log     *slog.Logger
	Metrics prometheus.Registerer
	Pages   *http.ServeMux // what else --http shows, to those who may read the metrics
	// Ready turns /readyz on, until the context ends.
	Ready func()
}

// Run runs a server, with its log and its HTTP endpoint.
func (f *Flags) Run(cmd *cobra.Command, role security.Role, serve func(context.Context, Process) error) error {
	log, err := telemetry.NewLogger(cmd.ErrOrStderr(), f.logFormat, f.logLevel)
	if err != nil {
		return err
	}
	policy, err := f.Policy(role)
	if err != nil {
		return err
	}
	address, err := policy.Bind("--http", f.http)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return fmt.Errorf("listening for --http: %w", err)
	}
	var ready atomic.Bool
	ctx, registry, pages := cmd.Context(), telemetry.NewRegistry(), http.NewServeMux()
	defer telemetry.Endpoint{Policy: policy, Registry: registry, Pages: pages, Log: log, Ready: func() error {
		switch {
		case ctx.Err() != nil:
			return errors.New("stopping")
		case !ready.Load():
			return errors.New("starting")
		}
		return nil
	}}.Serve(listener)()
	return serve(ctx, Process{Policy: policy, Log: log, Metrics: registry, Pages: pages, Ready: func() {
		ready.Store(true)
		log.Info("serving health and metrics", "http", listener.Addr().String(), "version", version.String())
		if policy.Insecure {
			log.Warn("--insecure: anyone who can reach these ports can use the cluster and read its traffic")
		}
	}})
}
