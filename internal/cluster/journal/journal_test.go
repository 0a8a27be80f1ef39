package journal

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	golden  = "testdata/v1.journal"
	noLimit = 1 << 30
)

var (
	job     = Sum([]byte("job"))
	replies = []string{"first", "", "the third reply"}
)

func call(i int) Digest { return Sum(fmt.Append(nil, "call ", i)) }

func add(t testing.TB, j *Journal, i int, reply string) {
	t.Helper()
	if err := j.Append(call(i), func(dst []byte) []byte { return append(dst, reply...) }); err != nil {
		t.Fatal(err)
	}
}

func readGolden(t testing.TB) []byte {
	data, err := os.ReadFile(golden)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func save(t testing.TB, dir string, data []byte) string {
	path := filepath.Join(dir, "journal")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// finish reads what it can of a journal, appends the other replies, and returns how many it read.
func finish(t testing.TB, path string) (read int, err error) {
	t.Helper()
	j, err := Open(path, job, noLimit)
	if err != nil {
		return 0, err
	}
	for i, want := range replies {
		if got, ok := j.Next(call(i)); !ok {
			add(t, j, i, want)
		} else if read++; string(got) != want {
			t.Fatalf("reply %d is %q", i, got)
		}
	}
	return read, j.Close()
}

func mustFinish(t testing.TB, path string, want int) {
	t.Helper()
	if read, err := finish(t, path); err != nil || read != want {
		t.Fatalf("read %d replies, want %d; %v", read, want, err)
	}
}

func TestGoldenFileIsReadAndWrittenAgain(t *testing.T) {
	data := readGolden(t)
	mustFinish(t, save(t, t.TempDir(), data), len(replies))
	head, _, _ := bytes.Cut(data, []byte(replies[0]))
	path := save(t, t.TempDir(), head)
	mustFinish(t, path, 0)
	if got, err := os.ReadFile(path); err != nil || !bytes.Equal(got, data) {
		t.Errorf("wrote %q, %v", got, err)
	}
}

func TestEveryCutAndEveryFlipLosesOnlyTheTail(t *testing.T) {
	data, dir := readGolden(t), t.TempDir()
	for at := range data {
		whole, end := len(replies), len(data)
		for ; whole > 0 && at < end; whole-- {
			end -= prefixSize + len(replies[whole-1]) + checksumSize
		}
		flipped := bytes.Clone(data)
		flipped[at] ^= 0x10
		for _, damaged := range [][]byte{data[:at], flipped} {
			if len(damaged) > at && at >= len(magic) && at < preambleSize {
				continue // that is a newer version
			}
			path := save(t, dir, damaged)
			mustFinish(t, path, whole)
			mustFinish(t, path, len(replies))
		}
	}
}

func TestAnotherCallEndsTheJournal(t *testing.T) {
	path := save(t, t.TempDir(), readGolden(t))
	j, err := Open(path, job, noLimit)
	if err != nil {
		t.Fatal(err)
	}
	_, first := j.Next(call(0))
	_, other := j.Next(call(9))
	_, later := j.Next(call(1))
	add(t, j, 9, "")
	if err := j.Close(); err != nil || !first || other || later {
		t.Fatal(first, other, later, err)
	}
	mustFinish(t, path, 1)
}

func TestAnotherJobStartsAfresh(t *testing.T) {
	data := readGolden(t)
	j, err := Open(save(t, t.TempDir(), data), Sum([]byte("another build")), noLimit)
	if err != nil {
		t.Fatal(err)
	}
	defer j.Close()
	if !j.Discarded || j.Resumes() || bytes.Contains(data, []byte(j.ID)) {
		t.Errorf("%+v", j)
	}
}

func TestNewerVersionIsRefusedAndKept(t *testing.T) {
	data := readGolden(t)
	data[len(magic)]++
	path := save(t, t.TempDir(), data)
	_, err := finish(t, path)
	if kept, _ := os.ReadFile(path); err == nil || !strings.Contains(err.Error(), "version 2") || !bytes.Equal(kept, data) {
		t.Errorf("got %v", err)
	}
}

func TestNothingIsRecordedPastTheLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "journal")
	j, err := Open(path, job, 200)
	if err != nil {
		t.Fatal(err)
	}
	add(t, j, 0, replies[0])
	add(t, j, 1, strings.Repeat("x", 200))
	add(t, j, 1, replies[1])
	if err := j.Close(); err != nil || !j.Full() {
		t.Fatal(j.Full(), err)
	}
	mustFinish(t, path, 1)
}

func FuzzOpen(f *testing.F) {
	f.Add(readGolden(f))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		path := save(t, dir, data)
		if _, err := finish(t, path); err == nil {
			mustFinish(t, path, len(replies))
		}
	})
}

func TestHistorySpillsAndFindsLabels(t *testing.T) {
	dir := t.TempDir()
	h := NewHistory(dir, 10)
	var entries []Entry
	for i := range 5 {
		e := Entry{Shard: i, Label: h.LabelAfter(call(0)), Call: fmt.Append(nil, "call", i)}
		if err := h.Append(e); err != nil {
			t.Fatal(err)
		}
		h.Skip()
		entries = append(entries, e, Entry{Label: e.Label})
	}
	for p, want := range entries {
		got, err := h.At(p)
		if err != nil || got.Shard != want.Shard || got.Label != want.Label || !bytes.Equal(got.Call, want.Call) {
			t.Errorf("at %d: %+v, %v", p, got, err)
		}
		if got := h.Position(want.Label, h.Len()); got != p/2*2+2 {
			t.Errorf("the label of entry %d is at %d", p, got)
		}
	}
	if h.size == 0 || h.Position(entries[9].Label, 8) != 0 {
		t.Errorf("%d bytes spilled, or a label was found past the limit", h.size)
	}
	if err := h.Close(); err != nil {
		t.Fatal(err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
