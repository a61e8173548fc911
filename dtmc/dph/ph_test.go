package dph_test

import (
	"encoding/json"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/dph"
)

func load[T any](t *testing.T, name string) []T {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	require.NoError(t, err)
	var cases []T
	require.NoError(t, json.Unmarshal(data, &cases))
	require.NotEmpty(t, cases)
	return cases
}

func near(t *testing.T, want, got, tolerance float64) {
	t.Helper()
	assert.InDelta(t, want, got, tolerance*math.Abs(want))
}

// randomProbs returns n probabilities that sum to 1, of which the last is not small.
func randomProbs(r *rand.Rand, n int) []float64 {
	p := make([]float64, n)
	p[n-1] = 0.5
	sum := p[n-1]
	for i := range n - 1 {
		p[i] = max(0, r.Float64()-0.25)
		sum += p[i]
	}
	for i := range p {
		p[i] /= sum
	}
	return p
}

func randomPH(t *testing.T, r *rand.Rand) dph.PH {
	t.Helper()
	n := 1 + r.IntN(4)
	moves := mat.NewDense(n, n, nil)
	for i := range n {
		moves.SetRow(i, randomProbs(r, n+1)[:n])
	}
	alpha := randomProbs(r, n+1)[1:]
	p, err := dph.NewPH(alpha, moves)
	require.NoError(t, err)
	return p
}

// bigPMF returns the probabilities of 0 to n-1 by the definition, in 200 bits.
func bigPMF(p dph.PH, n int) []float64 {
	exact := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(200) }
	var v []*big.Float
	for _, x := range p.Alpha() {
		v = append(v, exact(x))
	}
	pmf, moves, exit := []float64{p.Prob(0)}, p.T(), p.Exit()
	for len(pmf) < n {
		next, end := make([]*big.Float, len(v)), exact(0)
		for j := range v {
			next[j] = exact(0)
			for i := range v {
				next[j].Add(next[j], exact(0).Mul(v[i], exact(moves.At(i, j))))
			}
			end.Add(end, exact(0).Mul(v[j], exact(exit[j])))
		}
		prob, _ := end.Float64()
		v, pmf = next, append(pmf, prob)
	}
	return pmf
}

func TestPublishedMoments(t *testing.T) {
	for _, c := range load[struct {
		Input dph.PH
		Want  struct{ Moments []float64 }
		Rtol  float64
	}](t, "published.json") {
		for k, want := range c.Want.Moments {
			near(t, want, c.Input.Moment(k+1), c.Rtol)
		}
	}
}

func TestRandomDistributionsAgainstTheirTables(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 12 {
		p := randomPH(t, r)
		pmf := bigPMF(p, 600)
		mean := func(f func(k float64) float64) (sum float64) {
			for k, prob := range slices.Backward(pmf) {
				sum += prob * f(float64(k))
			}
			return sum
		}
		for _, k := range []int{0, 1, 2, 7, 150} {
			near(t, pmf[k], p.Prob(k), 1e-12)
			near(t, mean(func(x float64) float64 { return max(0, min(1, x-float64(k))) }), p.Survival(k), 1e-12)
			near(t, mean(func(x float64) float64 { return 1 - max(0, min(1, x-float64(k))) }), p.CDF(k), 1e-12)
			near(t, p.Survival(k), math.Exp(p.LogSurvival(k)), 1e-12)
			if k < 10 && pmf[k] > 0 {
				assert.Equal(t, k, p.Quantile(p.CDF(k)))
			}
		}
		m := p.Mean()
		near(t, mean(func(x float64) float64 { return x }), m, 1e-12)
		near(t, mean(func(x float64) float64 { return x * x * x * x }), p.Moment(4), 1e-12)
		near(t, mean(func(x float64) float64 { return x * (x - 1) * (x - 2) }), p.FactorialMoment(3), 1e-12)
		near(t, mean(func(x float64) float64 { return (x - m) * (x - m) }), p.Variance(), 1e-12)
		near(t, math.Sqrt(p.Variance()), p.StdDev(), 1e-15)
		for k, prob := range p.All() {
			if k == 100 {
				break
			}
			near(t, pmf[k], prob, 1e-12)
		}
	}
}

func TestGeometricWithATinyProbability(t *testing.T) {
	const q, k = 1e-9, 2_000_000_000
	p := dph.Geometric(q)
	near(t, 1/q, p.Mean(), 1e-15)
	near(t, (1-q)/q/q, p.Variance(), 1e-14)
	near(t, math.Exp(k*math.Log1p(-q)), p.Survival(k), 1e-13)
	near(t, -math.Expm1(5*math.Log1p(-q)), p.CDF(5), 1e-14)
	near(t, 5*math.Log1p(-q), p.LogSurvival(5), 1e-14)
	assert.Equal(t, int(math.Ceil(math.Log(0.5)/math.Log1p(-q))), p.Quantile(0.5))

	p = dph.Geometric(1e-200)
	near(t, 1e200, p.StdDev(), 1e-14)
	near(t, 1, p.SCV(), 1e-14)
	assert.Equal(t, math.MaxInt, p.Quantile(0.5))
	assert.Equal(t, math.MaxInt, p.Rand(rand.NewPCG(1, 1)))
}

func TestTailsBelowFloat64(t *testing.T) {
	const k = 1_000_000
	p := dph.NegativeBinomial(2, 0.5)
	near(t, math.Log(k-1)-k*math.Ln2, p.LogProb(k), 1e-14)
	near(t, math.Log(k+1)-k*math.Ln2, p.LogSurvival(k), 1e-14)
	assert.Zero(t, p.Prob(math.MaxInt))
	assert.Equal(t, 1.0, p.CDF(math.MaxInt))
	assert.Equal(t, math.MaxInt, p.Quantile(1))
}

func TestFiniteDistributions(t *testing.T) {
	for _, n := range []int{0, 1, 30} {
		p := dph.Deterministic(n)
		assert.Equal(t, []float64{0, 1, 0}, []float64{p.Prob(n - 1), p.Prob(n), p.Prob(n + 1)})
		assert.Equal(t, []float64{0, 1, 1, 0}, []float64{p.CDF(n - 1), p.CDF(n), p.Survival(n - 1), p.Survival(n)})
		assert.Equal(t, []float64{float64(n), 0, 0}, []float64{p.Mean(), p.Variance(), p.StdDev()})
		assert.Equal(t, []int{0, n, n, n}, []int{p.Quantile(0), p.Quantile(0.3), p.Quantile(1), p.Rand(nil)})
	}
	pmf := []float64{0.25, 0, 1e-300, 0.75}
	var got []float64
	for _, prob := range dph.FromPMF(pmf).All() {
		got = append(got, prob)
	}
	assert.Equal(t, pmf, got)
}

func TestSumAndMixture(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 10 {
		a, b, c := randomPH(t, r), randomPH(t, r), randomPH(t, r)
		sum, mix := dph.Sum(a, b, c), dph.Mixture([]float64{0.2, 0.3, 0.5}, a, b, c)
		for k := range 6 {
			want := 0.0
			for i := range k + 1 {
				for j := range k + 1 - i {
					want += a.Prob(i) * b.Prob(j) * c.Prob(k-i-j)
				}
			}
			near(t, want, sum.Prob(k), 1e-13)
			near(t, 0.2*a.Prob(k)+0.3*b.Prob(k)+0.5*c.Prob(k), mix.Prob(k), 1e-13)
		}
		near(t, a.Variance()+b.Variance()+c.Variance(), sum.Variance(), 1e-13)
	}
}

func TestRandFollowsThePMF(t *testing.T) {
	const draws = 20000
	src := rand.NewPCG(5, 6)
	for range 4 {
		p := randomPH(t, rand.New(src))
		seen := map[int]float64{}
		for range draws {
			seen[p.Rand(src)]++
		}
		for k := range 6 {
			want := draws * p.Prob(k)
			assert.InDelta(t, want, seen[k], 4*math.Sqrt(want))
		}
	}
}

func TestJSONIsExact(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	stiff, err := dph.FromProbs(1e-30, []float64{1}, mat.NewDense(1, 1, []float64{1}), []float64{1e-40})
	require.NoError(t, err)
	near(t, 1e40, stiff.Mean(), 1e-15)
	for _, p := range []dph.PH{{}, stiff, dph.Geometric(0.1), dph.Sum(randomPH(t, r), randomPH(t, r))} {
		data, err := json.Marshal(p)
		require.NoError(t, err)
		var back dph.PH
		require.NoError(t, json.Unmarshal(data, &back))
		assert.Equal(t, p, back)
	}
	_, err = json.Marshal(dph.Geometric(2))
	assert.ErrorIs(t, err, ergodic.ErrInvalid)
}

func TestInvalidDistributions(t *testing.T) {
	newPH := func(alpha []float64, t mat.Matrix) dph.PH {
		p, _ := dph.NewPH(alpha, t)
		return p
	}
	var ragged dph.PH
	require.NoError(t, json.Unmarshal([]byte(`{"Alpha":[1,0],"T":[[0,1],[0]]}`), &ragged))
	half, one := mat.NewDense(1, 1, []float64{0.5}), dph.Deterministic(1)
	for want, p := range map[string]dph.PH{
		"the PH is empty":      {},
		"T is nil":             newPH(nil, (*mat.Dense)(nil)),
		"T is empty":           newPH(nil, &mat.Dense{}),
		"T is 1×2":             newPH(nil, mat.NewDense(1, 2, nil)),
		"T[1] has 1 elements":  ragged,
		"T[0][0] is NaN":       newPH([]float64{1}, mat.NewDense(1, 1, []float64{math.NaN()})),
		"Alpha has 0 elements": newPH(nil, half),
		"Alpha[0] is -1":       newPH([]float64{-1}, half),
		"sum to 1.5, not 1":    newPH([]float64{1, 0.5}, mat.NewDense(2, 2, nil)),
		"row 0 of T":           newPH([]float64{1, 0}, mat.NewDense(2, 2, []float64{0.6, 0.6, 0, 0})),
		"reached from phase 1": newPH([]float64{1, 0}, mat.NewDense(2, 2, []float64{0, 0.5, 0, 1})),
		"prob is 0":            dph.Geometric(0),
		"successes is 0":       dph.NegativeBinomial(0, 0.5),
		"n is -1":              dph.Deterministic(-1),
		"pmf sums to 0":        dph.FromPMF(nil),
		"there are no parts":   dph.Sum(),
		"in part 1":            dph.Sum(one, dph.Geometric(-1)),
		"probs has 1 elements": dph.Mixture([]float64{1}, one, one),
	} {
		assert.ErrorIs(t, p.Validate(), ergodic.ErrInvalid, want)
		assert.ErrorContains(t, p.Validate(), want)
		for _, x := range []float64{p.Prob(0), p.LogProb(1), p.CDF(-1), p.Survival(2), p.LogSurvival(2), p.Mean(), p.Moment(2), p.Variance(), p.StdDev(), p.SCV()} {
			assert.True(t, math.IsNaN(x), want)
		}
		assert.Equal(t, []int{-1, -1, 0}, []int{p.Quantile(0.5), p.Rand(nil), p.Phases()})
		assert.Equal(t, p.Validate(), p.Renewal().Validate())
	}
	assert.ErrorIs(t, dph.Deterministic(math.MaxInt).Validate(), ergodic.ErrTooLarge)
	assert.ErrorIs(t, dph.Sum(dph.Deterministic(4096), one).Validate(), ergodic.ErrTooLarge)
	assert.True(t, math.IsNaN(one.Moment(-1)))
	assert.Equal(t, -1, one.Quantile(math.NaN()))
}
