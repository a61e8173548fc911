package pcyclic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
	"github.com/ergodic/ergodic/pcyclic"
)

var direct = []pcyclic.Method{"", pcyclic.Product, pcyclic.Sparse}

func solve(t testing.TB, c pcyclic.Chain, method pcyclic.Method, settings *ergodic.Settings) *pcyclic.Distribution {
	t.Helper()
	c.Method = method
	pi, err := c.Stationary(t.Context(), settings)
	require.NoError(t, err, method)
	if method != "" {
		require.Equal(t, method, pi.Method())
	}
	return pi
}

func fromBlocks(t testing.TB, blocks ...mat.Matrix) pcyclic.Chain {
	t.Helper()
	c, err := pcyclic.FromBlocks(blocks)
	require.NoError(t, err)
	return c
}

// checkLogs checks every probability to 1e-10, or as far as its logarithm has digits.
func checkLogs(t *testing.T, pi *pcyclic.Distribution, want func(slot, state int) float64) {
	t.Helper()
	for slot := range pi.Period() {
		for state := range pi.States(slot) {
			if got, want := pi.LogProb(slot, state), want(slot, state); !(math.Abs(got-want) <= 1e-10+1e-15*math.Abs(want)) {
				t.Fatalf("%s: LogProb(%d, %d) is %v, not %v", pi.Method(), slot, state, got, want)
			}
		}
	}
}

func TestRandomChainsAgainstBigFloats(t *testing.T) {
	r, cases := rand.New(rand.NewPCG(1, 2)), 60
	if testing.Short() {
		cases = 15
	}
	for n := range cases {
		sizes, least := make([]int, 1+r.IntN(7)), []int{1, 1, 8, 8, 33}[n%5]
		for slot := range sizes {
			sizes[slot] = least + r.IntN(10)
		}
		if least > 8 {
			sizes = sizes[:min(len(sizes), 3)]
		}
		c := fromBlocks(t, randomBlocks(r, sizes, []float64{0, 0.15, 0.3, 1}[n%4], []float64{1, 30, 300}[n%3])...)
		want := exactLogs(c)
		for _, method := range direct {
			checkLogs(t, solve(t, c, method, nil), func(slot, state int) float64 { return want[slot][state] })
		}
	}
}

// The only way between the two halves of the chain is a run of unlikely moves, whose
// probability is far below the range of float64. The blocks are sparse or dense.
func TestBarrierWithinOnePeriod(t *testing.T) {
	for _, half := range []int{1, 12} {
		const period = 6
		c := pcyclic.Chain{
			Period: period,
			States: func(slot int) int { return 2*half + 2*min(slot, 1) },
			Moves: func(slot, state int, to func(int, float64)) {
				side, climbs := state/half, slot == 0
				if state >= 2*half {
					side, climbs = state-2*half, true
				}
				for next := range half {
					to(side*half+next, 1/float64(half))
				}
				switch up := []float64{1e-200, 2e-200}[side]; {
				case climbs && slot == period-1:
					to((1-side)*half, up)
				case climbs:
					to(2*half+side, up)
				}
			},
		}
		for _, method := range direct {
			first := solve(t, c, method, nil).Conditional(0)
			assert.InEpsilon(t, 64.0/65/float64(half), first[0], 1e-12)
			assert.InEpsilon(t, 1.0/65/float64(half), first[half], 1e-12)
		}
	}
}

func TestWalksAgainstTheirClosedForm(t *testing.T) {
	for _, c := range []struct {
		period, n int
		ratio     float64
	}{
		{1, 1, 0.5}, {1, 50, 0.5}, {5, 1, 0.5},
		{7, 3000, 0.01}, {7, 3000, 40}, // a banded product, and probabilities of 1e-6000
		{3000, 4, 0.7},  // a long period
		{40, 70, 1e-30}, // a product beyond float64
		{4, 3000, 1e-200},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			for _, method := range direct {
				if method == pcyclic.Product && c.ratio == 1e-200 {
					continue // it would be dense
				}
				checkLogs(t, solve(t, walk(c.period, c.n, c.ratio), method, nil), func(_, state int) float64 {
					return logGeometric(state, c.n, c.ratio) - math.Log(float64(c.period))
				})
			}
		})
	}
}

func TestOneRecurrentState(t *testing.T) {
	c := pcyclic.Chain{Period: 1, States: func(int) int { return 3 }, Moves: func(_, s int, to func(int, float64)) { to(max(s-1, 0), 1) }}
	for _, method := range append(direct, pcyclic.GaussSeidel) {
		require.Equal(t, []float64{1, 0, 0}, solve(t, c, method, nil).Conditional(0), method)
	}
}

func TestSweepsWhereEverythingFillsIn(t *testing.T) {
	const count, n, ratio = 6, 4, 0.5
	for _, method := range []pcyclic.Method{"", pcyclic.GaussSeidel} {
		pi := solve(t, queues(count, n, ratio), method, &ergodic.Settings{MaxMemory: 16 << 20})
		require.Equal(t, pcyclic.GaussSeidel, pi.Method())
		for slot := range count {
			for state := range pi.States(slot) {
				require.InDelta(t, logQueues(state, count, n, ratio)-math.Log(count), pi.LogProb(slot, state), 1e-10)
			}
		}
	}
	_, err := queues(count, n, ratio).Stationary(t.Context(), &ergodic.Settings{MaxMemory: 16 << 20, MaxIterations: 3})
	require.ErrorIs(t, err, ergodic.ErrNotConverged)
}

// Any of many queues moves in each slot. The sweeps take longer than usual, but far less
// than the product, which fills in.
func TestSweepsBeforeACostlyProduct(t *testing.T) {
	const count, n, ratio = 6, 5, 0.9
	turns := queues(count, n, ratio)
	for _, period := range []int{2, 5} {
		pi := solve(t, pcyclic.Chain{Period: period, States: turns.States, Moves: func(_, state int, to func(int, float64)) {
			for queue := range count {
				turns.Moves(queue, state, func(next int, p float64) { to(next, p/count) })
			}
		}}, "", nil)
		require.Equal(t, pcyclic.GaussSeidel, pi.Method())
		checkLogs(t, pi, func(_, state int) float64 { return logQueues(state, count, n, ratio) - math.Log(float64(period)) })
	}
}

func TestTransientStatesAndClosedClasses(t *testing.T) {
	// States 0 and 1 keep to themselves, and state 2 leads to state 1.
	split := fromBlocks(t,
		mat.NewDense(3, 2, []float64{1, 0, 0, 1, 0, 1}),
		mat.NewDense(2, 3, []float64{1, 0, 0, 0, 1, 0}))
	for _, start := range [][]int{nil, {0, 2}} {
		split.Start = start
		_, err := split.Stationary(t.Context(), nil)
		var reducible *ergodic.ReducibleError
		require.ErrorAs(t, err, &reducible)
		assert.Equal(t, [][]int{{0, 3}, {1, 4}}, reducible.Classes)
	}
	split.Start = []int{2}
	for _, method := range direct {
		pi := solve(t, split, method, nil)
		assert.Equal(t, []float64{0, 1, 0}, pi.Conditional(0))
		assert.Equal(t, []float64{0, 1}, pi.Conditional(1))
		assert.Equal(t, math.Inf(-1), pi.LogProb(0, 2))
	}

	// Transient states among the others change nothing.
	inner := fromBlocks(t, randomBlocks(rand.New(rand.NewPCG(3, 4)), []int{9, 4, 12}, 0.4, 20)...)
	want := exactLogs(inner)
	padded := pcyclic.Chain{
		Period: 3,
		States: func(slot int) int { return 2 * inner.States(slot) },
		Moves: func(slot, state int, to func(int, float64)) {
			inner.Moves(slot, state/2, func(next int, p float64) {
				to(2*next+1, p/2)
				to(2*next+state%2, p/2)
			})
		},
	}
	for _, method := range direct {
		pi := solve(t, padded, method, nil)
		for slot, logs := range want {
			for state, log := range logs {
				assert.Zero(t, pi.Prob(slot, 2*state))
				assert.InDelta(t, log, pi.LogProb(slot, 2*state+1), 1e-12)
			}
		}
	}
}

func TestProductMayItselfBePeriodic(t *testing.T) {
	c := fromBlocks(t, mat.NewDense(2, 2, []float64{0, 1, 1, 0}), mat.NewDiagDense(2, []float64{1, 1}))
	for _, method := range direct {
		assert.Equal(t, []float64{0.5, 0.5}, solve(t, c, method, nil).Conditional(1))
	}
}

func TestDistribution(t *testing.T) {
	pi := solve(t, fromBlocks(t, mat.NewDense(1, 2, []float64{0.25, 0.75}), mat.NewDense(1, 2, []float64{1, 1}).T()), "", nil)
	assert.Equal(t, []int{2, 1, 2, 0, 0}, []int{pi.Period(), pi.States(0), pi.States(1), pi.States(2), pi.States(-1)})
	assert.Equal(t, []float64{0.5, 0.375, 0, 0, 0}, []float64{pi.Prob(0, 0), pi.Prob(1, 1), pi.Prob(0, 1), pi.Prob(1, -1), pi.Prob(2, 0)})
	assert.Equal(t, []float64{0.25, 0.75}, pi.Conditional(1))
	assert.Nil(t, pi.Conditional(2))
	assert.Equal(t, -0.25, pi.Mean(func(slot, state int) float64 { return float64(slot - 2*state) }))
	assert.True(t, math.IsNaN(pi.Mean(nil)))

	full := func(_, state int) float64 { return float64(state / 999) }
	assert.InDelta(t, logGeometric(999, 1000, 1e-3), solve(t, walk(3, 1000, 1e-3), "", nil).LogMean(full), 1e-10)

	var zero pcyclic.Distribution
	assert.Zero(t, zero.Prob(0, 0)+zero.Mean(full))
}

func TestFromDTMC(t *testing.T) {
	type state struct{ slot, value int }
	inner := fromBlocks(t, randomBlocks(rand.New(rand.NewPCG(5, 6)), []int{5, 3, 6, 4}, 0.5, 50)...)
	// The chain takes five steps to enter the cycle, at its slot 1.
	source, err := dtmc.Explore(t.Context(), state{slot: -4}, func(s state, to func(state, float64)) {
		switch {
		case s.slot == -1:
			to(state{0, -1}, 1)
		case s.slot < 0 || s.value < 0:
			to(state{s.slot + 1, 0}, 1)
		default:
			inner.Moves(s.slot, s.value, func(next int, p float64) { to(state{(s.slot + 1) % 4, next}, p) })
		}
	}, nil)
	require.NoError(t, err)
	c, states, err := pcyclic.FromDTMC(source)
	require.NoError(t, err)
	require.Equal(t, 4, c.Period)
	want := exactLogs(inner)
	checkLogs(t, solve(t, c, "", nil), func(slot, i int) float64 {
		require.Equal(t, slot, states[slot][i].slot)
		require.Len(t, states[slot], len(want[slot]))
		return want[slot][states[slot][i].value]
	})

	aperiodic, err := dtmc.FromMatrix(mat.NewDense(2, 2, []float64{0.5, 0.5, 1, 0}))
	require.NoError(t, err)
	c, _, err = pcyclic.FromDTMC(aperiodic)
	require.NoError(t, err)
	assert.InEpsilonSlice(t, []float64{2.0 / 3, 1.0 / 3}, solve(t, c, "", nil).Conditional(0), 1e-15)

	split, err := dtmc.FromMatrix(mat.NewDiagDense(2, []float64{1, 1}))
	require.NoError(t, err)
	_, _, err = pcyclic.FromDTMC(split)
	require.ErrorIs(t, err, ergodic.ErrReducible)
	_, _, err = pcyclic.FromDTMC[int](nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
}
