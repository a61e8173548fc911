package contract

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

// endlessCase is an unbounded chain that is made to fool a truncation.
type endlessCase struct {
	name  string
	chain qbd.Chain
	mean  float64 // of the level
}

func logUniform(rng *rand.Rand, lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }

// breakdowns is the M/M/1 queue whose server fails, busy or not. Each repair leaves a
// long queue, so a slow tail lies under the fast one.
func breakdowns(load, fail, repair float64) endlessCase {
	broken := fail / (fail + repair)
	return endlessCase{
		name: fmt.Sprintf("load %v, failures %v, repairs %v", load, fail, repair),
		mean: load * (1 + broken/(fail+repair)) / (1 - load - broken), // White and Christie, 1958
		chain: qbd.Chain{Levels: qbd.Unbounded, Phases: func(int) int { return 2 }, Rates: func(n, down int, to func(int, int, float64)) {
			to(n+1, down, load)
			to(n-1, down, float64(min(n, 1-down)))
			to(n, 1-down, [2]float64{fail, repair}[down])
		}},
	}
}

// twoTails draws breakdowns that add between a thousandth and ten times the mean.
func twoTails(rng *rand.Rand, size float64) endlessCase {
	load, repair := 1-logUniform(rng, 0.02, 0.7), 1/logUniform(rng, size/10, size)
	return breakdowns(load, logUniform(rng, 1e-3, 10)*repair*repair, repair)
}

// A span is a number of levels in a row that have the same rate of moving up.
type span struct {
	levels int
	up     float64
}

// spans is the chain that moves down at rate 1, and up as the spans say: those of the
// head once, and then those of the cycle for ever. Its phases turn in a ring.
func spans(phases int, head, cycle []span) endlessCase {
	length := func(list []span) (n int) {
		for _, s := range list {
			n += s.levels
		}
		return n
	}
	start, period := length(head), length(cycle)
	rates := func(level, phase int, to func(int, int, float64)) {
		list, n := head, level
		if level >= start {
			list, n = cycle, (level-start)%period
		}
		for ; n >= list[0].levels; list = list[1:] {
			n -= list[0].levels
		}
		to(level+1, phase, list[0].up)
		to(level-1, phase, float64(min(level, 1)))
		to(level, (phase+1)%phases, 1)
	}
	return endlessCase{
		name:  fmt.Sprintf("%d phases, %v and then %v", phases, head, cycle),
		chain: qbd.Chain{Levels: qbd.Unbounded, Phases: func(int) int { return phases }, Rates: rates},
		mean:  meanOfSpans(head, cycle),
	}
}

// meanOfSpans sums the geometric series of a birth-death chain in 200 bits.
func meanOfSpans(head, cycle []span) float64 {
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(200) }
	add := func(a, b *big.Float) *big.Float { return number(0).Add(a, b) }
	mul := func(a, b *big.Float) *big.Float { return number(0).Mul(a, b) }
	// A piece of the chain has these sums, if its first level is 0 and has the weight 1.
	type piece struct{ levels, next, mass, moment *big.Float }
	join := func(a, b piece) piece {
		return piece{add(a.levels, b.levels), mul(a.next, b.next), add(a.mass, mul(a.next, b.mass)),
			add(a.moment, mul(a.next, add(b.moment, mul(a.levels, b.mass))))}
	}
	all := func(list []span) piece {
		sum := piece{number(0), number(1), number(0), number(0)}
		for _, s := range list {
			for n, p := s.levels, (piece{number(1), number(s.up), number(1), number(0)}); n > 0; n, p = n/2, join(p, p) {
				if n%2 == 1 {
					sum = join(sum, p)
				}
			}
		}
		return sum
	}
	rest := all(cycle)
	for rest.next.Cmp(number(1e-60)) > 0 {
		rest = join(rest, rest)
	}
	whole := join(all(head), rest)
	mean, _ := number(0).Quo(whole.moment, whole.mass).Float64()
	return mean
}

// secondMode draws a narrow rise that brings the mass back to about where it began.
func secondMode(rng *rand.Rand, size float64) endlessCase {
	phases := []int{1, 1, 3, 40}[rng.IntN(4)]
	load, from := 1-logUniform(rng, 0.02, 0.5), logUniform(rng, size/4, size)/math.Sqrt(float64(phases))
	width := math.Ceil(-from * math.Log(load) / logUniform(rng, 1, 30))
	up := math.Exp((-math.Floor(from)*math.Log(load) + 20*rng.Float64() - 15) / width)
	return spans(phases, []span{{int(from), load}, {int(width), up}}, []span{{1, load}})
}

// longPattern draws a chain that drifts up at all levels but one in each period.
func longPattern(rng *rand.Rand, size float64) endlessCase {
	phases := []int{1, 1, 3, 40}[rng.IntN(4)]
	period := math.Ceil(logUniform(rng, 2, size/4/float64(phases)))
	gain := logUniform(rng, 0.5, 10)
	return spans(phases, nil, []span{{int(period), math.Exp(gain / period)}, {1, math.Exp(-gain - logUniform(rng, 1, 5))}})
}

// check solves the case at each tolerance.
func (c endlessCase) check(t *testing.T, tolerances ...float64) {
	for _, tolerance := range tolerances {
		pi, err := c.chain.Stationary(t.Context(), &ergodic.Settings{Tolerance: tolerance})
		require.NoError(t, err, "%s, at %v", c.name, tolerance)
		assert.InEpsilon(t, c.mean, pi.Moment(1), max(tolerance, 1e-10), "%s, at %v", c.name, tolerance)
	}
}

// checkEndless draws so many cases of each kind, whose features lie within size levels.
func checkEndless(t *testing.T, cases int, size float64) {
	for name, draw := range map[string]func(*rand.Rand, float64) endlessCase{"two tails": twoTails, "second mode": secondMode, "long pattern": longPattern} {
		t.Run(name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(size), 14))
			for range cases {
				draw(rng, size).check(t, 1e-2, 1e-6, 0)
			}
		})
	}
}

func TestHardEndlessChains(t *testing.T) { checkEndless(t, 2, 600) }

func TestKnownEndlessChains(t *testing.T) {
	narrow := spans(1, []span{{10200, 0.97}, {300, 10}}, []span{{1, 0.97}})
	assert.InEpsilon(t, 10532.2222222, narrow.mean, 1e-11)
	narrow.check(t, 0)

	short := spans(40, nil, []span{{6, 1.125}, {1, 1.125 / 100}, {1, 1.125}})
	assert.InEpsilon(t, 3.68429011492, short.mean, 1e-11)
	short.check(t, 0)
}
