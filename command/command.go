// Package command builds a coordinator and a worker that know a program's own column sources. It is apart
// from package widelp so that a program that only solves does not link the cluster's services.
package command

import (
	"os"
	"path/filepath"

	"github.com/widelp/widelp/internal/app/cli/coord"
	"github.com/widelp/widelp/internal/app/cli/daemon"
)

// Main runs this program as coord, with one more command, "worker", that does what the worker program
// does. Every source given to widelp.Register before it is a PROBLEM. Main does not return.
func Main() {
	os.Exit(coord.Main(filepath.Base(os.Args[0]), daemon.WorkerCommand()))
}
