package ergodic

import (
	"math"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// usualMemory is the default limit of a call in a process that has room to spare.
const usualMemory = min(4<<30, math.MaxInt)

// systemLimit is read once, since that takes several files.
var systemLimit = sync.OnceValue(readSystemLimit)

// defaultMemory returns the bytes that a call may take: usualMemory, or less if the process is
// limited by GOMEMLIMIT, its container or its resource limits.
func defaultMemory() int64 {
	limit := min(debug.SetMemoryLimit(-1), systemLimit())
	if limit/2 >= usualMemory {
		return usualMemory
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	return memoryShare(limit, int64(live[0].Value.Uint64()))
}

// memoryShare returns half of the limit, which leaves a quarter for the rest of the program
// and a quarter for garbage. A program that holds more than its quarter gets less.
// It always gets something, since what it held may have become garbage.
func memoryShare(limit, live int64) int64 {
	return max(min(limit/2, limit/4*3-live), limit/16, 1<<20)
}
