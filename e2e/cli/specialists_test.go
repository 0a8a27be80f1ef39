package cli_test

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/widelp/widelp/e2e/e2etest"
)

// The script makes its data, runs coord and the peer on it, and fails unless they agree. Each result is also verified.
func TestTheSpecialistsAgree(t *testing.T) {
	if exec.Command(python, "-c", "import importlib.util as u; assert u.find_spec('ot') and u.find_spec('sklearn')").Run() != nil ||
		exec.Command("Rscript", "-e", "find.package('quantreg')").Run() != nil {
		t.Skip("needs Debian's python3-pot, python3-sklearn and r-cran-quantreg")
	}
	script := filepath.Join(e2etest.Root(), "e2e", "cli", "testdata", "specialists.py")
	for _, peer := range []string{"quantreg", "sklearn", "pot"} {
		t.Run(peer, func(t *testing.T) {
			t.Parallel()
			e2etest.Run(t, 0, e2etest.Command(t, t.TempDir(), python, script, peer))
		})
	}
}
