package ergodic

import (
	"math"
	"os"
	"runtime"
	"strconv"
	"strings"
	"syscall"
)

// readSystemLimit returns the least limit that the system sets on the process.
func readSystemLimit() int64 {
	root := os.DirFS("/")
	limit, pages := cgroupLimit(root), strings.Fields(fileText(root, "proc/self/statm"))
	// These limits count address space, some of which the runtime has only reserved.
	for resource, field := range map[int]int{syscall.RLIMIT_AS: 0, syscall.RLIMIT_DATA: 5} {
		var r syscall.Rlimit
		if syscall.Getrlimit(resource, &r) == nil && r.Cur < math.MaxInt64 && field < len(pages) {
			taken, _ := strconv.ParseInt(pages[field], 10, 64)
			limit = min(limit, max(int64(r.Cur)-taken*int64(os.Getpagesize()), 0)+heapBytes())
		}
	}
	return limit
}

// heapBytes returns the address space that the heap has taken so far.
func heapBytes() int64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapSys)
}
