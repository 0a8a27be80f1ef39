// Coord solves wide linear programs, on this machine or on a cluster. Run "coord help".
package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/widelp/widelp/internal/cbc"
	"github.com/widelp/widelp/internal/cli"
	"github.com/widelp/widelp/worker"
)

const problemHelp = `PROBLEM is one of:
  model.mps, model.lp     plain, gzip, zstd or bzip2; - is standard input
  a directory             shards written by convert
  quantile:data=FILE,y=COLUMN,tau=0.5    quantile regression; x=a+b picks columns
  transport:from=FILE,to=FILE            optimal transport between two CSV grids;
                                         as=points for tables of points
  planted:m=1000,n=5e6,density=0.01,seed=1    generated, with a known optimum
  cover:m=1000,n=1e6,seed=1                   generated set cover
  quantile:m=10,n=1e6,seed=1                  generated regression
  transport:points=1000,seed=1                generated transport`

func main() {
	cli.TuneGC()
	worker.RunIfChild()
	if cbc.Claims(os.Args[1:]) {
		os.Exit(cli.Main(cbc.Command(os.Args[1:])))
	}
	os.Exit(cli.Main(rootCommand()))
}

func rootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "coord",
		Short: "Solve wide linear programs",
		Long: `coord solves linear programs with thousands of rows and up to billions of columns,
in one process, on local workers or on a cluster. It also answers to CBC's command
line, so PuLP and Pyomo can call it.

Every flag has a variable: --time-limit is WIDELP_TIME_LIMIT. The flag wins.`,
		Example: `  coord solve model.mps --out result
  coord verify model.mps result
  coord convert model.mps shards`,
	}
	root.AddCommand(solveCommand(), verifyCommand(), convertCommand())
	return root
}
