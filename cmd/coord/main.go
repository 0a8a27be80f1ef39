// Coord solves wide linear programs, on this machine or on a cluster. Run "coord help".
package main

import (
	"os"

	"github.com/widelp/widelp/internal/app/cli/coord"
)

func main() { os.Exit(coord.Main("coord")) }
