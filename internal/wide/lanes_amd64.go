//go:build !purego

package wide

import "golang.org/x/sys/cpu"

// vectorized reports whether the loops of lanes_amd64.s can run.
var vectorized = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// Every n below is a positive multiple of 4.

//go:noescape
func topExpLanes(x *Float, n int) int64

//go:noescape
func dotLanes(x, y *Float, n int) (sum float64, top int64)

//go:noescape
func addScaledLanes(y, x *Float, n int, alpha Float)

//go:noescape
func raiseLanes(tops *int64, x *Float, n int, shift int64)

//go:noescape
func narrowLanes(to *float64, x *Float, n int, frac float64, shift int64, tops *int64, floors *float64)

//go:noescape
func addSumsLanes(to *Float, sums *float64, n int, floor float64, shift int64, tops *int64, floors *float64) (done int)
