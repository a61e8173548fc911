package iterate

import (
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

var methods = map[string]func(Problem) (Result, error){
	"krylov":      Problem.Krylov,
	"plain":       Problem.GaussSeidel,
	"blocks":      Problem.BlockGaussSeidel,
	"accelerated": Problem.Accelerated,
}

// awkward returns an irreducible chain that is made of clusters, loops or a line,
// with rates over few or many decades and with its states in or out of order.
func awkward(rng *rand.Rand, largest int) *sparse.Matrix {
	n := 2 + rng.IntN(largest-1)
	name := rng.Perm(n)
	if rng.IntN(2) == 0 {
		for i := range name {
			name[i] = i
		}
	}
	rates := make([]float64, n*n)
	decades := []float64{0, 1, 4, 30}[rng.IntN(4)]
	link := func(from, to int, scale float64) {
		rates[name[from]*n+name[to]] += scale * math.Pow(10, -decades*rng.Float64())
	}
	size, weak := 1+rng.IntN(n), math.Pow(10, -20*rng.Float64())
	shape, extra := rng.IntN(3), rng.IntN(3)
	for i := range n {
		first := i / size * size
		width := min(size, n-first)
		switch {
		case shape == 0:
			link(i, min(i+1, n-1), []float64{1, weak}[i/size%2])
			link(i, max(i-1, 0), []float64{weak, 1}[i/size%2]*float64(1+extra))
			continue
		case shape == 1 || i == first:
			link(i, (i+1)%n, weak)
			link(i, rng.IntN(n), weak)
			link(i, (i+size)%n, weak)
		}
		if i == first+width-1 {
			link(i, (i+1)%n, weak)
		}
		link(i, first+(i-first+1)%width, 1)
		for range extra {
			link(i, first+rng.IntN(width), 1)
		}
	}
	m := &sparse.Matrix{Start: []int32{0}}
	for at, rate := range rates {
		if rate > 0 {
			m.Col, m.Val = append(m.Col, int32(at%n)), append(m.Val, rate)
		}
		if at%n == n-1 {
			m.Start = append(m.Start, int32(len(m.Col)))
		}
	}
	return m
}

// checkHonesty requires every method either to agree with elimination or to say
// that it has not converged. It returns how often each agreed.
func checkHonesty(t *testing.T, chains, largest, limit int) map[string]int {
	solved := map[string]int{}
	for seed := range chains {
		rng := rand.New(rand.NewPCG(uint64(seed), uint64(largest)))
		m := awkward(rng, largest)
		j, err := job.New(t.Context(), &ergodic.Settings{MaxIterations: limit, Tolerance: []float64{0, 0, 1e-5}[seed%3]})
		require.NoError(t, err)
		plan, err := elim.Analyze(j, m)
		require.NoError(t, err)
		want, err := plan.Stationary(j, m)
		require.NoError(t, err)
		for name, method := range methods {
			got, err := method(Problem{Job: j, Moves: m})
			var stall *ergodic.NotConvergedError
			if errors.As(err, &stall) {
				require.False(t, math.IsNaN(stall.Estimate))
				continue
			}
			require.NoError(t, err)
			worst := 0.0
			for i, p := range got.X {
				worst = max(worst, math.Abs(p.Div(want[i]).Log()))
			}
			if !(worst <= j.Tolerance) || !(worst <= got.Error+1e-13) {
				t.Errorf("%s is off by %.2g on chain %d of %d states", name, worst, seed, m.Len())
			}
			solved[name]++
		}
	}
	return solved
}

func TestNeverWrong(t *testing.T) {
	chains := 150
	if testing.Short() {
		chains = 20
	}
	solved := checkHonesty(t, chains, 100, 200)
	require.Greater(t, solved["accelerated"], chains*8/10)
	t.Log(solved)
	require.Greater(t, solved["krylov"], chains/3)
	require.Greater(t, solved["blocks"], chains/5)
	require.Greater(t, solved["plain"], chains/10)
}

// TestSwampedStart has a fleeting state that divides its flow evenly between two
// loops, of which one is left a thousand times as often as the other. A start that
// gave it any weight would fill both loops alike in both runs, for good.
func TestSwampedStart(t *testing.T) {
	m := &sparse.Matrix{
		Start: []int32{0, 1, 3, 4, 6, 8},
		Col:   []int32{1, 0, 4, 3, 2, 4, 0, 2},
		Val:   []float64{1, 1, 1e-20, 1, 1, 1e-17, 1e30, 1e30},
	}
	for name, method := range methods {
		pi, err := method(Problem{Job: job.Background(), Moves: m})
		if name == "plain" || name == "krylov" {
			require.ErrorIs(t, err, ergodic.ErrNotConverged)
			continue
		}
		require.NoError(t, err, name)
		require.InEpsilon(t, 1000, pi.X[1].Div(pi.X[3]).Float64(), 1e-10, name)
	}
}

// A shift register of independent bits is large enough to be swept in two blocks. In its own
// order, each sweep carries all the mass from one block to the other. In the second order,
// state 0 moves only to the other block.
func TestMassThatPassesBetweenBlocks(t *testing.T) {
	const length, one = 16, 0.3
	const n = 1 << length
	for _, place := range []func(int32) int32{ // each is its own inverse
		func(s int32) int32 { return s },
		func(s int32) int32 { return (n - s) % n },
	} {
		b := sparse.NewBuilder(n, 0)
		for i := range int32(n) {
			for bit, rate := range [...]float64{1 - one, one} {
				if next := place((2*place(i) + int32(bit)) % n); next != i {
					b.Add(next, rate)
				}
			}
			b.EndRow()
		}
		pi, err := Problem{Job: job.Background(), Moves: &b.Matrix}.Krylov()
		require.NoError(t, err)
		for i, p := range pi.X {
			ones := float64(bits.OnesCount(uint(place(int32(i)))))
			require.InEpsilon(t, math.Pow(one, ones)*math.Pow(1-one, length-ones), p.Float64(), 1e-10)
		}
	}
}
