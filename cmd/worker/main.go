// Worker holds shards and runs passes for a widelp cluster. Run "worker --help".
package main

import (
	"os"

	"github.com/widelp/widelp/internal/app/cli"
	"github.com/widelp/widelp/internal/app/cli/daemon"
)

func main() {
	cli.TuneGC()
	os.Exit(cli.Main(daemon.WorkerCommand()))
}
