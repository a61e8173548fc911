package phase_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
)

func moments(p phase.PH) []float64 { return []float64{p.Moment(1), p.Moment(2), p.Moment(3)} }

func trials(n int) int {
	if testing.Short() {
		return n / 10
	}
	return n
}

func TestPeers(t *testing.T) {
	data, err := os.ReadFile("testdata/peers.json")
	require.NoError(t, err)
	var cases []struct {
		Name  string
		Input json.RawMessage
		Want  struct {
			Moments, Correlations, Alpha, Rates []float64
			Proceed                             []float64 `json:"continue_prob"`
			T                                   [][]float64
		}
		Rtol float64
	}
	require.NoError(t, json.Unmarshal(data, &cases))
	require.Len(t, cases, 4)
	for _, c := range cases {
		var (
			p  phase.PH
			m  phase.MAP
			in struct {
				Moments   []float64
				Mean, SCV float64
			}
		)
		require.NoError(t, json.Unmarshal(c.Input, &in))
		switch c.Name {
		case "ph-moments":
			require.NoError(t, json.Unmarshal(c.Input, &p))
		case "map-lag-correlations":
			require.NoError(t, json.Unmarshal(c.Input, &m))
			assert.InEpsilonSlice(t, c.Want.Correlations, []float64{m.Correlation(1), m.Correlation(2), m.Correlation(3)}, c.Rtol)
		case "ph2-from-3-moments":
			p, err = phase.FitMoments(in.Moments[0], in.Moments[1], in.Moments[2])
			require.NoError(t, err)
			assert.InEpsilonSlice(t, c.Want.Alpha, p.Alpha(), c.Rtol)
			assert.True(t, mat.EqualApprox(mat.NewDense(2, 2, slices.Concat(c.Want.T...)), p.T(), c.Rtol/10))
		case "coxian-two-moment-fit":
			p, err = phase.FitMeanSCV(in.Mean, in.SCV)
			require.NoError(t, err)
			assert.Equal(t, phase.Coxian(c.Want.Rates, c.Want.Proceed), p)
		default:
			t.Errorf("unknown case %q", c.Name)
		}
		for k, want := range c.Want.Moments {
			assert.InEpsilon(t, want, p.Moment(k+1), c.Rtol, c.Name)
		}
	}
}

func TestFitMeanSCV(t *testing.T) {
	for scv, order := range map[float64]int{
		1e-4: 10000, 1.0 / 49: 49, 0.1: 10, 0.3: 4, 1.0 / 3: 3, 0.5 - 1e-12: 3, 0.5: 2, 0.99: 2, 1: 1, 1 + 1e-9: 2, 30: 2, 1e100: 2,
	} {
		for _, mean := range []float64{1e-100, 3, 1e100} {
			p, err := phase.FitMeanSCV(mean, scv)
			require.NoError(t, err)
			assert.Equal(t, order, p.Phases(), "scv %v", scv)
			assert.InEpsilon(t, mean, p.Mean(), 1e-12, "scv %v", scv)
			assert.InEpsilon(t, scv, p.SCV(), 1e-11, "scv %v", scv)
		}
	}
}

// The fit to the moments of an acyclic distribution needs no more phases than it has.
func TestFitMomentsHasTheLeastOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for range trials(2000) {
		n, spread := 1+rng.IntN(9), 3*rng.Float64()*rng.Float64()
		rates, proceed := make([]float64, n), make([]float64, n)
		for i := range n {
			rates[i], proceed[i] = math.Exp(spread*rng.NormFloat64()), 1
			if rng.IntN(n) == 0 {
				proceed[i] = rng.Float64()
			}
		}
		want := moments(phase.Coxian(rates, proceed[1:]))
		p, err := phase.FitMoments(want[0], want[1], want[2])
		require.NoError(t, err, "%v %v", rates, proceed)
		require.LessOrEqual(t, p.Phases(), n, "%v %v", rates, proceed)
		require.InEpsilonSlice(t, want, moments(p), 1e-12)
	}
	for _, n := range []int{1, 2, 3, 10, 500} {
		want := moments(phase.Erlang(n, 0.7))
		p, err := phase.FitMoments(want[0], want[1], want[2])
		require.NoError(t, err)
		assert.Equal(t, n, p.Phases())
	}
}

func TestFitMomentsCoversWhatIsFeasible(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 10))
	shapes := [][2]float64{{2, 2.5}, {2, 4}, {3, 4.5}, {1.5, 2.5}, {1.5, 1.75}, {1.25, 100}}
	for range trials(500) {
		n2 := 1 + math.Pow(10, 8*rng.Float64()*rng.Float64()-2.5)
		shapes = append(shapes, [2]float64{n2, n2 * (1 + math.Pow(10, 10*rng.Float64()*rng.Float64()-2.5))})
	}
	for _, s := range shapes {
		want := []float64{2, 4 * s[0], 8 * s[0] * s[1]}
		p, err := phase.FitMoments(want[0], want[1], want[2])
		require.NoError(t, err)
		require.InEpsilonSlice(t, want, moments(p), 1e-12)
	}
}

func TestFitMAPRecoversAnyTwoPhases(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 11))
	for range trials(1000) {
		source := randomMAP(rng, 2, 0.7)
		want := moments(source.Interval())
		m, err := phase.FitMAP(want[0], want[1], want[2], source.Correlation(1))
		require.NoError(t, err, "%v\n%v", mat.Formatted(source.D0()), mat.Formatted(source.D1()))
		require.InEpsilonSlice(t, want, moments(m.Interval()), 1e-10)
		require.InDelta(t, source.Correlation(1), m.Correlation(1), 1e-10)
		require.InDelta(t, source.Correlation(3), m.Correlation(3), 1e-9)
	}
}

func TestInfeasibleFitsStateTheBounds(t *testing.T) {
	ph := func(_ phase.PH, err error) error { return err }
	process := func(_ phase.MAP, err error) error { return err }
	for want, err := range map[string]error{
		"scv is 0":                    ph(phase.FitMeanSCV(1, 0)),
		"m1 is NaN":                   ph(phase.FitMoments(math.NaN(), 2, 6)),
		"more than m1² = 4":           ph(phase.FitMoments(2, 4, 9)),
		"more than m2²/m1 = 9":        ph(phase.FitMoments(1, 3, 8)),
		"at least 1.5·m1² = 1.5":      process(phase.FitMAP(1, 1.25, 2, 0)),
		"more than 1.5·m2²/m1 = 13.5": process(phase.FitMAP(1, 3, 12, 0)),
		"between 4.28033":             process(phase.FitMAP(1, 1.75, 5, 0)),
		"and 0.25":                    process(phase.FitMAP(1, 3, 18, 0.3)),
		"correlation is NaN":          process(phase.FitMAP(1, 3, 18, math.NaN())),
		"intervals it must be 0":      process(phase.FitMAP(1, 2, 6, 0.1)),
	} {
		assert.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	assert.ErrorIs(t, ph(phase.FitMeanSCV(1, 1e-300)), ergodic.ErrTooLarge)
	assert.ErrorIs(t, ph(phase.FitMoments(1, 3, 9+1e-12)), ergodic.ErrTooLarge)
}
