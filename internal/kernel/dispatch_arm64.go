//go:build !purego

package kernel

// hasVectors reports whether the assembly can run. Every arm64 processor has NEON.
const hasVectors = true

// tiles lists the tiles that this processor can run, fastest first.
func tiles() []*tile {
	return []*tile{{name: "NEON", rows: 4, cols: 12, strip: func(c, a Matrix[float64], panels []float64) {
		_ = panels[a.Cols*roundUp(c.Cols, 12)-1]
		stripNEON(c.first(), c.Stride, c.Rows, c.Cols, a.first(), a.Stride, a.Cols, &panels[0])
	}}, goTile}
}

//go:noescape
func stripNEON(c *float64, cStride, rows, cols int, a *float64, aStride, depth int, panels *float64)
