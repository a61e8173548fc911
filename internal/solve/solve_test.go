package solve

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// leaky returns a chain of n shuffled states in components of about the given size, and
// exits that may be very rare.
func leaky(rng *rand.Rand, n, size int, decades float64) (*sparse.Matrix, []float64) {
	name, rows, exit := rng.Perm(n), make([]map[int32]float64, n), make([]float64, n)
	rare := math.Pow(10, -60*math.Pow(rng.Float64(), 3))
	for i := range n {
		first := i / size * size
		width := min(size, n-first)
		row := map[int32]float64{}
		for _, to := range []int{first + (i-first+1)%width, first + rng.IntN(width), first + rng.IntN(width)} {
			row[int32(name[to])] += math.Pow(10, -decades*rng.Float64())
		}
		if i == first || rng.IntN(5) == 0 {
			exit[name[i]] = rare
			row[int32(name[i+rng.IntN(n-i)])] += rare
		}
		rows[name[i]] = row
	}
	m := &sparse.Matrix{Start: []int32{0}}
	for _, row := range rows {
		first := len(m.Col)
		for to := range row {
			m.Col = append(m.Col, to)
		}
		slices.Sort(m.Col[first:])
		for _, to := range m.Col[first:] {
			m.Val = append(m.Val, row[to])
		}
		m.Start = append(m.Start, int32(len(m.Col)))
	}
	return m, exit
}

// The truth is one elimination of the whole chain, which knows nothing of components.
func TestEveryMethodKeepsTheErrorThatItReports(t *testing.T) {
	chains, solved := 24, map[Method]int{}
	if testing.Short() {
		chains = 8
	}
	for seed := range chains {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		n := 2 + rng.IntN(300)
		m, exit := leaky(rng, n, 1+rng.IntN(n), []float64{0, 1, 3}[seed%3])
		j, err := job.New(t.Context(), &ergodic.Settings{MaxIterations: 2000, Tolerance: []float64{0, 1e-2, 1e-6, 0}[seed%4]})
		require.NoError(t, err)
		factors, err := elim.Factorize(j, m, exit)
		require.NoError(t, err)
		parts, err := Split(j, m, nil)
		require.NoError(t, err)
		b := make([]wide.Float, n)
		for range 1 + rng.IntN(n) {
			b[rng.IntN(n)] = wide.One().Ldexp(-rng.Int64N([]int64{1, 3000}[seed%2]))
		}
		for _, side := range []side{left, right} {
			want := slices.Clone(b)
			map[bool]func([]wide.Float){true: factors.SolveLeft, false: factors.Solve}[side == left](want)
			for _, method := range append([]Method{""}, Methods...) {
				got := slices.Clone(b)
				report, err := (&System{Components: parts, Exit: exit, Method: method}).solve(j, side, [][]wide.Float{got})
				if errors.Is(err, ergodic.ErrNotConverged) && method != "" {
					continue
				}
				require.NoError(t, err, "%q on chain %d", method, seed)
				require.LessOrEqual(t, report.Error, j.Tolerance)
				solved[method]++
				for i, x := range want {
					if x.IsZero() != got[i].IsZero() || !x.IsZero() && !(math.Abs(got[i].Over(x)-1) <= report.Error+1e-13) {
						t.Fatalf("%q gives %v, not %v, on chain %d with the error %g", method, got[i], x, seed, report.Error)
					}
				}
			}
		}
	}
	t.Log(solved)
	for _, method := range Methods {
		require.Greater(t, solved[method], chains, method)
	}
}
