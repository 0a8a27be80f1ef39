package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"testing"
)

func TestZipHoldsItsFilesInOneFolder(t *testing.T) {
	var packed bytes.Buffer
	if err := packZip(&packed, "widelp", []file{{"coord.exe", 0o755, []byte("program")}, {"docs/cli.md", 0o644, []byte("manual")}}); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if err != nil {
		t.Fatal(err)
	}
	if text, err := fs.ReadFile(archive, "widelp/docs/cli.md"); err != nil || string(text) != "manual" || archive.File[0].Mode() != 0o755 {
		t.Errorf("got %q, %v and the mode %v", text, err, archive.File[0].Mode())
	}
}
