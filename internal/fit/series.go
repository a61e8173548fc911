package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/kernel"
)

// A series is a line of phases that may be entered anywhere, and is left at its end. Every
// acyclic distribution is a series whose means descend, as [series.sort] shows. This is Cumani's
// canonical form.
type series struct {
	scored
	means, start []float64
	data         *nodes
}

// sort puts the means in descending order, without changing the distribution.
func (s *series) sort() {
	for k := 1; k < len(s.means); k++ {
		for i := k; i > 0 && s.means[i-1] < s.means[i]; i-- {
			// A slow phase is the same as a fast one that is sometimes preceded by the slow one.
			alone := s.means[i-1] / s.means[i]
			s.start[i-1] += s.start[i] * (1 - alone)
			s.start[i] *= alone
			s.means[i-1], s.means[i] = s.means[i], s.means[i-1]
		}
	}
}

func (s *series) improve(j *search, g goal) {
	n := len(s.means)
	x := make([]float64, 2*n)
	for i, mean := range s.means {
		x[i] = s.data.variable(mean)
	}
	toRoots(x[n:], s.start, 10*g.tolerance)
	s.value = climb(j, s.data.objective(n), x, g)
	for i := range s.means {
		s.means[i], _ = s.data.mean(x[i])
	}
	fromRoots(s.start, x[n:])
	s.sort()
}

// mutate returns a copy of s in which a random phase has been taken out, and another split.
func (s *series) mutate(random *rand.Rand) *series {
	n := len(s.means)
	next := &series{means: slices.Clone(s.means), start: slices.Clone(s.start), data: s.data}
	out, in := random.IntN(n), random.IntN(n-1)
	heir := out + 1
	if heir == n {
		heir = out - 1
	}
	next.start[heir] += next.start[out]
	next.means, next.start = slices.Delete(next.means, out, out+1), slices.Delete(next.start, out, out+1)
	next.means[in] *= 0.75
	next.means = slices.Insert(next.means, in, next.means[in]*math.Exp(random.NormFloat64()/2))
	next.start[in] /= 2
	next.start = slices.Insert(next.start, in, next.start[in])
	next.sort()
	return next
}

// objective returns the log-likelihood of a series of n phases. Its variables are those
// of the means, and then those of the start.
func (d *nodes) objective(n int) objective {
	steps := len(d.levels)
	var l ladder
	var transposed []matrix
	rates, slopes, counts := make([]float64, n), make([]float64, n), make([]float64, n)
	moves, byRate := square(n), square(n)
	ahead, behind := kernel.NewMatrix[float64](steps+1, n), kernel.NewMatrix[float64](steps+1, n)
	columns := kernel.NewMatrix[float64](n, steps+1)
	for range d.high - d.low + 1 {
		transposed = append(transposed, square(n))
	}
	return func(x, gradient, information []float64) float64 {
		for i := range n {
			var mean float64
			mean, slopes[i] = d.mean(x[i])
			if rates[i] = 1 / mean; i < n-1 {
				moves.Row(i)[i+1] = rates[i]
			}
		}
		l.build(rates, moves, d.route)
		for k, m := range transposed {
			transpose(m, l.power(d.low+k))
		}

		// Row s of ahead is the distribution of the phase after s steps, and row s of
		// behind is the derivative of the log-likelihood by it.
		clear(ahead.Data)
		clear(behind.Data)
		fromRoots(ahead.Row(0), x[n:])
		for s, level := range d.levels {
			kernel.AddRows(ahead.Row(s+1), ahead.Row(s), l.power(level))
			flush(ahead.Row(s + 1))
		}
		value, ended := -l.shift*d.exposure, 0.0
		for s := steps; s >= 0; s-- {
			row := behind.Row(s)
			if s < steps {
				kernel.AddRows(row, behind.Row(s+1), transposed[d.levels[s]-d.low])
				flush(row)
			}
			if w, last := d.ended[s], ahead.Row(s)[n-1]; w != 0 {
				value, ended = value+w*math.Log(last*rates[n-1]), ended+w
				row[n-1] += w / last
			}
			if w := d.censored[s]; w != 0 {
				survival := floats.Sum(ahead.Row(s))
				value += w * math.Log(survival)
				floats.AddConst(w/survival, row)
			}
		}
		transpose(columns, behind)
		for s, end := 0, 0; s < steps; s = end {
			for end < steps && d.levels[end] == d.levels[s] {
				end++
			}
			mulAdd(l.slope(d.levels[s]), columns.Slice(0, n, s+1, end+1), ahead.Slice(s, end, 0, n))
		}
		l.descend(byRate)

		for i, rate := range rates {
			left := ended // the expected number of times that phase i is left
			if i < n-1 {
				left = rate * byRate.Row(i + 1)[i]
			}
			due := rate * byRate.Row(i)[i]
			gradient[i], information[i] = (due-left)*slopes[i], max(due, left, 0)+scarce
		}
		rootSlopes(gradient[n:], information[n:], x[n:], floats.MulTo(counts, ahead.Row(0), behind.Row(0)))
		return checked(value, gradient)
	}
}

// cost estimates the nanoseconds of one call of the objective.
func (d *nodes) cost(phases int) float64 {
	n := float64(phases)
	return float64(len(d.levels))*(60+5*n+n*n/2) + float64(d.high-d.low+12)*(300+4*n*n+n*n*n/4)
}
