//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// hasVectors reports whether the assembly can run.
var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// tiles lists the tiles that this processor can run, fastest first.
func tiles() []*tile {
	var list []*tile
	if hasVectors && cpu.X86.HasAVX512F {
		list = append(list, &tile{name: "AVX-512", rows: 8, cols: 24, strip: func(c, a Matrix[float64], panels []float64) {
			_ = panels[a.Cols*roundUp(c.Cols, 24)-1]
			stripAVX512(c.first(), c.Stride, c.Rows, c.Cols, a.first(), a.Stride, a.Cols, &panels[0])
		}})
	}
	if hasVectors {
		list = append(list, &tile{name: "AVX2", rows: 4, cols: 12, strip: func(c, a Matrix[float64], panels []float64) {
			_ = panels[a.Cols*roundUp(c.Cols, 12)-1]
			stripAVX2(c.first(), c.Stride, c.Rows, c.Cols, a.first(), a.Stride, a.Cols, &panels[0])
		}})
	}
	return append(list, goTile)
}

//go:noescape
func stripAVX512(c *float64, cStride, rows, cols int, a *float64, aStride, depth int, panels *float64)

//go:noescape
func stripAVX2(c *float64, cStride, rows, cols int, a *float64, aStride, depth int, panels *float64)

// masks[12-n:] selects the first n elements of a vector.
var masks = [24]int64{-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1} //nolint:unused // read by the assembly
