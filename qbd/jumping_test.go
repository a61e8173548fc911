package qbd_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

// regroup returns c as a QBD, each of whose levels is so many of those of c.
func regroup(c qbd.Jumping, size int) qbd.Homogeneous {
	m := c.Phases(c.Boundary)
	return qbd.Homogeneous{Boundary: c.Boundary/size + 2, Phases: each(size * m), Discrete: c.Discrete, Rates: func(group, s int, to func(int, int, float64)) {
		if level := group*size + s/m; s%m < c.Phases(level) {
			c.Rates(level, s%m, func(level, phase int, rate float64) { to(level/size, level%size*m+phase, rate) })
		}
	}}
}

// batches has arrivals in batches of 1 to up, and service in batches of 1 to down. Its
// phases turn in a ring at the given rate, and the later ones are the busier.
func batches(phases, up, down int, load, turn float64) qbd.Jumping {
	return qbd.Jumping{Boundary: down, Phases: each(phases), Rates: func(level, phase int, to func(int, int, float64)) {
		to(level, (phase+1)%phases, turn)
		for k := 1; k <= up; k++ {
			to(level+k, phase, load*float64(2*phase+1)/float64(phases)*2/float64(up*(up+1)))
		}
		for k := 1; k <= down; k++ {
			to(max(level-k, 0), phase, 2/float64(down*(down+1)))
		}
	}}
}

// randomJumping returns a sparse chain that drifts down. Its boundary jumps further
// than the other levels, and its last phase may be transient.
func randomJumping(rng *rand.Rand, phases, up, down int) qbd.Jumping {
	boundary, closed := down+rng.IntN(3), max(1, phases-rng.IntN(2))
	moves := map[[2]int][]listedMove{}
	for level := range boundary + 1 {
		for phase := range phases {
			reach, targets := up, max(closed, phase+1)
			if level < boundary {
				reach, targets = up+3, phases
			}
			list := []listedMove{{0, (phase + 1) % closed, 0.01}, {reach, rng.IntN(targets), 0.02 / float64(up)}, {-min(down, level), rng.IntN(targets), 0.05}, {-min(1, level), phase, 0.1}}
			for range 4 {
				step := max(rng.IntN(up+down+1)-down, -level)
				list = append(list, listedMove{step, rng.IntN(targets), 0.03 / float64(up) * math.Pow(10, -8*rng.Float64()*rng.Float64())})
			}
			moves[[2]int{level, phase}] = list
		}
	}
	return qbd.Jumping{Boundary: boundary, Phases: each(phases), Discrete: rng.IntN(2) == 0, Rates: func(level, phase int, to func(int, int, float64)) {
		for _, m := range moves[[2]int{min(level, boundary), phase}] {
			to(level+m.level, m.phase, m.rate)
		}
	}}
}

func checkAgainstRegrouped(t *testing.T, c qbd.Jumping, size int, tol float64, levels ...int) *qbd.JumpDistribution {
	t.Helper()
	got, err := c.Stationary(t.Context(), nil)
	require.NoError(t, err)
	want, err := regroup(c, size).Stationary(t.Context(), nil)
	require.NoError(t, err)
	m := c.Phases(c.Boundary)
	for _, group := range levels {
		for s := range size * m {
			if log := want.LogProb(group, s); math.IsInf(log, -1) {
				require.Equal(t, log, got.LogProb(group*size+s/m, s%m))
			} else {
				require.InDelta(t, log, got.LogProb(group*size+s/m, s%m), tol*max(1, -log/100), "level %d", group*size+s/m)
			}
		}
		last := group*size + size - 1
		assert.InDelta(t, want.LogSurvival(group), got.LogSurvival(last), tol*max(1, -got.LogSurvival(last)/100))
		assert.InDelta(t, want.LogCDF(group), got.LogCDF(last), tol)
	}
	mean := float64(size) * want.Moment(1)
	for s, p := range want.Tail(c.Boundary/size + 2) {
		for group := range c.Boundary/size + 2 {
			p += want.Prob(group, s)
		}
		mean += p * float64(s/m)
	}
	assert.InEpsilon(t, mean, got.Moment(1), tol)
	return got
}

func TestJumpingAgainstRegrouped(t *testing.T) {
	rng := rand.New(rand.NewPCG(17, 1))
	for trial := range 36 {
		up, down := 1+rng.IntN(9), 1+rng.IntN(9)
		switch trial % 3 {
		case 0:
			up = 1
		case 1:
			down = 1
		}
		pi := checkAgainstRegrouped(t, randomJumping(rng, 1+trial%5, up, down), max(up+3, down), 1e-11, 0, 1, 2, 7, 500)
		mean := pi.Moment(1)
		for k, f := range []func(n float64) float64{identity, func(n float64) float64 { return (n - mean) * (n - mean) },
			func(n float64) float64 { return math.Pow(n, 7) }, func(n float64) float64 { return max(n-40, 0) }} {
			want := pi.Mean(func(n, _ int) float64 { return f(float64(n)) })
			assert.InEpsilon(t, want, []float64{mean, pi.Variance(), pi.Moment(7), pi.Excess(40)}[k], 1e-11)
		}
		q := pi.Quantile(1 - 1e-9)
		assert.True(t, pi.Survival(q) <= 1.0000001e-9 && pi.Survival(q-1) > 1e-9)
	}
}

// Near a load of 1 the iteration is still quick, for each type of chain.
func TestJumpingAtHeavyLoad(t *testing.T) {
	for _, jumps := range [][2]int{{20, 1}, {1, 20}, {12, 20}} {
		c, sweeps := batches(3, jumps[0], jumps[1], 0.999, 1), 0
		checkAgainstRegrouped(t, c, 20, 1e-10, 0, 3, 1000, 40_000)
		_, err := c.Stationary(t.Context(), &ergodic.Settings{Progress: func(p ergodic.Progress) {
			assert.NotEqual(t, "reduce", p.Stage)
			if p.Stage == "iterate" {
				sweeps = p.Done
			}
		}})
		require.NoError(t, err)
		assert.Less(t, sweeps, 120, jumps)
	}
}

// The busiest phase is overloaded for spells of length 1/turn.
func TestJumpingWithSlowPhases(t *testing.T) {
	for _, turn := range []float64{1e-4, 1e-7, 1e-30} {
		for _, jumps := range [][2]int{{8, 1}, {1, 8}, {6, 8}} {
			checkAgainstRegrouped(t, batches(3, jumps[0], jumps[1], 0.8, turn), 8, 1e-11, 0, 3, 1000, 100_000_000)
		}
	}
}

// M/M/1 with batches of 1 to 200 has a closed form for its mean.
func TestBatchArrivals(t *testing.T) {
	for _, load := range []float64{1e-20, 0.5, 0.999} {
		pi, err := batches(1, 200, 1, load, 0).Stationary(t.Context(), nil)
		require.NoError(t, err)
		assert.InEpsilon(t, 1-load, pi.Prob(0, 0), 1e-11)
		assert.InEpsilon(t, load/(1-load)*(1+401.0/3)/2, pi.Moment(1), 1e-11)
		assert.InEpsilon(t, load-1, pi.Drift(), 1e-11)
	}
}

// Every jump is even, and the boundary alone decides which levels are used.
func TestJumpsOnALattice(t *testing.T) {
	pi, err := qbd.Jumping{Boundary: 2, Phases: each(1), Rates: func(level, _ int, to func(int, int, float64)) {
		to(level+2, 0, 1)
		to(max(level-2, 0), 0, 2)
	}}.Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilonSlice(t, []float64{2, 8, 0x1p-501, 2}, []float64{pi.Moment(1), pi.Variance(), pi.Prob(1000, 0), pi.Mean(levelOf)}, 1e-12)
	assert.Zero(t, pi.Prob(1001, 0))
}

func TestJumpingWithIdleParts(t *testing.T) {
	// Phase 1 is unused, phase 2 is overloaded, and level 0 has one phase.
	chain := func(fail float64) qbd.Jumping {
		return qbd.Jumping{Boundary: 2, Phases: func(level int) int { return min(2*level+1, 3) }, Rates: func(level, phase int, to func(int, int, float64)) {
			if phase != 1 {
				to(level+3, phase, 1)
			}
			if phase == 0 && level > 0 {
				to(level-1, 0, 6)
				to(level, 2, fail)
			}
		}}
	}
	pi, err := chain(0).Stationary(t.Context(), nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 2, pi.Moment(1), 1e-14)
	assert.Equal(t, []float64{1, 0, 0}, pi.Conditional(77))

	var unstable *ergodic.UnstableError
	_, err = chain(1e-9).Stationary(t.Context(), nil)
	require.ErrorAs(t, err, &unstable)
	assert.InEpsilon(t, 3, unstable.Drift, 1e-14)
	_, err = batches(2, 5, 3, 1, 1).Stationary(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrUnstable)
	_, err = batches(2, 5, 3, 0.5, 0).Stationary(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrReducible)
}

func TestJumpingBlocksAndJSON(t *testing.T) {
	continuous, err := qbd.FromJumpingBlocks([][]mat.Matrix{{rowOf(-1), nil, nil, rowOf(1)}, {rowOf(6), rowOf(0), nil, nil, rowOf(1)}})
	require.NoError(t, err)
	discrete, err := qbd.FromJumpingDiscreteBlocks([][]mat.Matrix{{rowOf(0.9), nil, nil, rowOf(0.1)}, {rowOf(0.6), rowOf(0.3), nil, nil, rowOf(0.1)}})
	require.NoError(t, err)
	text, err := json.Marshal(discrete)
	require.NoError(t, err)
	assert.JSONEq(t, `{"Discrete": true, "Levels": [[[{"Step": 3, "Phase": 0, "Rate": 0.1}]],
		[[{"Step": -1, "Phase": 0, "Rate": 0.6}, {"Step": 3, "Phase": 0, "Rate": 0.1}]]]}`, string(text))
	var back qbd.Jumping
	require.NoError(t, json.Unmarshal(text, &back))
	for _, c := range []qbd.Jumping{continuous, discrete, back} {
		pi, err := c.Stationary(t.Context(), nil)
		require.NoError(t, err)
		assert.InEpsilon(t, 2, pi.Moment(1), 1e-14)
	}
	for want, rows := range map[string][][]mat.Matrix{
		"there are 1 rows":                   {{rowOf(0)}},
		"rows[1][1] is missing":              {{rowOf(0)}, {rowOf(1)}},
		"rows[0][1] is 1×2, not 1×1":         {{rowOf(0), rowOf(1, 1)}, {rowOf(1), rowOf(0)}},
		"rows[1][0] has -1":                  {{rowOf(0)}, {rowOf(-1), rowOf(0)}},
		"row 0 of rows[1] is 1 too small":    {{rowOf(0)}, {rowOf(1), rowOf(-2)}},
		"row 0 of rows[1] sums to 2, more t": {{rowOf(0)}, {rowOf(3), rowOf(-1)}},
	} {
		_, err := qbd.FromJumpingBlocks(rows)
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

func TestBadJumping(t *testing.T) {
	good := batches(1, 3, 2, 0.5, 0)
	moving := func(to func(level int) (int, int, float64)) qbd.Jumping {
		return qbd.Jumping{Boundary: 2, Phases: each(1), Rates: func(level, _ int, move func(int, int, float64)) { move(to(level)) }}
	}
	for want, c := range map[string]qbd.Jumping{
		"Boundary is 0":          {},
		"Rates is nil":           {Boundary: 1, Phases: each(1)},
		"Boundary is 1, but":     {Boundary: 1, Phases: each(1), Rates: good.Rates},
		"more than 1":            {Boundary: 2, Phases: each(1), Rates: batches(1, 3, 2, 9, 0).Rates, Discrete: true},
		"leads below level 0":    moving(func(level int) (int, int, float64) { return level - 3, 0, 1 }),
		"has the rate NaN":       moving(func(level int) (int, int, float64) { return level + 3, 0, math.NaN() }),
		"leads to no state":      moving(func(level int) (int, int, float64) { return level + 3, 1, 1 }),
		"one level higher it is": moving(func(int) (int, int, float64) { return 0, 0, 1 }),
		"of only 1 phases": {Boundary: 2, Phases: func(level int) int { return 2 - min(level%2, 1/max(level, 1)) },
			Rates: func(level, _ int, to func(int, int, float64)) { to(level-2, 1, float64(min(level/2, 1))) }},
	} {
		_, err := c.Stationary(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, want)
		assert.EqualError(t, c.Validate(), err.Error())
	}
	_, err := moving(func(level int) (int, int, float64) { return level + math.MaxInt/2, 0, 1 }).Stationary(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
	_, err = batches(4, 50, 1, 0.9, 1).Stationary(t.Context(), &ergodic.Settings{MaxIterations: 3})
	assert.ErrorIs(t, err, ergodic.ErrNotConverged)
	_, err = qbd.Homogeneous(good).Stationary(t.Context(), nil)
	assert.ErrorContains(t, err, "Jumping")
}

// The plain iteration from 0 rises to the least solution, for any drift.
func TestSolveGAndR(t *testing.T) {
	rng := rand.New(rand.NewPCG(17, 2))
	for trial := range 24 {
		m, blocks := 1+trial%4, make([]mat.Matrix, 2+rng.IntN(12))
		sums, total := make([]float64, m), []float64{1, 1, 0.9}[trial%3]
		for k := range blocks {
			a := mat.NewDense(m, m, nil)
			a.Apply(func(i, _ int, _ float64) float64 {
				x := math.Pow(10, -3*rng.Float64())
				if k == 0 {
					x = []float64{0.01, 60}[trial/12]
				}
				sums[i] += x
				return x
			}, a)
			blocks[k] = a
		}
		for _, a := range blocks {
			a.(*mat.Dense).Apply(func(i, _ int, x float64) float64 { return total * x / sums[i] }, a)
		}
		generator, local := slices.Clone(blocks), mat.DenseCopyOf(blocks[1])
		for i := range m {
			local.Set(i, i, local.At(i, i)-1)
		}
		generator[1] = local
		for kind, solve := range []func(blocks []mat.Matrix) (*mat.Dense, error){
			func(b []mat.Matrix) (*mat.Dense, error) { return qbd.SolveG(t.Context(), b, nil) },
			func(b []mat.Matrix) (*mat.Dense, error) { return qbd.SolveR(t.Context(), b, nil) },
		} {
			if kind == 1 && len(blocks) == 2 && total == 1 {
				continue // R has the eigenvalue 1
			}
			want := mat.NewDense(m, m, nil)
			for last := (*mat.Dense)(nil); last == nil || !mat.Equal(last, want); {
				last, want = want, mat.NewDense(m, m, nil)
				for _, a := range slices.Backward(blocks) {
					if kind == 0 {
						want.Mul(want, last)
					} else {
						want.Mul(last, want)
					}
					want.Add(want, a)
				}
			}
			for _, b := range [][]mat.Matrix{blocks, generator} {
				got, err := solve(b)
				require.NoError(t, err, trial)
				assert.InEpsilonSlice(t, want.RawMatrix().Data, got.RawMatrix().Data, 1e-11, "trial %d", trial)
			}
		}
	}
}

func TestEdgesOfSolveG(t *testing.T) {
	for want, blocks := range map[float64][]mat.Matrix{
		0.25: {rowOf(0.25)},
		1:    {rowOf(0.75), nil, nil, nil, rowOf(0.25)}, // no drift
		0:    {nil, rowOf(0.5), rowOf(0.5)},
	} {
		g, err := qbd.SolveG(t.Context(), blocks, nil)
		require.NoError(t, err)
		assert.InDelta(t, want, g.At(0, 0), 1e-15)
	}
	r, err := qbd.SolveR(t.Context(), []mat.Matrix{rowOf(0.75), nil, nil, nil, rowOf(0.25)}, nil)
	require.NoError(t, err)
	assert.InEpsilon(t, 1, r.At(0, 0), 1e-13)
	for want, blocks := range map[string][]mat.Matrix{
		"no blocks":             {nil},
		"blocks[2] is 1×2":      {rowOf(0.5), nil, rowOf(0.2, 0.3)},
		"sums to 1.5, more tha": {rowOf(0.5), rowOf(1)},
		"blocks[0] has NaN":     {rowOf(math.NaN())},
	} {
		_, err := qbd.SolveG(t.Context(), blocks, nil)
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

// BenchmarkJumping solves chains at load 0.999, beside the same ones regrouped.
func BenchmarkJumping(b *testing.B) {
	for _, k := range []int{20, 50, 200} {
		for name, c := range map[string]qbd.Jumping{"up": batches(20, k, 1, 0.999, 1), "down": batches(20, 1, k, 0.999, 1)} {
			b.Run(fmt.Sprintf("k=%d/%s/jumping", k, name), func(b *testing.B) {
				for b.Loop() {
					_, err := c.Stationary(b.Context(), nil)
					require.NoError(b, err)
				}
			})
			b.Run(fmt.Sprintf("k=%d/%s/regrouped", k, name), func(b *testing.B) {
				for b.Loop() {
					_, err := regroup(c, k).Stationary(b.Context(), nil)
					if errors.Is(err, ergodic.ErrTooLarge) {
						b.Skip(err)
					}
					require.NoError(b, err)
				}
			})
		}
	}
}
