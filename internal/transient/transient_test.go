package transient

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// random returns a ring of n states with some more moves of at most the given length, whose
// rates span so many decades.
func random(rng *rand.Rand, n, length int, decades float64) Problem {
	m := &sparse.Matrix{Start: []int32{0}}
	for i := range n {
		for k := max(0, i-length); k < min(n, i+length+1); k++ {
			if k == (i+1)%n || k != i && rng.IntN(2*length) == 0 {
				m.Col, m.Val = append(m.Col, int32(k)), append(m.Val, math.Pow(10, decades*rng.Float64()))
			}
		}
		m.Start = append(m.Start, int32(len(m.Col)))
	}
	p := Problem{Job: job.Background(), Moves: m, Start: make([]float64, n)}
	p.Start[0] = 1
	return p
}

func at(t *testing.T, p Problem, method Method, times ...float64) (all [][]float64) {
	t.Helper()
	p.Method = method
	horizons := make([]Horizon, len(times))
	for k, time := range times {
		horizons[k].Time = time
	}
	require.NoError(t, p.At(horizons, func(r Result) bool {
		all = append(all, r.X)
		return true
	}))
	require.Len(t, all, len(times))
	return all
}

func average(t *testing.T, p Problem, method Method, time float64) []float64 {
	t.Helper()
	p.Method = method
	r, err := p.Average(Horizon{Time: time})
	require.NoError(t, err)
	return r.X
}

func requireRelative(t *testing.T, want, got []float64) {
	t.Helper()
	for i, x := range want {
		if !(math.Abs(got[i]-x) <= 1e-10*x+1e-109) {
			t.Fatalf("state %d has %v, not %v", i, got[i], x)
		}
	}
}

// The two methods have no arithmetic in common, beyond their first few steps.
func TestResolventAgainstSquaring(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	rounds := 60
	if testing.Short() {
		rounds = 10
	}
	for round := range rounds {
		n, decades := 2+rng.IntN(20), 16*rng.Float64()
		p, time := random(rng, n, n, decades), math.Pow(10, 2-decades*rng.Float64())
		want, got := at(t, p, Squaring, time/3, time), at(t, p, Resolvent, time/3, time)
		want, got = append(want, average(t, p, Squaring, time)), append(got, average(t, p, Resolvent, time))
		for k := range want {
			require.Less(t, floats.Distance(want[k], got[k], 1), 1e-10, round)
		}
	}
}

// The estimate of a span must exceed its error for every eigenvalue that a chain can have.
func TestResolventEstimateCoversTheHalfPlane(t *testing.T) {
	ends, means := coefficients()
	for size := 1e-2; size < 1e9; size *= 1.05 {
		for angle := 0.0; angle <= 90; angle += 1.5 {
			z := -cmplx.Rect(size, angle*math.Pi/180)
			u := 2*stride/(stride-z) - 1
			var end, mean, rough complex128
			var estimate float64
			for k, term, next := 0, complex(1, 0), u; k < terms; k, term, next = k+1, next, 2*u*next-term {
				end, mean, rough = end+complex(ends[k], 0)*term, mean+complex(means[k], 0)*term, rough+complex(roughness()[k], 0)*term
				estimate += termWeight * cmplx.Abs(term)
			}
			worst := max(cmplx.Abs(end-cmplx.Exp(z)), cmplx.Abs(mean-(cmplx.Exp(z)-1)/z))
			require.Less(t, worst, estimate+roughWeight*cmplx.Abs(rough)+2e-14, "at %v", z)
		}
	}
}

func TestManyTimesAgreeInEveryProbability(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 12 {
		p, times := random(rng, 2+rng.IntN(250), 1+rng.IntN(4), 2), []float64{0}
		for range 1 + rng.IntN(20) {
			times = append(times, times[len(times)-1]+float64(rng.IntN(3))*math.Pow(10, 1-4*rng.Float64()))
		}
		steps, squares := at(t, p, Uniformization, times...), at(t, p, Squaring, times...)
		for k := range times {
			requireRelative(t, steps[k], squares[k])
		}
		k := rng.IntN(len(times))
		requireRelative(t, at(t, p, Uniformization, times[k])[0], steps[k])
		requireRelative(t, average(t, p, Uniformization, times[k]), average(t, p, Squaring, times[k]))
	}
}

// A long band is stepped in pieces, several steps at a time.
func TestStepsInPieces(t *testing.T) {
	const n, steps = 60_000, 100
	p := random(rand.New(rand.NewPCG(5, 6)), n, 30, 1)
	p.Moves.Col, p.Moves.Val = append(p.Moves.Col, n-1), append(p.Moves.Val, 1)
	p.Moves.Start[n]++
	p.Moves, p.Discrete = Stochastic(p.Moves), true
	for i := range p.Start {
		p.Start[i] = 1.0 / n
	}
	want := p.Start
	for range steps {
		next := make([]float64, n)
		for i, x := range want {
			cols, vals := p.Moves.Row(i)
			for k, to := range cols {
				next[to] += x * vals[k]
			}
		}
		want = next
	}
	var results [][]float64
	for _, workers := range []int{1, 3} {
		p.Job, _ = job.New(t.Context(), &ergodic.Settings{Workers: workers})
		require.NoError(t, p.At([]Horizon{Steps(steps)}, func(r Result) bool {
			results = append(results, r.X)
			return true
		}))
	}
	requireRelative(t, want, results[0])
	require.Equal(t, results[0], results[1])
}
