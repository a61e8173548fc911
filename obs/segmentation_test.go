package obs_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
)

func segmentationPort(wavelengths, degree, limit int, load float64) obs.Segmentation {
	return obs.Segmentation{
		Wavelengths: wavelengths, ConversionDegree: degree, OrbitLimit: limit,
		ArrivalRate: load * float64(wavelengths), ServiceRate: 1, RetryRate: 0.1,
	}
}

func segmentationSolve(t testing.TB, port obs.Segmentation) obs.SegmentationResult {
	t.Helper()
	res, err := port.Solve(t.Context(), nil)
	require.NoError(t, err)
	return res
}

func TestSegmentationReference(t *testing.T) {
	matchReference(t, "testdata/segmentation.json", obs.Segmentation.Solve, func(c reference.Case[obs.Segmentation]) bool {
		return testing.Short() && c.Input.Wavelengths > 8
	})
}

func TestSegmentationPieceLength(t *testing.T) {
	res := segmentationSolve(t, segmentationPort(8, 1, 1000, 0.5))
	assert.InDelta(t, 0.823, res.PieceLength, 5e-4)
	assert.Equal(t, obs.RandomPlacement, res.Method)
}

func TestSegmentationProperties(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 100 {
		w := 1 + r.IntN(12)
		port := segmentationPort(w, r.IntN(w), r.IntN(20), math.Exp(r.NormFloat64()))
		port.ServiceRate, port.RetryRate = 0.5+r.Float64(), math.Exp(2*r.NormFloat64())
		res := segmentationSolve(t, port)
		assert.InEpsilon(t, (1-res.TailLoss)*port.ArrivalRate/port.ServiceRate, res.BusyWavelengths, 1e-11)
		assert.InDelta(t, math.Log(res.OrbitFull), res.LogOrbitFull, 1e-11)
		assert.LessOrEqual(t, res.TailLoss, min(res.OrbitFull, res.Contention)*(1+1e-12))
		assert.Equal(t, port.ConversionDegree == 0 || port.ConversionDegree == w-1, res.Exact)
		assert.Equal(t, res, reference.RoundTrip(t, res))
		if port.ConversionDegree == 0 {
			assert.InEpsilon(t, res.Utilization, res.Contention, 1e-12)
		}
		for _, unit := range []float64{1e-300, 1e300} {
			scaled := port
			scaled.ArrivalRate, scaled.ServiceRate, scaled.RetryRate = port.ArrivalRate*unit, port.ServiceRate*unit, port.RetryRate*unit
			got := segmentationSolve(t, scaled)
			assert.InEpsilon(t, res.Contention, got.Contention, 1e-11)
			assert.InEpsilon(t, res.OutputBurstLength/unit, got.OutputBurstLength, 1e-11)
			assert.InEpsilon(t, res.PieceLength/unit, got.PieceLength, 1e-11)
		}
	}
}

// With no orbit the port is a birth-death chain, which math/big solves from the
// binomials of equation 3.4.
func TestSegmentationWithoutOrbitAgainstBig(t *testing.T) {
	for _, port := range []obs.Segmentation{
		segmentationPort(9, 6, 0, 0.9), segmentationPort(60, 20, 0, 0.5), segmentationPort(1100, 2, 0, 0.3), segmentationPort(1100, 1090, 0, 0.05),
	} {
		w, d := port.Wavelengths, port.ConversionDegree
		ranges := map[int]float64{}
		for l := 1; l <= w; l++ {
			ranges[min(l+d, w)-max(1, l-d)+1]++
		}
		number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(128) }
		// binomials returns C(n, k) for each k.
		binomials := func(n int) []*big.Float {
			row := []*big.Float{number(1)}
			for k := range n {
				next := number(float64(n - k))
				row = append(row, next.Mul(next, row[k]).Quo(next, number(float64(k+1))))
			}
			return row
		}
		all, covering := binomials(w), map[int][]*big.Float{}
		for h := range ranges {
			covering[h] = binomials(w - h)
		}
		weight, total, contention := number(1), number(0), number(0)
		for j := range w + 1 {
			miss := number(0)
			for h, count := range ranges {
				if h <= j {
					miss.Add(miss, new(big.Float).Mul(covering[h][j-h], number(count)))
				}
			}
			miss.Quo(miss, all[j]).Quo(miss, number(float64(w)))
			total.Add(total, weight)
			contention.Add(contention, new(big.Float).Mul(weight, miss))
			weight.Mul(weight, miss.Sub(number(1), miss)).Mul(weight, number(port.ArrivalRate)).Quo(weight, number(float64(j+1)))
		}
		exp := contention.Quo(contention, total).MantExp(contention)
		frac, _ := contention.Float64()
		want := math.Log(frac) + float64(exp)*math.Ln2

		port.RetryRate = 0
		res := segmentationSolve(t, port)
		assert.InDelta(t, want, res.LogContention, 1e-10, "%+v", port)
		assert.InDelta(t, want, res.LogTailLoss, 1e-10, "%+v", port)
	}
}

func TestSegmentationAlmostIdle(t *testing.T) {
	res := segmentationSolve(t, obs.Segmentation{Wavelengths: 4, OrbitLimit: 2, ArrivalRate: 4e-200, ServiceRate: 1e200, RetryRate: 1})
	assert.InEpsilon(t, -400*math.Ln10, res.LogContention, 1e-12)
	assert.InEpsilon(t, 1e-200, res.OutputBurstLength, 1e-12)
	assert.InEpsilon(t, 1e-200, res.PieceLength, 1e-12)
}

func TestSegmentationErrors(t *testing.T) {
	for want, port := range map[string]obs.Segmentation{
		"obs: Wavelengths is 0":                                   {},
		"obs: ConversionDegree is -1":                             segmentationPort(8, -1, 10, 0.5),
		"obs: ConversionDegree is 8, more than Wavelengths-1 (7)": segmentationPort(8, 8, 10, 0.5),
		"obs: OrbitLimit is -1":                                   segmentationPort(8, 1, -1, 0.5),
		"obs: ArrivalRate is NaN":                                 segmentationPort(8, 1, 10, math.NaN()),
		"obs: ServiceRate is 0":                                   {Wavelengths: 1, ArrivalRate: 1},
		"obs: RetryRate is 0":                                     {Wavelengths: 1, OrbitLimit: 1, ArrivalRate: 1, ServiceRate: 1},
	} {
		_, err := port.Solve(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, want)
	}
	for _, port := range []obs.Segmentation{segmentationPort(8, 1, math.MaxInt, 0.5), segmentationPort(math.MaxInt, 1, 0, 0.5)} {
		_, err := port.Solve(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrTooLarge)
	}
}

func BenchmarkSegmentation(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		segmentationSolve(b, segmentationPort(32, 1, 1000, 0.8))
	}
}

func BenchmarkClustered(b *testing.B) {
	for _, degree := range []int{2, 6, 16} {
		b.Run(fmt.Sprintf("W=64,d=%d", degree), func(b *testing.B) {
			port := segmentationPort(64, degree, 1000, 0.7)
			port.Method = obs.Clustered
			for b.Loop() {
				segmentationSolve(b, port)
			}
		})
	}
}
