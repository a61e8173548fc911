package kernel

import "math"

// This file holds the plain Go twin of each assembly routine.

var goTile = &tile{name: "Go", rows: 2, cols: 4, strip: stripGo}

func stripGo(c, a Matrix[float64], panels []float64) {
	a0, a1 := a.Row(0), a.Row(a.Rows-1)
	a1 = a1[:len(a0)]
	for j := 0; j < c.Cols; j += 4 {
		panel := panels[j*len(a0):]
		var s00, s01, s02, s03, s10, s11, s12, s13 float64
		for k, x := range a0 {
			y, b := a1[k], (*[4]float64)(panel[4*k:])
			s00 += x * b[0]
			s10 += y * b[0]
			s01 += x * b[1]
			s11 += y * b[1]
			s02 += x * b[2]
			s12 += y * b[2]
			s03 += x * b[3]
			s13 += y * b[3]
		}
		sums := [2][4]float64{{s00, s01, s02, s03}, {s10, s11, s12, s13}}
		for i := range c.Rows {
			row := c.Row(i)[j:min(j+4, c.Cols)]
			for k := range row {
				row[k] += sums[i][k]
			}
		}
	}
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

func pivotsGo(t *Tableau, inverse []float64) (done int, least float64) {
	least = math.Inf(1)
	for k := range inverse {
		row := t[k][k+1:]
		sum, low := surveyGo(Shape(row, 1, len(row)))
		if sum == 0 {
			return k, least
		}
		inverse[k], least = 1/sum, min(least, low)
		for i := range inverse {
			if x := t[i][k]; x != 0 && i != k {
				alpha, to := x*inverse[k], t[i][k+1:]
				for j, v := range row {
					to[j] += alpha * v
				}
				if x < least { // min would let a NaN hide the tiny pivot that caused it
					least = x
				}
			}
		}
	}
	return len(inverse), least
}
