package phasetype

import (
	"iter"
	"math"
	"math/rand/v2"
)

// globalSource draws from the generator of math/rand/v2.
type globalSource struct{}

func (globalSource) Uint64() uint64 { return rand.Uint64() }

func generator(src rand.Source) *rand.Rand {
	if src == nil {
		src = globalSource{}
	}
	return rand.New(src)
}

// choose returns the index whose weight covers x, when all but skip are laid end to end:
// -1 if x is negative, and the last if rounding keeps the sum short.
func choose(weights []float64, skip int, x float64) int {
	chosen := -1
	for i := 0; i < len(weights) && x >= 0; i++ {
		if i != skip && weights[i] > 0 {
			chosen, x = i, x-weights[i]
		}
	}
	return chosen
}

// pick is choose among the entries of row i, and returns a column.
func (m *Matrix) pick(i, skip int, x float64) int {
	if k := choose(m.values(i), skip, x); k >= 0 {
		return int(m.Col[int(m.Start[i])+k])
	}
	return -1
}

// start draws the first phase, or -1 for a value of 0.
func (d *Dist) start(rng *rand.Rand) int { return choose(d.Alpha, -1, rng.Float64()-d.Zero) }

// jump draws the stay in phase i, and the next phase. At the end that is -1, and in
// continuous time over is then uniform up to the exit rate of i.
func (d *Dist) jump(i int, rng *rand.Rand) (stay float64, next int, over float64) {
	if !d.Discrete {
		stay = rng.ExpFloat64() / d.Leave[i]
		moving := d.Moves.rowSum(i)
		x := rng.Float64() * (moving + d.Exit[i])
		if x >= moving && d.Exit[i] > 0 {
			return stay, -1, x - moving
		}
		return stay, d.Moves.pick(i, -1, x), 0
	}
	cols, probs := d.Moves.Row(i)
	leave, self := d.Exit[i], -1
	for k, j := range cols {
		if int(j) == i {
			self = k
		} else {
			leave += probs[k]
		}
	}
	if stay = 1; leave < 1 {
		stay += math.Floor(math.Log(1-rng.Float64()) / math.Log1p(-leave))
	}
	return stay, d.Moves.pick(i, self, leave*rng.Float64()-d.Exit[i]), 0
}

// maxJumps is the longest path that Rand follows, unless there are more phases.
const maxJumps = 1 << 20

// Rand returns a random value, or NaN if d is invalid. It follows the chain from phase
// to phase.
func (d Dist) Rand(src rand.Source) float64 {
	if d.Moves == nil {
		return math.NaN()
	}
	rng := generator(src)
	i, time := d.start(rng), 0.0
	for jumps := max(maxJumps, d.Phases()); i >= 0 && jumps > 0; jumps-- {
		stay, next, _ := d.jump(i, rng)
		i, time = next, time+stay
	}
	if i < 0 {
		return time
	}
	// The chain is caught in a cycle that it seldom leaves. Draw the rest at once.
	d.Zero, d.Alpha = 0, make([]float64, d.Phases())
	d.Alpha[i] = 1
	u := rng.Float64()
	if !d.Discrete {
		return time + d.Quantile(u, 1-u)
	}
	if steps := d.Steps(u); steps >= 0 {
		return time + float64(steps)
	}
	return math.NaN()
}

// RandIntervals yields the times between successive arrivals, without end.
func (a Algebra) RandIntervals(p Process, src rand.Source) iter.Seq[float64] {
	return func(yield func(float64) bool) {
		d, rng := a.Interval(p), generator(src)
		if d.Moves == nil {
			return
		}
		if !a.Discrete { // the process's own rates, which Interval may have rounded
			d.Exit, d.Leave = p.PhaseRates(), p.Leave
		}
		for i, time := d.start(rng), 0.0; ; {
			stay, next, over := d.jump(i, rng)
			if time += stay; next < 0 {
				if !yield(time) {
					return
				}
				if a.Discrete {
					over = d.Exit[i] * rng.Float64()
				}
				next, time = p.Arrivals.pick(i, -1, over), 0
			}
			i = next
		}
	}
}
