package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/widelp/widelp/internal/linalg/dense"
)

func TestBothLibrariesFactorTheSameMatrix(t *testing.T) {
	// gcc repeats the bare name of a library that it cannot find.
	if path, err := exec.Command("gcc", "-print-file-name=libopenblas.so").Output(); err != nil || !strings.Contains(string(path), "/") {
		t.Skip("needs gcc and libopenblas-dev")
	}
	var out strings.Builder
	if err := (bench{order: 70, threads: 2, runs: 1}).run(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	if want := "OpenBLAS (" + widestCore[dense.Kernels()]; !strings.Contains(out.String(), want) {
		t.Errorf("the report does not mention %q:\n%s", want, &out)
	}
}
