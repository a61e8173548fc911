package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/phasetype"
)

// A network is an arrival process that moves only to later phases between two arrivals,
// so that D0 is upper triangular. D1 may be full.
type network struct {
	scored
	means []float64 // of a stay in each phase

	// Row i of next has the probabilities of moving from phase i to each of the n phases
	// without an arrival, and then those of moving to each with one.
	next matrix

	data *record
}

// A census holds what is expected of a network, given the data, per interval.
type census struct {
	times   []float64 // in each phase
	moves   matrix    // in the layout of network.next
	surplus []float64 // the segments that end in each phase, less those that start there

	route
	ladder
	spans, slopes []matrix // exp(D0·t)·D1 after each step of the route, and the derivatives by it
	ahead         matrix
}

func (w *network) newCensus() *census {
	n := len(w.means)
	c := &census{
		times: make([]float64, n), moves: kernel.NewMatrix[float64](n, 2*n), surplus: make([]float64, n),
		route: newRoute(w.data.points), ahead: kernel.NewMatrix[float64](min(w.data.length, maxSegment)+1, n),
	}
	for range len(c.levels) + 1 {
		c.spans, c.slopes = append(c.spans, square(n)), append(c.slopes, square(n))
	}
	return c
}

// expect is the E-step. It returns the log-likelihood per interval.
func (w *network) expect(j *search, c *census) float64 {
	n := len(w.means)
	rates, d0, byRate := make([]float64, n), square(n), square(n)
	for i, mean := range w.means {
		rates[i] = 1 / mean
		floats.ScaleTo(d0.Row(i), rates[i], w.next.Row(i)[:n])
		floats.ScaleTo(c.spans[0].Row(i), rates[i], w.next.Row(i)[n:])
	}
	c.build(rates, d0, c.route)
	for s, level := range c.levels {
		clear(c.spans[s+1].Data)
		mulAdd(c.spans[s+1], c.power(level), c.spans[s])
		flush(c.spans[s+1].Data)
	}
	value := w.passes(j, c)
	for k, b := range w.data.bins {
		value -= c.shift * b.weight * w.data.points[k]
	}
	for s, level := range slices.Backward(c.levels) {
		flush(c.slopes[s+1].Data)
		mulAdd(c.slopes[s], c.slopes[s+1], c.power(level))
		mulAdd(c.slope(level), c.spans[s], c.slopes[s+1])
	}
	c.descend(byRate)

	share := 1 / float64(w.data.length)
	floats.Scale(share, c.surplus)
	for i := range n {
		c.times[i] = byRate.Row(i)[i] * share
		for k := range n {
			if c.moves.Row(i)[n+k] = c.spans[0].Row(i)[k] * c.slopes[0].Row(k)[i] * share; k > i {
				c.moves.Row(i)[k] = d0.Row(i)[k] * byRate.Row(k)[i] * share
			}
		}
	}
	return value
}

// passes goes forward and backward through the intervals. It sets the derivatives by the
// spans, and returns the log-likelihood per interval that these give.
func (w *network) passes(j *search, c *census) float64 {
	n := len(w.means)
	for _, m := range c.slopes {
		clear(m.Data)
	}
	clear(c.surplus)
	likelihood, scales := product{factor: 1}, make([]float64, c.ahead.Rows)
	behind, before := make([]float64, n), make([]float64, n)
	for _, segment := range w.data.segments {
		if j.stopped() {
			return math.Inf(-1)
		}
		clear(c.ahead.Data)
		floats.AddConst(1/float64(n), c.ahead.Row(0))
		for k, symbol := range segment {
			row, sum := c.ahead.Row(k+1), 0.0
			kernel.AddRows(row, c.ahead.Row(k), c.spans[c.stops[symbol]])
			for _, x := range row {
				sum += x
			}
			likelihood.times(sum)
			scales[k] = 1 / sum
			for i := range row {
				row[i] *= scales[k]
			}
		}
		clear(behind)
		floats.AddConst(1, behind)
		for k, symbol := range slices.Backward(segment) {
			span, slope := c.spans[c.stops[symbol]].Data, c.slopes[c.stops[symbol]].Data
			for i, p := range c.ahead.Row(k) {
				p, sum := p*scales[k], 0.0
				for to, x := range span[i*n:][:len(behind)] {
					sum += x * behind[to]
					slope[to*n+i] += p * behind[to]
				}
				before[i] = sum * scales[k]
			}
			behind, before = before, behind
		}
		floats.Add(c.surplus, c.ahead.Row(len(segment)))
		floats.AddScaled(c.surplus, -1/float64(n), behind)
	}
	return likelihood.total() / float64(w.data.length)
}

// stir mixes so much of all the moves that are allowed into those of each phase.
func (w *network) stir(share float64) {
	for i := range w.means {
		row := w.next.Row(i)[i+1:]
		floats.AddConst(share/float64(len(row)), row)
		normalize(row)
	}
}

func (w *network) improve(j *search, g goal) {
	n, c := len(w.means), w.newCensus()
	x, slopes := make([]float64, n), make([]float64, n)
	starts := []int{n} // of the variables of each row
	for i, mean := range w.means {
		row := w.next.Row(i)[i+1:]
		x, starts = append(x, row...), append(starts, starts[i]+len(row))
		x[i] = w.data.variable(mean)
		toRoots(x[starts[i]:], row, g.tolerance)
	}
	set := func(x []float64) {
		for i := range n {
			w.means[i], slopes[i] = w.data.mean(x[i])
			fromRoots(w.next.Row(i)[i+1:], x[starts[i]:starts[i+1]])
		}
	}
	w.value = climb(j, func(x, gradient, information []float64) float64 {
		set(x)
		value := w.expect(j, c)
		for i, at := range starts[:n] {
			left, due := floats.Sum(c.moves.Row(i)), c.times[i]/w.means[i]
			gradient[i], information[i] = (due-left)*slopes[i], max(due, left)+scarce
			rootSlopes(gradient[at:], information[at:], x[at:starts[i+1]], c.moves.Row(i)[i+1:])
		}
		return checked(value, gradient)
	}, x, g)
	set(x)
}

// close is [hidden.close] for a network. The last arrival of the trace is taken to lead
// to the phase in which the trace starts.
func (w *network) close(j *search) {
	n, c := len(w.means), w.newCensus()
	if !finite(checked(w.expect(j, c), c.moves.Data)) {
		return
	}
	entered, lacking := make([]float64, n), make([]float64, n)
	for i := range n {
		floats.Add(entered, c.moves.Row(i)[n:])
		lacking[i] = max(0, -c.surplus[i])
	}
	normalize(lacking)
	for i := range n {
		arrivals, moved := c.moves.Row(i)[n:], 0.0
		for k, count := range arrivals {
			if c.surplus[k] > 0 && count > 0 {
				share := min(1, c.surplus[k]/entered[k])
				arrivals[k], moved = count*(1-share), moved+count*share
			}
		}
		floats.AddScaled(arrivals, moved, lacking)
		if left := normalize(c.moves.Row(i)); left > 1e-200 {
			w.means[i] = max(c.times[i]/left, w.data.floor)
			copy(w.next.Row(i), c.moves.Row(i))
		}
	}
	w.stir(1e-30)
}

// cost estimates the nanoseconds of one E-step.
func (r *record) cost(phases int) float64 {
	n := float64(phases)
	return float64(r.length)*(30+4*n+1.5*n*n) + float64(len(r.bins))*(300+n*n*n/2)
}

// process returns w with its times multiplied by unit.
func (w *network) process(unit float64) phasetype.Process {
	var algebra phasetype.Algebra
	n := len(w.means)
	rates := func(first int) *phasetype.Matrix {
		return algebra.Build(n, func(i int, to func(int, float64)) {
			for k, prob := range w.next.Row(i)[first : first+n] {
				to(k, prob/w.means[i]/unit)
			}
		})
	}
	return algebra.AssembleProcess(rates(0), rates(n))
}
