package cluster

import (
	"context"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/widelp/widelp/coordinator/service"
	"github.com/widelp/widelp/internal/app/cli"
	"github.com/widelp/widelp/internal/app/cli/daemon"
	"github.com/widelp/widelp/internal/base/memory"
	"github.com/widelp/widelp/internal/base/parallel"
	"github.com/widelp/widelp/internal/cluster/security"
)

// The default limits. An upload has to fit in the memory of the coordinator or of the workers, so a
// larger problem belongs on a shared volume. The journal holds 200 dense Hessians of 3,000 rows.
const (
	defaultMaxUpload  = 16 << 30
	defaultMaxJournal = 8 << 30
	defaultMaxQueue   = 1000
	defaultMaxJobs    = 8
)

func serveCommand() *cobra.Command {
	var common daemon.Flags
	config := service.Config{MaxUpload: defaultMaxUpload, MaxJournal: defaultMaxJournal}
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the coordinator of a cluster",
		Long: `Run the coordinator of a cluster. It queues the jobs that clients submit, and runs several
at once on the workers that join it. Jobs and results are kept under --data, and unfinished
jobs resume when it starts again.

An address beyond loopback needs --credentials, or --insecure.`,
		Example: `  coord serve --data ./cluster
  coord serve --listen :7470 --gossip :7471 --data /var/lib/widelp --credentials credentials/coordinator`,
		Args: cli.Arguments(),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if config.Data == "" || config.MaxQueue < 1 || config.MaxJobs < 1 {
				return cli.Usagef("--data must name a directory, and --max-queue and --max-jobs must be at least 1")
			}
			if config.Shared, err = security.NewRoots(common.Shared); err != nil {
				return err
			}
			return common.Run(cmd, security.Coordinator, func(ctx context.Context, p daemon.Process) error {
				config.Advertise, config.Policy, config.Log, config.Metrics, config.Ready = common.Advertise, p.Policy, p.Log, p.Metrics, p.Ready
				config.Pages = p.Pages
				parallel.Spare(min(config.MaxJobs, defaultMaxJobs))
				return service.Serve(ctx, config)
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&config.Listen, "listen", daemon.DefaultListen, "`HOST:PORT` that clients call")
	flags.StringVar(&config.Gossip, "gossip", daemon.DefaultGossip, "`HOST:PORT` that workers join, on TCP and UDP")
	flags.StringVar(&config.Data, "data", "widelp-data", "the `DIR` of the queue, uploads, checkpoints and results")
	common.Register(cmd)
	flags.Var((*byteSize)(&config.MaxUpload), "max-upload", "the most that one job may upload, such as 500MiB")
	flags.Var((*byteSize)(&config.MaxJournal), "max-journal", "the most disk for one job's checkpoints; a restart repeats the passes after that")
	flags.IntVar(&config.MaxQueue, "max-queue", defaultMaxQueue, "refuse new jobs while `N` are unfinished")
	flags.IntVar(&config.MaxJobs, "max-jobs", defaultMaxJobs, "run up to `N` jobs at once, besides those that wait or have a lower priority")
	cobra.CheckErr(cmd.MarkFlagDirname("data"))
	return cmd
}

// byteSize is a flag value such as 4096, 500MB or 16GiB.
type byteSize int64

// Set implements pflag.Value.
func (s *byteSize) Set(text string) error {
	malformed := errors.New("want a positive size such as 4096, 500MB or 16GiB")
	parts := regexp.MustCompile(`^([0-9.]+) ?(?:([KMGT])(I?))?B?$`).FindStringSubmatch(strings.ToUpper(text))
	if parts == nil {
		return malformed
	}
	size, err := strconv.ParseFloat(parts[1], 64)
	base := 1000.0
	if parts[3] != "" {
		base = 1024
	}
	if size *= math.Pow(base, float64(strings.Index(" KMGT", parts[2]))); err != nil || size < 1 || size >= math.MaxInt64 {
		return malformed
	}
	*s = byteSize(size)
	return nil
}

func (s *byteSize) String() string { return memory.Format(int64(*s)) }

// Type implements pflag.Value.
func (*byteSize) Type() string { return "SIZE" }
