package service

import (
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/widelp/widelp/internal/cluster/jobspb"
)

func TestNestedNamesStayInside(t *testing.T) {
	dir := t.TempDir()
	a := open(t, dir)
	send := func(names ...string) error {
		r := valid("key")
		r.files, r.Size = nil, int64(len(names)*len(r.content))
		for _, name := range names {
			r.files = append(r.files, &jobspb.File{Name: name})
		}
		_, err := r.send(t, a)
		return err
	}
	for _, names := range [][]string{
		{""}, {"a/"}, {"/a"}, {"a//b"}, {"a/./b"}, {"a/../b"}, {"a/../../b"}, {`a\..\..\b`}, {"a/.b"}, {"a\x00/b"},
		{strings.Repeat("a/", 40) + "b"}, {strings.Repeat("a", maxElement+1)}, {"a", "a/b"}, {"a/b", "a"},
	} {
		if err := send(names...); status.Code(err) != codes.InvalidArgument {
			t.Errorf("%q: got %v", names, err)
		}
	}
	must(t, send("year=2024/town=São Paulo%2F1/part-0", "year=2024/town=b/part-0"))
	if stored, _ := filepath.Glob(filepath.Join(dir, "*", "*", "*", "0", "year=2024", "town=*", "part-0")); len(stored) != 2 {
		t.Errorf("stored %q", stored)
	}
}
