package ergodic

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// cgroupLimit returns the least memory limit of the process's control group and of
// those above it, in either version, or math.MaxInt64. root is the root directory.
func cgroupLimit(root fs.FS) int64 {
	limit := int64(math.MaxInt64)
	for group := range strings.Lines(fileText(root, "proc/self/cgroup")) {
		// A line is "number:controllers:path". Version 2 lists no controllers.
		fields := strings.SplitN(strings.TrimSpace(group), ":", 3)
		if len(fields) < 3 || fields[1] != "" && !listsMemory(fields[1]) {
			continue
		}
		kind, files := "cgroup", []string{"memory.limit_in_bytes"}
		if fields[1] == "" {
			kind, files = "cgroup2", []string{"memory.max", "memory.high"}
		}
		top, dir := locateCgroup(root, kind, fields[2])
		for ; top != "" && strings.HasPrefix(dir, top); dir = path.Dir(dir) {
			for _, file := range files {
				if n, err := strconv.ParseInt(fileText(root, path.Join(dir, file)), 10, 64); err == nil && n > 0 {
					limit = min(limit, n)
				}
			}
		}
	}
	return limit
}

// locateCgroup returns where the hierarchy of the given kind is mounted, and the directory
// of a group in it. A container often sees its own group at the top.
func locateCgroup(root fs.FS, kind, group string) (top, dir string) {
	for mount := range strings.Lines(fileText(root, "proc/self/mountinfo")) {
		// A line is "id parent device root point ... - kind source options".
		before, after, _ := strings.Cut(mount, " - ")
		place, system := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(system) < 3 || system[0] != kind || kind == "cgroup" && !listsMemory(system[2]) {
			continue
		}
		top = strings.TrimPrefix(place[4], "/")
		if rest, ok := strings.CutPrefix(group+"/", strings.TrimSuffix(place[3], "/")+"/"); ok && !strings.HasPrefix(rest, "..") {
			return top, path.Join(top, rest)
		}
	}
	return top, top
}

func listsMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

// fileText returns the contents of a file, or "" if it cannot be read.
func fileText(root fs.FS, name string) string {
	data, _ := fs.ReadFile(root, name)
	return strings.TrimSpace(string(data))
}
