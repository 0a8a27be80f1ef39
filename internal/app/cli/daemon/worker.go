package daemon

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/spf13/cobra"

	"github.com/widelp/widelp/internal/app/cli"
	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/cluster/security"
	"github.com/widelp/widelp/worker"
)

// WorkerCommand returns the command line of a worker, for cli.Main. The worker knows the built-in
// column sources, and those that its program has registered.
func WorkerCommand() *cobra.Command {
	var (
		common Flags
		config worker.Config
	)
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Hold shards and run passes for a widelp coordinator",
		Long: `worker joins the cluster of "coord serve", holds shards of its jobs, and runs passes
over them. It keeps trying to join, so the two can start in any order. It stores nothing,
and can be stopped at any time: SIGTERM lets it finish the pass in hand.

Every flag has a variable: --log-level is WIDELP_LOG_LEVEL. The flag wins.`,
		Example: `  worker
  worker --listen :7470 --gossip :7471 --join solver:7471 --credentials credentials/worker`,
		Args: cli.Arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return common.Run(cmd, security.Worker, func(ctx context.Context, p Process) error {
				config.Advertise, config.Shared = common.Advertise, common.Shared
				config.Credentials, config.Insecure = common.Credentials, common.Insecure
				config.Logger, config.Computed, config.Ready = p.Log, workerMetrics(p.Metrics), func(_, _ string) { p.Ready() }
				parallel.Ration(parallel.Threads(config.Threads))
				parallel.Spare(2)
				return worker.Serve(ctx, config)
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&config.Listen, "listen", freePort, "`HOST:PORT` that the coordinator calls; port 0 picks a free one")
	flags.StringVar(&config.Gossip, "gossip", freePort, "`HOST:PORT` of membership, on TCP and UDP")
	flags.StringSliceVar(&config.Join, "join", []string{DefaultGossip}, "the gossip `HOST:PORT` of the coordinator or of another worker; may be repeated")
	flags.IntVar(&config.Threads, "threads", 0, "use and advertise `N` cores (default all)")
	flags.StringVar(&config.Name, "name", "", "the `NAME` that \"coord workers\" shows (default the host's name and the port)")
	common.Register(cmd)
	return cmd
}

func workerMetrics(registry prometheus.Registerer) func(worker.Call) {
	counter := func(name, help string) prometheus.Counter {
		return promauto.With(registry).NewCounter(prometheus.CounterOpts{Name: "widelp_worker_" + name, Help: help})
	}
	calls, replayed := counter("calls_total", "Kernel calls run."), counter("replayed_calls_total", "Those that rebuilt a shard's state.")
	seconds, sent := counter("busy_seconds_total", "Time spent in kernel calls."), counter("sent_bytes_total", "Bytes of partial results sent.")
	return func(call worker.Call) {
		calls.Inc()
		if call.Replayed {
			replayed.Inc()
		}
		seconds.Add(call.Duration.Seconds())
		sent.Add(float64(call.Sent))
	}
}
