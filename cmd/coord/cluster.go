package main

import (
	"os"

	"github.com/widelp/widelp/internal/cli"
	"github.com/widelp/widelp/internal/cli/cluster"
)

// init runs a command of the cluster, if the arguments name one. It can go once rootCommand adds
// cluster.Commands itself, which also lists them in the help.
func init() {
	commands := cluster.Commands(problemHelp)
	for _, cmd := range commands {
		if len(os.Args) > 1 && os.Args[1] == cmd.Name() {
			cli.TuneGC()
			root := rootCommand()
			root.AddCommand(commands...)
			os.Exit(cli.Main(root))
		}
	}
}
