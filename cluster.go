package widelp

import (
	"os"
	"path/filepath"

	"github.com/widelp/widelp/internal/cli"
	"github.com/widelp/widelp/internal/cli/cluster"
	"github.com/widelp/widelp/internal/cli/daemon"
)

// ClusterMain makes this program a member of a cluster that knows the sources given to [Register].
// With the flags of the worker command it is a worker, and with "serve", "submit" or another of coord's
// cluster commands it does what coord does. It reads the program's arguments, and exits.
func ClusterMain() {
	cli.TuneGC()
	root := daemon.WorkerCommand()
	root.Use = filepath.Base(os.Args[0])
	root.AddCommand(cluster.Commands("PROBLEM is as for coord, or a source that this program has registered.")...)
	os.Exit(cli.Main(root))
}
