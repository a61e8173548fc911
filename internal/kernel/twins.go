package kernel

import (
	"math"
	"unsafe"
)

// This file holds the plain Go twin of each assembly routine.

// The compiler forms all of a step's products before it adds any. So a tile needs two
// registers for each sum, and 2 × 3 is the most that sixteen registers hold.
var goTile = &tile{name: "Go", rows: 2, cols: 3, strip: stripGo}

func stripGo(c, a Matrix[float64], panels []float64) {
	a0, a1, c0, c1 := a.Row(0), a.Row(a.Rows-1), c.Row(0), c.Row(c.Rows-1)
	for j := 0; j < len(c0); j += 3 {
		s00, s01, s02, s10, s11, s12 := sumsGo(a0, a1, panels[j*len(a0):][:3*len(a0)])
		if c.Rows == 2 && j+3 <= len(c0) {
			x, y := (*[3]float64)(c0[j:]), (*[3]float64)(c1[j:])
			x[0], x[1], x[2] = x[0]+s00, x[1]+s01, x[2]+s02
			y[0], y[1], y[2] = y[0]+s10, y[1]+s11, y[2]+s12
			continue
		}
		sums := [2][3]float64{{s00, s01, s02}, {s10, s11, s12}}
		for i := range c.Rows {
			row := c.Row(i)[j:min(j+3, c.Cols)]
			for k := range row {
				row[k] += sums[i][k]
			}
		}
	}
}

// sumsGo multiplies two rows by a panel. Seen as an array of rows, the panel needs no
// checks of bounds in the loop.
func sumsGo(a0, a1, panel []float64) (s00, s01, s02, s10, s11, s12 float64) {
	a1 = a1[:len(a0)]
	rows := unsafe.Slice((*[3]float64)(panel), len(a0))
	for k, x := range a0 {
		y, b := a1[k], &rows[k]
		s00, s01, s02 = s00+x*b[0], s01+x*b[1], s02+x*b[2]
		s10, s11, s12 = s10+y*b[0], s11+y*b[1], s12+y*b[2]
	}
	return s00, s01, s02, s10, s11, s12
}

func scaleRowsGo(dst, src Matrix[float64], scale []float64) {
	for i, alpha := range scale {
		to := dst.Row(i)
		for j, v := range src.Row(i) {
			to[j] = alpha * v
		}
	}
}

func addScaledGo(y []float64, alpha float64, x []float64) {
	for j, v := range x[:len(y)] {
		y[j] += alpha * v
	}
}

func addRowsGo(y, x []float64, a Matrix[float64]) {
	for i, alpha := range x {
		for j, v := range a.Row(i)[:len(y)] {
			y[j] += alpha * v
		}
	}
}

func surveyGo(a Matrix[float64]) (sum, least float64) {
	low := math.Float64bits(math.Inf(1)) - 1
	for i := range a.Rows {
		for _, v := range a.Row(i) {
			sum += v
			low = min(low, math.Float64bits(v)-1) // zero wraps round to the top
		}
	}
	return sum, math.Float64frombits(low + 1)
}

func scatterGo(dst Matrix[float64], rows []int32, offset int32, runs []Run, src Matrix[float64]) {
	for i, at := range rows {
		from, to := src.Row(i), dst.Row(int(at-offset))
		for _, run := range runs {
			to := to[run.To:][:run.Len]
			for j, v := range from[:len(to)] {
				to[j] += v
			}
			from = from[len(to):]
		}
	}
}

func pivotsGo(a Matrix[float64], inverse []float64) (done int, least float64) {
	least = math.Inf(1)
	for k := range inverse {
		row := a.Row(k)[k+1:]
		sum, low := surveyGo(Shape(row, 1, len(row)))
		if sum == 0 {
			return k, least
		}
		a.Row(k)[k], inverse[k], least = 0, 1/sum, min(least, low)
		for row[len(row)-1] == 0 {
			row = row[:len(row)-1]
		}
		for i := range inverse {
			if to := a.Row(i)[k:]; to[0] != 0 {
				addScaledGo(to[1:][:len(row)], to[0]*inverse[k], row)
			}
		}
	}
	return len(inverse), least
}

func widenGo(lo, hi *[8]int32, points [][8]int32, chosen []int32) {
	for _, i := range chosen {
		for a, x := range &points[i] {
			lo[a], hi[a] = min(lo[a], x), max(hi[a], x)
		}
	}
}

// packRowsGo is [pack] for a few rows. The panels lie step elements apart.
func packRowsGo(panels []float64, step int, b Matrix[float64], scale []float64, width int) {
	for k, alpha := range scale {
		row := b.Row(k)
		for at := k * width; len(row) > 0; at += step {
			to := panels[at:][:min(width, len(row))]
			for j, v := range row[:len(to)] {
				to[j] = alpha * v
			}
			row = row[len(to):]
		}
	}
}
