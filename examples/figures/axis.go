package main

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// place returns where v goes on the axis. Logarithms are taken here, since
// plot.LogScale leaves a gap above the panel to make room for the label.
func (a axis) place(v float64) float64 {
	if a.log {
		return math.Log10(v)
	}
	return v
}

// apply labels an axis that already spans the places of its data, and sets its
// ticks. If widen is set, the axis grows to end on ticks.
func (a axis) apply(to *plot.Axis, widen bool) {
	to.Label.Text, to.Label.Padding, to.Padding = a.label, 4, 4
	to.Label.TextStyle.Font, to.Tick.Label.Font = lettering(11).Font, lettering(10).Font
	if to.Min > to.Max { // there are no data
		to.Min, to.Max = 0, 1
	}
	if a.zero {
		to.Min = 0
	}
	if a.floor > 0 {
		to.Min = max(to.Min, a.place(a.floor))
	}
	values := a.ticks
	if values == nil && a.log {
		values = logTicks(math.Pow(10, to.Min), math.Pow(10, to.Max))
	} else if values == nil {
		values = linearTicks(to.Min, to.Max)
	}
	if widen {
		to.Min, to.Max = min(to.Min, a.place(values[0])), max(to.Max, a.place(values[len(values)-1]))
	}
	var marks plot.ConstantTicks
	for _, v := range values {
		label := strconv.FormatFloat(v, 'g', 6, 64)
		if a.log && (values[0] < 1e-3 || values[len(values)-1] > 1e4) && v != 1 {
			exponent := math.Floor(math.Log10(v) + 1e-9)
			label = fmt.Sprintf("%.0fe%.0f", v/math.Pow(10, exponent), exponent)
		}
		marks = append(marks, plot.Tick{Value: a.place(v), Label: label})
	}
	to.Tick.Marker = marks
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that is at
// least x.
func roundStep(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= x {
			return m * power
		}
	}
	return 10 * power
}

// cover returns the multiples of step from at most lo to at least hi.
func cover(lo, hi, step float64) []float64 {
	first, last := math.Floor(lo/step+1e-9), math.Ceil(hi/step-1e-9)
	return steps(first*step, max(last, first+1)*step, step)
}

func linearTicks(lo, hi float64) []float64 {
	return cover(lo, hi, roundStep(max(hi-lo, 1e-6)/8))
}

// logTicks returns powers of ten, and over a short range 2 and 5 times them.
func logTicks(lo, hi float64) (ticks []float64) {
	decades := math.Log10(hi) - math.Log10(lo)
	for _, exponent := range cover(math.Log10(lo), math.Log10(hi), roundStep(max(1, decades/10))) {
		ticks = append(ticks, math.Pow(10, exponent))
		if decades < 2.5 {
			ticks = append(ticks, 2*math.Pow(10, exponent), 5*math.Pow(10, exponent))
		}
	}
	for len(ticks) > 2 && ticks[1] <= lo {
		ticks = ticks[1:]
	}
	for len(ticks) > 2 && ticks[len(ticks)-2] >= hi {
		ticks = ticks[:len(ticks)-1]
	}
	return ticks
}
