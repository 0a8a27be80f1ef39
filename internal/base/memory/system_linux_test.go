package memory

import (
	"runtime"
	"runtime/debug"
	"testing"
	"testing/fstest"
)

func TestTheTightestCgroupCounts(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		8 << 10: {"proc/self/cgroup": "0::/a\n", "sys/fs/cgroup/a/memory.max": "max\n", "sys/fs/cgroup/b/memory.max": "1\n"},
		100:     {"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/memory.max": "100\n", "sys/fs/cgroup/a/b/memory.max": "200\n"},
		300:     {"proc/self/cgroup": "2:cpu:/c\n1:io,memory:/a:b\n", "sys/fs/cgroup/memory/a:b/memory.limit_in_bytes": "300\n", "sys/fs/cgroup/c/memory.max": "1"},
		400:     {"proc/self/cgroup": "0::/../host\n", "sys/fs/cgroup/memory.max": "400\n"},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:  8 kB\nMemFree: 1 kB\n")}}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := machineLimitIn(root); got != want {
			t.Errorf("%v: got %d, want %d", files, got, want)
		}
	}
}

func TestPiecesAddUpUntilTheyAreFreed(t *testing.T) {
	const limit, piece = 64 << 20, 10 << 20
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(limit))
	for range 2 {
		var held [][]byte
		var err error
		for err == nil && len(held) < 10 {
			err = Reserve("it", piece, 10*piece, func() { held = append(held, make([]byte, piece)) })
		}
		if short := Shortage(err); len(held) != 7 || short == nil || short.Need != 10*piece || short.Limit != limit {
			t.Errorf("after %d pieces: %v", len(held), err)
		}
		runtime.KeepAlive(held)
	}
}
