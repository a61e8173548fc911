package phase

import (
	"iter"
	"math"
	"math/rand/v2"
)

// maxJumps is the longest path that [PH.Rand] follows.
const maxJumps = 1 << 20

// globalSource draws from the generator of math/rand/v2.
type globalSource struct{}

func (globalSource) Uint64() uint64 { return rand.Uint64() }

func generator(src rand.Source) *rand.Rand {
	if src == nil {
		src = globalSource{}
	}
	return rand.New(src)
}

// choose returns the index at which the running sum of the weights passes u, or
// the last with a positive weight if rounding keeps the sum short.
func choose(weights []float64, u float64) (index int) {
	for i, w := range weights {
		if w > 0 {
			if index, u = i, u-w; u < 0 {
				break
			}
		}
	}
	return index
}

// jump returns the column of row i at which the running sum passes u.
func (r *rates) jump(i int, u float64) int {
	cols, values := r.Row(i)
	return int(cols[choose(values, u)])
}

// Rand returns a random value, drawn with src, or with the generator of
// math/rand/v2 if src is nil. It follows the chain from phase to phase.
func (p PH) Rand(src rand.Source) float64 {
	if p.moves == nil {
		return math.NaN()
	}
	rng := generator(src)
	i, time := choose(p.alpha, rng.Float64()), 0.0
	for range max(maxJumps, p.Phases()) {
		time += rng.ExpFloat64() / p.leave[i]
		moving := p.moves.rowSum(i)
		u := rng.Float64() * (moving + p.exit[i])
		if u >= moving && p.exit[i] > 0 {
			return time
		}
		i = p.moves.jump(i, u)
	}
	// The chain is caught in a fast cycle. Draw the rest of the time at once.
	p.alpha = make([]float64, p.Phases())
	p.alpha[i] = 1
	return time + p.Quantile(rng.Float64())
}

// RandIntervals yields the times between successive arrivals, without end. It
// draws them with src, or with the generator of math/rand/v2 if src is nil. The
// sequence is stationary: each time has the distribution [MAP.Interval]. Its cost
// is in proportion to the changes of phase.
func (m MAP) RandIntervals(src rand.Source) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		first := m.Interval()
		if first.moves == nil {
			return
		}
		rng, arriving := generator(src), m.PhaseRates()
		i, time := choose(first.alpha, rng.Float64()), 0.0
		for {
			time += rng.ExpFloat64() / m.leave[i]
			moving := m.moves.rowSum(i)
			u := rng.Float64() * (moving + arriving[i])
			if u < moving || arriving[i] == 0 {
				i = m.moves.jump(i, u)
				continue
			}
			if !yield(time) {
				return
			}
			i, time = m.arrivals.jump(i, u-moving), 0
		}
	}
}
