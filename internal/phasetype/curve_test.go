package phasetype

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/wide"
)

// stiff returns a random distribution whose rates span so many decades. It is a line of
// phases, with some moves that skip ahead or lead back, and a few exits.
func stiff(t *testing.T, rng *rand.Rand, discrete bool, n int, decades float64) Dist {
	t.Helper()
	rate := func() float64 { return math.Pow(10, -decades*rng.Float64()) / 4 }
	moves, alpha, exit := mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
	for i := range n - 1 {
		if moves.Set(i, i+1, rate()); rng.IntN(3) == 0 {
			moves.Set(i+1, max(0, i-rng.IntN(3)), rate())
		}
		if rng.IntN(10) == 0 {
			moves.Set(i, i+1+rng.IntN(n-1-i), rate())
			exit[i] = rate() * 1e-30
		}
	}
	alpha[0], alpha[rng.IntN(n-1)+1], exit[n-1] = 1, 1e-40, rate()
	d := Algebra{Discrete: discrete}.FromMoves(0, alpha, moves, exit)
	require.NoError(t, d.Err)
	return d
}

// Squaring has no subtraction and drops nothing, so it can judge the other methods.
func TestPrunedMethodsAgreeWithSquaring(t *testing.T) { agreeWithSquaring(t, 1, 4) }

func agreeWithSquaring(t *testing.T, seed uint64, trials int) {
	t.Helper()
	rng := rand.New(rand.NewPCG(seed, 1))
	for trial := range trials {
		discrete, marching := trial%2 == 0, trial%8 > 1
		decades := 0.5
		if marching {
			decades = 1 + 11*rng.Float64()
		}
		d := stiff(t, rng, discrete, 5+rng.IntN(25), decades)
		for _, factor := range []float64{1e-4, 0.1, 1, 5, 100} {
			time := math.Ceil(min(factor*d.Moment(1, 1), 1e17))
			x := instant{time, uint(min(time, math.MaxInt))}
			want := d.curve(1).squared(x)
			for f := range Function(3) {
				c := d.curve(1)
				c.tooWide = marching
				got, ok := c.pruned(x, f, underflow(), maxWork, maxWork)
				require.True(t, ok, "trial %d at %v", trial, time)
				assert.InDelta(t, want[f].Float64(), got[f].Float64(), 1e-11*want[f].Float64()+1e-310, "trial %d, function %d at %v", trial, f, time)
			}
		}
	}
}

// A cycle that is seldom left keeps its period for a long time, which long spans would hide.
func TestMarchFollowsCycles(t *testing.T) {
	for _, c := range []struct {
		discrete bool
		n, time  int
	}{{true, 3, 100001}, {true, 70, 30000}, {false, 60, 1500}, {false, 90, 6000}} {
		moves, alpha, exit := mat.NewDense(c.n, c.n, nil), make([]float64, c.n), make([]float64, c.n)
		for i := range c.n {
			moves.Set(i, (i+1)%c.n, 1)
		}
		alpha[0], exit[c.time%c.n] = 1, 1e-12
		d := Algebra{Discrete: c.discrete}.FromMoves(0, alpha, moves, exit)
		got, _, ok := newMarch(d, d.curve(1).rate, wide.New(1e-40)).at(float64(c.time), maxWork)
		require.True(t, ok)
		want := d.curve(1).squared(after(c.time))
		assert.InEpsilonSlice(t, wide.Floats(want[:]), wide.Floats(got[:]), 1e-11, "%+v", c)
	}
}

func TestReversalKeepsTheDistribution(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, discrete := range []bool{false, true} {
		d := stiff(t, rng, discrete, 150, 1)
		for i := range d.Alpha {
			d.Alpha[i] = 1.0 / 150
		}
		r := d.narrowest()
		require.Less(t, len(Support(r.Alpha)), 40)
		for _, steps := range []int{3, 500} {
			want, _ := d.curve(1).at(after(steps), CDF, wide.Float{})
			got, _ := r.curve(1).at(after(steps), CDF, wide.Float{})
			assert.InEpsilonSlice(t, wide.Floats(want[:]), wide.Floats(got[:]), 1e-12)
		}
	}
}

func TestPadeApproximant(t *testing.T) {
	for _, steps := range []float64{128, 1000, 1e12, math.Inf(1)} {
		sections := pade(steps)
		require.Len(t, sections, padePoles/2)
		for _, z := range []float64{-4, -0.5, 0, 1e-3, 3, -1e9} {
			got, want := 1.0, math.Exp(z)
			for _, s := range sections {
				got *= s.direct + real(s.residue/(s.pole-complex(z, 0)))
			}
			if z > -steps && steps < math.MaxFloat64 {
				want = math.Exp(steps * math.Log1p(z/steps))
			}
			assert.InDelta(t, want, got, 2e-14*want+1e-15, "%v steps, z = %v", steps, z)
		}
	}
}
