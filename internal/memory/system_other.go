//go:build !linux

package memory

import "math"

func readSystemLimit() int64 { return math.MaxInt64 }
