package qbd

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/wide"
)

// Geometric is the stationary distribution of a [Homogeneous] chain. It is
// matrix-geometric: from the boundary on, the probabilities of a level are those of
// the level before times the matrix R (Neuts, "Matrix-geometric solutions in
// stochastic models", 1981).
//
// For m phases, a probability or a tail at level n takes O(m²·log n) time, and up
// to O(m³·log n) if it is below 1e-1000. A state that is not in the chain has
// probability 0. A Geometric is safe for concurrent use.
//
// Results are as accurate as the last digit of the rates allows. Near a load of 1,
// changing that digit changes the mean level by 1e-16/(1-load), relatively, and
// the probability of level n by n·1e-16.
type Geometric struct {
	head     *Distribution // the levels up to the first that repeats
	boundary int           // that level
	start    []wide.Float  // its probabilities
	tail     wide.Float    // the mass from it on

	powers   powers
	passage  passage
	drift    float64
	discrete bool
}

// maxMoment is the highest order of a moment of the level.
const maxMoment = 200

// normalize scales the head, so that all the levels together have the mass 1.
func (g *Geometric) normalize() {
	g.boundary = g.head.Levels() - 1
	g.start = g.head.level(g.boundary)
	total := wide.Sum(g.head.prob[:g.head.first[g.boundary]]).Add(g.powers.total(g.start))
	wide.Scale(g.head.prob, wide.One().Div(total))
	g.tail = g.powers.total(g.start)
}

// Phases returns the number of phases of a level, or 0 if there is no such level.
func (g *Geometric) Phases(level int) int {
	if g.head == nil {
		return 0
	}
	return g.head.Phases(min(level, g.boundary))
}

// level returns the probabilities of a level, which must not be changed.
func (g *Geometric) level(level int) []wide.Float {
	switch {
	case g.head == nil:
		return nil
	case level <= g.boundary:
		return g.head.level(level)
	}
	x, _ := g.powers.advance(g.start, level-g.boundary)
	return x
}

func (g *Geometric) at(level, phase int) wide.Float {
	if phase < 0 || phase >= g.Phases(level) {
		return wide.Float{}
	}
	return g.level(level)[phase]
}

// Prob returns the probability of a state.
func (g *Geometric) Prob(level, phase int) float64 { return min(g.at(level, phase).Float64(), 1) }

// LogProb returns the natural logarithm of the probability of a state, also where
// that is too small for float64.
func (g *Geometric) LogProb(level, phase int) float64 { return min(g.at(level, phase).Log(), 0) }

// LevelProb returns the probability of a level: the sum over its phases.
func (g *Geometric) LevelProb(level int) float64 { return min(wide.Sum(g.level(level)).Float64(), 1) }

// LogLevelProb returns the natural logarithm of the probability of a level.
func (g *Geometric) LogLevelProb(level int) float64 { return min(wide.Sum(g.level(level)).Log(), 0) }

// Conditional returns the distribution of the phase, given the level. It is
// accurate however unlikely the level is, and nil if its probability is exactly 0.
func (g *Geometric) Conditional(level int) []float64 {
	p := slices.Clone(g.level(level))
	if wide.Normalize(p).IsZero() {
		return nil
	}
	return wide.Floats(p)
}

// Tail returns for each phase the probability of being in it at the given level or
// a higher one. It returns nil for a level below the chain's Boundary.
func (g *Geometric) Tail(level int) []float64 {
	if g.head == nil || level < g.boundary {
		return nil
	}
	return wide.Floats(g.powers.sums(g.level(level), 0, 0)[0])
}

// tails returns the mass of the levels up to the given one, and of those above it.
func (g *Geometric) tails(level int) (below, above wide.Float) {
	if g.head == nil || level < 0 {
		return wide.Float{}, wide.One()
	}
	end := g.head.first[g.boundary]
	if level < g.boundary {
		split := g.head.first[level+1]
		below, above = wide.Sum(g.head.prob[:split]), wide.Sum(g.head.prob[split:end]).Add(g.tail)
	} else {
		x, passed := g.powers.advance(g.start, level-g.boundary+1)
		below, above = wide.Sum(g.head.prob[:end]).Add(passed), g.powers.total(x)
	}
	total := below.Add(above)
	return below.Div(total), above.Div(total)
}

// CDF returns the probability that the level is at most the given one.
func (g *Geometric) CDF(level int) float64 {
	below, _ := g.tails(level)
	return below.Float64()
}

// Survival returns the probability that the level is above the given one. It sums
// the tail, so a small result is as accurate as a large one.
func (g *Geometric) Survival(level int) float64 {
	_, above := g.tails(level)
	return above.Float64()
}

// LogSurvival returns the natural logarithm of [Geometric.Survival].
func (g *Geometric) LogSurvival(level int) float64 {
	_, above := g.tails(level)
	return above.Log()
}

// Quantile returns the least level whose CDF is at least p, or math.MaxInt if no
// int is such a level. It returns -1 if p is outside [0, 1].
func (g *Geometric) Quantile(p float64) int {
	if g.head == nil || !(p >= 0 && p <= 1) {
		return -1
	}
	const tie = 1 - 1e-14 // rounding must not push an exact tie up a level
	reached := func(level int) bool {
		below, above := g.tails(level)
		switch {
		case p == 1:
			return above.IsZero()
		case p > 0.5:
			return above.Float64()*tie <= 1-p
		}
		return below.Float64() >= p*tie
	}
	// Mass that ends at all ends within as many levels as there are phases.
	high := g.boundary + len(g.start)
	for !reached(high) {
		if p == 1 || high == math.MaxInt {
			return math.MaxInt
		}
		high += min(high, math.MaxInt-high)
	}
	return sort.Search(high, reached)
}

// Moment returns the mean of the level to the power k, in closed form, for k from 0
// to 200. For any other k it returns NaN. Moment(1) is the mean level.
func (g *Geometric) Moment(k int) float64 { return g.moment(0, k) }

// Excess returns the mean number of levels by which the chain is above the given
// one, in closed form. In a queue with c servers, Excess(c) is the mean number
// waiting. It returns NaN if level is negative.
func (g *Geometric) Excess(level int) float64 { return g.moment(level, 1) }

// moment returns the mean of max(level-from, 0)**k.
func (g *Geometric) moment(from, k int) float64 {
	if g.head == nil || from < 0 || k < 0 || k > maxMoment {
		return math.NaN()
	}
	start := max(from, g.boundary)
	sum := wide.Sum(g.powers.sums(g.level(start), start-from, k)[k])
	for level := from; level < g.boundary; level++ {
		term := wide.Sum(g.level(level))
		for range k {
			term = term.Mul(wide.New(float64(level - from)))
		}
		sum = sum.Add(term)
	}
	return sum.Float64()
}

// Mean returns the expected value of f. It calls f level by level, until the mass
// that is left adds nothing, even at a value as large as 1 or as any so far. So
// it misses a huge value of f far out: for a tail, use [Geometric.Survival]. It
// takes about 50/(1-load) levels, so near a load of 1 prefer [Geometric.Moment],
// [Geometric.Excess] and [Geometric.Tail]. It returns NaN if f is nil, or if the
// sum needs more than about 2e9 operations.
func (g *Geometric) Mean(f func(level, phase int) float64) float64 { return g.mean(f, -1100).Float64() }

// LogMean returns the natural logarithm of [Geometric.Mean], also where the mean is
// too small for float64, down to 1e-19000.
func (g *Geometric) LogMean(f func(level, phase int) float64) float64 { return g.mean(f, -1<<16).Log() }

// mean sums f, and ignores what is below 2**floor.
func (g *Geometric) mean(f func(level, phase int) float64, floor int64) wide.Signed {
	if g.head == nil || f == nil {
		return wide.Signed{Special: math.NaN()}
	}
	const run = 64 // levels between the tests
	var (
		n       = len(g.start)
		sum     = g.head.mean(f)
		largest = 1.0
		probs   = make([]wide.Float, run*n)
		cost    = float64(n+4) * float64(n+4)
	)
	for level := g.boundary + 1; float64(level-g.boundary)*cost < 1<<31; level += run {
		x := g.level(level)
		left := g.powers.total(x).Mul(wide.New(largest))
		if left.Exponent() < floor || left.Ldexp(60).Less(sum.Positive.Add(sum.Negative)) && level > g.boundary+1 || sum.Special != 0 {
			return sum
		}
		clear(probs[copy(probs, x):])
		for s, prob := range probs[:(run-1)*n] {
			wide.AddScaled(probs[(s/n+1)*n:][:n], prob, g.powers[0].matrix.Row(s%n))
		}
		part := wide.Mean(probs, func(s int) float64 {
			value := f(level+s/n, s%n)
			if size := math.Abs(value); size > largest && size <= math.MaxFloat64 {
				largest = size
			}
			return value
		})
		sum = wide.Signed{Positive: sum.Positive.Add(part.Positive), Negative: sum.Negative.Add(part.Negative), Special: sum.Special + part.Special}
	}
	return wide.Signed{Special: math.NaN()}
}

// Decay returns the factor by which the probability falls from one level to the
// next, far out. It is the spectral radius of R, among the phases that occur. It
// costs a few products of matrices.
func (g *Geometric) Decay() float64 {
	if g.head == nil {
		return math.NaN()
	}
	return g.powers.decay(g.start)
}

// Drift returns the mean rate of moving up a level less that of moving down, far
// from the boundary. If the phases have several closed classes there, it is the
// greatest of their drifts.
func (g *Geometric) Drift() float64 { return g.drift }

// R returns a copy of the rate matrix. Element (i, j) is the mean time spent in
// phase j one level up, before the return, for each unit of time in phase i. In
// continuous time it is the least solution of Up + R·Local + R²·Down = 0.
func (g *Geometric) R() *mat.Dense {
	if g.head == nil {
		return nil
	}
	return mat.NewDense(len(g.start), len(g.start), wide.Floats(g.powers[0].matrix.Data))
}

// G returns a copy of the matrix of first passages. Element (i, j) is the
// probability that from phase i the level below is first entered in phase j. In
// continuous time it is the least solution of Down + Local·G + Up·G² = 0.
func (g *Geometric) G() *mat.Dense {
	if g.head == nil {
		return nil
	}
	return mat.NewDense(len(g.start), len(g.start), slices.Clone(g.passage.first.Data))
}

// U returns a copy of Local + Up·G, with its diagonal: the generator, or in
// discrete time the transition matrix, of the chain watched at one level until it
// first moves below it.
func (g *Geometric) U() *mat.Dense {
	if g.head == nil {
		return nil
	}
	u := mat.NewDense(len(g.start), len(g.start), slices.Clone(g.passage.local.Data))
	for i, leave := range g.passage.leave {
		if u.Set(i, i, -leave); g.discrete {
			u.Set(i, i, max(0, 1-leave))
		}
	}
	return u
}
