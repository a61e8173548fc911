//go:build !linux

package ergodic

import "math"

func readSystemLimit() int64 { return math.MaxInt64 }
