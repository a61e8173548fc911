package ergodic

import (
	"math"
	"runtime/debug"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestControlGroups(t *testing.T) {
	const (
		one = "35 32 0:32 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n36 32 0:33 /docker/a /sys/fs/cgroup/memory rw shared:1 - cgroup cgroup rw,memory\n"
		two = "22 1 0:5 / /proc rw - proc proc rw\n42 32 0:39 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"
	)
	for name, c := range map[string]struct {
		groups, mounts string
		files          map[string]string
		want           int64
	}{
		"none":        {"", "", nil, math.MaxInt64},
		"garbled":     {"0\n::\n", " - \n1 2 3 - cgroup2\n", nil, math.MaxInt64},
		"version 1":   {"4:memory:/docker/a\n1:cpu:/\n0::/\n", one, map[string]string{"memory/memory.limit_in_bytes": "512\n"}, 512},
		"within it":   {"4:blkio,memory:/docker/a/b\n", one, map[string]string{"memory/memory.limit_in_bytes": "512", "memory/b/memory.limit_in_bytes": "256"}, 256},
		"version 2":   {"0::/\n", two, map[string]string{"memory.max": "1024\n", "memory.high": "max\n"}, 1024},
		"no limit":    {"0::/a\n", two, map[string]string{"a/memory.max": "max\n"}, math.MaxInt64},
		"its parent":  {"0::/a/b\n", two, map[string]string{"a/b/memory.max": "max", "a/memory.high": "99", "c/memory.max": "1"}, 99},
		"out of view": {"0::/../a\n", two, map[string]string{"memory.max": "7"}, 7},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}, "proc/self/mountinfo": {Data: []byte(c.mounts)}}
		for file, data := range c.files {
			root["sys/fs/cgroup/"+file] = &fstest.MapFile{Data: []byte(data)}
		}
		assert.Equal(t, c.want, cgroupLimit(root), name)
	}
}

func TestDefaultFollowsTheRuntime(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(200 << 20))
	assert.EqualValues(t, 100<<20, defaultMemory())
	assert.EqualValues(t, 100<<20, memoryShare(400<<20, 200<<20))
	assert.EqualValues(t, 25<<20, memoryShare(400<<20, 500<<20))
}
