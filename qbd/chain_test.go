package qbd_test

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

var methods = []qbd.Method{"", qbd.BlockLU, qbd.Banded, qbd.Sparse}

type rule = func(level, phase int, to func(level, phase int, rate float64))

func each(phases int) func(int) int { return func(int) int { return phases } }

// listed is a chain whose moves are written out.
type listed struct {
	sizes []int
	moves map[[2]int][]listedMove
}

type listedMove struct {
	level, phase int
	rate         float64
}

func (l listed) add(level, phase, toLevel, toPhase int, rate float64) {
	l.moves[[2]int{level, phase}] = append(l.moves[[2]int{level, phase}], listedMove{toLevel, toPhase, rate})
}

func (l listed) chain(method qbd.Method) qbd.Chain {
	return qbd.Chain{
		Levels: len(l.sizes), Method: method,
		Phases: func(level int) int { return l.sizes[level] },
		Rates: func(level, phase int, to func(level, phase int, rate float64)) {
			for _, m := range l.moves[[2]int{level, phase}] {
				to(m.level, m.phase, m.rate)
			}
		},
	}
}

// randomListed returns a chain with rates within 10**±decades, of which every
// truncation is irreducible.
func randomListed(rng *rand.Rand, levels, phases int, decades float64) listed {
	l := listed{moves: map[[2]int][]listedMove{}}
	for range levels {
		l.sizes = append(l.sizes, 1+rng.IntN(phases))
	}
	rate := func() float64 { return math.Pow(10, decades*(2*rng.Float64()-1)) }
	reach, ups, downs := 1+rng.IntN(4), 1+rng.IntN(2)*rng.IntN(phases), 1+rng.IntN(2)*rng.IntN(phases)
	for level, size := range l.sizes {
		for phase := 1; phase < size; phase++ {
			l.add(level, phase, level, phase-1, rate())
			l.add(level, phase-1, level, phase, rate())
			l.add(level, phase, level, min(max(phase+rng.IntN(2*reach)-reach, 0), size-1), rate())
		}
		for k := 0; k < ups && level+1 < levels; k++ {
			l.add(level, rng.IntN(size), level+1, rng.IntN(l.sizes[level+1]), rate())
		}
		for k := 0; k < downs && level > 0; k++ {
			l.add(level, rng.IntN(size), level-1, rng.IntN(l.sizes[level-1]), rate())
		}
	}
	return l
}

// logProbs solves l by dense state reduction in 128 bits.
func (l listed) logProbs() (logs []float64) {
	first := []int{0}
	for _, size := range l.sizes {
		first = append(first, first[len(first)-1]+size)
	}
	n := first[len(l.sizes)]
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(128) }
	a := make([][]big.Float, n)
	for i := range a {
		a[i] = make([]big.Float, n)
	}
	for from, moves := range l.moves {
		for _, m := range moves {
			entry := &a[first[from[0]]+from[1]][first[m.level]+m.phase]
			entry.Add(entry, number(m.rate))
		}
	}
	for k := n - 1; k > 0; k-- {
		pivot := number(0)
		for j := range k {
			pivot.Add(pivot, &a[k][j])
		}
		for i := range k {
			if a[i][k].Sign() == 0 {
				continue
			}
			a[i][k].Quo(&a[i][k], pivot)
			for j := range k {
				if a[k][j].Sign() != 0 {
					a[i][j].Add(&a[i][j], new(big.Float).Mul(&a[i][k], &a[k][j]))
				}
			}
		}
	}
	x, total := []*big.Float{number(1)}, number(1)
	for k := 1; k < n; k++ {
		sum := number(0)
		for i, v := range x {
			sum.Add(sum, new(big.Float).Mul(v, &a[i][k]))
		}
		x = append(x, sum)
		total.Add(total, sum)
	}
	for _, v := range x {
		exp := v.Quo(v, total).MantExp(v)
		frac, _ := v.Float64()
		logs = append(logs, math.Log(frac)+float64(exp)*math.Ln2)
	}
	return logs
}

func TestMethodsAgainstBig(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 120 {
		l := randomListed(rng, 1+rng.IntN(7), []int{1, 3, 12, 24}[trial%4], []float64{1, 40, 300}[trial%3])
		want := l.logProbs()
		for _, method := range methods {
			pi, err := l.chain(method).Stationary(t.Context(), nil)
			require.NoError(t, err)
			if method != "" {
				require.Equal(t, method, pi.Method())
			}
			var got []float64
			for level, size := range l.sizes {
				for phase := range size {
					got = append(got, pi.LogProb(level, phase))
				}
			}
			require.InDeltaSlice(t, want, got, 1e-11, "trial %d, method %q", trial, method)
		}
	}
}

// twoQueues is two independent queues, of which the first is the level.
func twoQueues(levels, phases int, first, second, unit float64) qbd.Chain {
	return qbd.Chain{Levels: levels, Phases: each(phases), Rates: func(n, k int, to func(level, phase int, rate float64)) {
		if n+1 < levels {
			to(n+1, k, first*unit)
		}
		if n > 0 {
			to(n-1, k, unit)
		}
		if k+1 < phases {
			to(n, k+1, second*unit)
		}
		if k > 0 {
			to(n, k-1, unit)
		}
	}}
}

// logGeometric returns the logarithm of the probability of k customers in a queue
// with the given load and number of states.
func logGeometric(load float64, states, k int) float64 {
	if load > 1 {
		load, k = 1/load, states-1-k
	}
	return float64(k)*math.Log(load) + math.Log((1-load)/(1-math.Pow(load, float64(states))))
}

func TestProductForm(t *testing.T) {
	for _, c := range []struct {
		levels, phases      int
		first, second, unit float64
	}{
		{20000, 1, 0.5, 0.5, 1}, {20000, 1, 4, 0.5, 1e-200}, {500, 20, 0.125, 8, 1e200}, {30, 40, 2, 0x1p-40, 1},
	} {
		for _, method := range methods {
			t.Run(fmt.Sprint(c, method), func(t *testing.T) {
				chain := twoQueues(c.levels, c.phases, c.first, c.second, c.unit)
				chain.Method = method
				pi, err := chain.Stationary(t.Context(), nil)
				require.NoError(t, err)
				var worst float64
				for n := range c.levels {
					for k := range c.phases {
						want := logGeometric(c.first, c.levels, n) + logGeometric(c.second, c.phases, k)
						worst = max(worst, math.Abs(pi.LogProb(n, k)-want))
					}
				}
				require.Less(t, worst, 1e-10)
			})
		}
	}
}

// retrial is the M/M/c retrial queue, with the orbit as the level.
func retrial(orbit, servers int, arrival, retry float64) qbd.Chain {
	return qbd.Chain{Levels: orbit + 1, Phases: each(servers + 1), Rates: func(n, busy int, to func(level, phase int, rate float64)) {
		to(n, busy-1, float64(busy))
		if busy < servers {
			to(n, busy+1, arrival)
			to(n-1, busy+1, float64(n)*retry)
		} else if n < orbit {
			to(n+1, busy, arrival)
		}
	}}
}

func TestRetrialQueue(t *testing.T) {
	const load, retry = 0.8, 0.25
	pi, err := retrial(600, 1, load, retry).Stationary(t.Context(), nil)
	require.NoError(t, err)
	require.InEpsilon(t, load*(load+load/retry)/(1-load), pi.Mean(func(n, _ int) float64 { return float64(n) }), 1e-12)

	// A level of this size would take 800 MB as a dense block.
	pi, err = retrial(10, 10000, 9000, retry).Stationary(t.Context(), &ergodic.Settings{MaxMemory: 32 << 20})
	require.NoError(t, err)
	require.Equal(t, qbd.Banded, pi.Method())
	require.InEpsilon(t, 9000, pi.Mean(func(_, busy int) float64 { return float64(busy) }), 1e-12)
}

func TestChoiceOfMethod(t *testing.T) {
	for want, chain := range map[qbd.Method]qbd.Chain{
		qbd.BlockLU: twoQueues(50, 12, 0.5, 0.5, 1),
		qbd.Banded:  retrial(50, 100, 80, 1),
		qbd.Sparse:  twoQueues(20, 600, 0.5, 0.5, 1),
	} {
		pi, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err)
		assert.Equal(t, want, pi.Method())
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	for _, method := range []qbd.Method{qbd.BlockLU, qbd.Sparse} {
		chain := twoQueues(150, 70, 0.9, 1.1, 1)
		chain.Method = method
		one, err := chain.Stationary(t.Context(), &ergodic.Settings{Workers: 1})
		require.NoError(t, err)
		three, err := chain.Stationary(t.Context(), &ergodic.Settings{Workers: 3})
		require.NoError(t, err)
		require.Equal(t, one, three)
	}
}

func TestTransientAndUnused(t *testing.T) {
	l := listed{sizes: []int{2, 3, 2, 1}, moves: map[[2]int][]listedMove{}}
	l.add(0, 0, 1, 0, 1) // transient
	l.add(3, 0, 2, 1, 1) // never reached
	l.add(1, 0, 2, 1, 1)
	l.add(2, 1, 1, 0, 3)
	for _, method := range methods {
		pi, err := l.chain(method).Stationary(t.Context(), nil)
		require.NoError(t, err)
		assert.InDelta(t, 0.75, pi.Prob(1, 0), 1e-15)
		assert.InDelta(t, 0.25, pi.Prob(2, 1), 1e-15)
		assert.Zero(t, pi.LevelProb(0)+pi.LevelProb(3)+pi.Prob(1, 2))
		assert.Nil(t, pi.Conditional(0))
		assert.Equal(t, 2, pi.Quantile(1))
	}
	l.add(0, 1, 1, 1, 1)
	_, err := l.chain("").Stationary(t.Context(), nil)
	var reducible *ergodic.ReducibleError
	require.ErrorAs(t, err, &reducible)
	require.Equal(t, [][]int{{2, 6}, {3}}, reducible.Classes)

	_, err = qbd.Chain{Levels: 2, Phases: each(1), Rates: func(int, int, func(int, int, float64)) {}}.Stationary(t.Context(), nil)
	require.ErrorIs(t, err, ergodic.ErrReducible)
}

func TestBadChains(t *testing.T) {
	move := func(level, phase int, rates ...float64) rule {
		return func(n, _ int, to func(level, phase int, rate float64)) {
			for _, rate := range rates {
				to(n+level, phase, rate)
			}
		}
	}
	for want, chain := range map[string]qbd.Chain{
		"Levels is 0":    {},
		"Levels is -2":   {Levels: -2},
		"Phases is nil":  {Levels: 1},
		"Rates is nil":   {Levels: 1, Phases: each(1)},
		`Method is "lu"`: {Levels: 1, Phases: each(1), Rates: move(0, 0), Method: "lu"},
		"Phases(0) is 0": {Levels: 1, Phases: each(0), Rates: move(0, 0)},
		"from (level 0, phase 0) to (level 2, phase 0) skips a level": {Levels: 3, Phases: each(1), Rates: move(2, 0, 1)},
		"leads below level 0":        {Levels: 3, Phases: each(1), Rates: move(-1, 0, 1)},
		"leads above the last level": {Levels: 3, Phases: each(1), Rates: move(1, 0, 1)},
		"Phases(0) is 2":             {Levels: 3, Phases: each(2), Rates: move(0, 2, 1)},
		"has the rate -1":            {Levels: 3, Phases: each(2), Rates: move(0, 1, -1)},
		"has the rate NaN":           {Levels: 3, Phases: each(2), Rates: move(0, 1, math.NaN())},
		"has the rate +Inf":          {Levels: 3, Phases: each(2), Rates: move(0, 1, 1e308, 1e308)},
		"sum to 1.5, more than 1":    {Levels: 3, Phases: each(2), Rates: move(0, 0, 0.75, 0.75), Discrete: true},
	} {
		_, err := chain.Stationary(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		require.ErrorContains(t, err, want)
	}
}

func TestLimitDoesNotDependOnEarlierSolves(t *testing.T) {
	_, err := twoQueues(50_000, 2, 0.5, 0.5, 1).Stationary(t.Context(), nil)
	require.NoError(t, err)
	_, err = twoQueues(5, 2, 0.5, 0.5, 1).Stationary(t.Context(), &ergodic.Settings{MaxMemory: 1 << 20})
	require.NoError(t, err)
}

func TestTooLarge(t *testing.T) {
	dense := qbd.Chain{Levels: 2, Phases: each(2000), Rates: func(n, _ int, to func(level, phase int, rate float64)) {
		for k := range 2000 {
			to(1-n, k, 1)
		}
	}}
	byBlocks := twoQueues(3, 3000, 0.5, 0.5, 1)
	byBlocks.Method = qbd.BlockLU
	for _, chain := range []qbd.Chain{twoQueues(math.MaxInt, 1, 1, 1, 1), twoQueues(2, math.MaxInt, 1, 1, 1), dense, byBlocks} {
		_, err := chain.Stationary(t.Context(), &ergodic.Settings{MaxMemory: 8 << 20})
		require.ErrorIs(t, err, ergodic.ErrTooLarge)
	}
}

func TestCancellation(t *testing.T) {
	goroutines := runtime.NumGoroutine()
	for _, method := range methods {
		ctx, cancel := context.WithCancel(t.Context())
		chain := retrial(200, 100, 80, 1)
		chain.Method = method
		_, err := chain.Stationary(ctx, &ergodic.Settings{Progress: func(p ergodic.Progress) {
			if p.Stage == "eliminate" {
				cancel()
			}
		}})
		require.ErrorIs(t, err, context.Canceled)
		cancel()
	}
	for range 1000 {
		runtime.Gosched()
	}
	require.LessOrEqual(t, runtime.NumGoroutine(), goroutines+1)
}

func BenchmarkRetrial(b *testing.B) {
	for _, servers := range []int{8, 32, 128, 1280, 12800} {
		b.Run(fmt.Sprint("servers=", servers), func(b *testing.B) {
			chain := retrial(99, servers, 0.9*float64(servers), 0.5)
			for b.Loop() {
				_, err := chain.Stationary(b.Context(), nil)
				require.NoError(b, err)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*100*(servers+1)), "ns/state")
		})
	}
}
