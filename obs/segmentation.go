package obs

import (
	"cmp"
	"context"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/qbd"
)

// Segmentation is an output fibre with limited-range conversion, on which a new
// burst cuts an old one short rather than be lost. A burst comes on a wavelength
// chosen at random. If that is busy, it takes a free one within range. If none is
// free there is contention: it takes over its own wavelength, and the tail of the
// burst that was there joins the orbit, from which it is sent again later.
//
// The model is that of Phung-Duc, Masuyama, Kasahara and Takahashi (2009),
// "Performance analysis of optical burst switched networks with limited-range
// wavelength conversion, retransmission and burst segmentation".
type Segmentation struct {
	// Wavelengths is the number of wavelengths in the fibre, W, at least 1.
	Wavelengths int

	// ConversionDegree is how far a burst can be moved to either side of its own
	// wavelength, d, from 0 (no conversion) to Wavelengths-1 (full range).
	ConversionDegree int

	// OrbitLimit is the most tails that can wait to be sent again, M. A tail that
	// finds the orbit full is lost.
	OrbitLimit int

	// ArrivalRate is the rate of the Poisson stream of new bursts for the whole
	// fibre, λ.
	ArrivalRate float64

	// ServiceRate is one over the mean length of a burst, μ. Lengths are
	// exponential.
	ServiceRate float64

	// RetryRate is one over the mean time for which a tail waits, λ′. It may be 0
	// if OrbitLimit is.
	RetryRate float64
}

// SegmentationResult holds the long-run measures of a [Segmentation] port. A
// field that begins with Log is a natural logarithm, and is accurate where its
// probability underflows to 0. LogOrbitFull and LogTailLoss are promised only
// while Contention is above 1e-250.
type SegmentationResult struct {
	// Contention is the fraction of new bursts that find no free wavelength within
	// range, and so cut another burst.
	Contention, LogContention float64

	// TailLoss is the fraction of new bursts that cut a tail for which the orbit
	// has no room. It is also the fraction of all data that is lost.
	TailLoss, LogTailLoss float64

	// OrbitFull is the fraction of time for which the orbit is full. Unless it is
	// small, OrbitLimit is shaping the other measures.
	OrbitFull, LogOrbitFull float64

	BusyWavelengths float64 // mean number of wavelengths in use, E[S]
	Utilization     float64 // BusyWavelengths over Wavelengths
	Orbit           float64 // mean number of tails that wait, E[N]

	// OutputBurstLength is the paper's E[L] (equation 4.10): the length that a
	// burst would reach if the state of the port stood still, averaged over the
	// time for which the fibre is in use.
	OutputBurstLength float64

	// PieceLength is the mean length of what leaves on the fibre, averaged over
	// the pieces. Every arrival and every retry starts one. It is what a receiver
	// would measure.
	PieceLength float64

	// Method is Exact with no conversion or full range. Otherwise it is
	// RandomPlacement, and Exact is false.
	Method Method
	Exact  bool
}

// Validate returns nil if m is a port, and otherwise an error that wraps
// [ergodic.ErrInvalid] and names the field at fault.
func (m Segmentation) Validate() error {
	checkRetry := checkPositive
	if m.OrbitLimit == 0 {
		checkRetry = checkNonNegative
	}
	return prefixed(cmp.Or(
		checkAtLeast("Wavelengths", m.Wavelengths, 1),
		checkAtLeast("ConversionDegree", m.ConversionDegree, 0),
		checkAtMost("ConversionDegree", m.ConversionDegree, "Wavelengths-1", m.Wavelengths-1),
		checkAtLeast("OrbitLimit", m.OrbitLimit, 0),
		checkPositive("ArrivalRate", m.ArrivalRate),
		checkPositive("ServiceRate", m.ServiceRate),
		checkRetry("RetryRate", m.RetryRate),
	))
}

// Solve returns the measures of the port. Its chain has (M+1)·(W+1) states, and
// takes O(M·W²) time, or O(M·W) with full range.
//
// The chain counts the busy wavelengths, and takes them to be placed at random.
// With limited range they really cluster, so it understates Contention, the more
// so the smaller that is. Package sim follows the true pattern.
func (m Segmentation) Solve(ctx context.Context, settings *ergodic.Settings) (SegmentationResult, error) {
	if err := m.Validate(); err != nil {
		return SegmentationResult{}, err
	}
	res, err := m.solve(ctx, settings)
	return res, prefixed(err)
}

func (m Segmentation) solve(ctx context.Context, settings *ergodic.Settings) (SegmentationResult, error) {
	j, err := job.New(ctx, settings)
	if err != nil {
		return SegmentationResult{}, err
	}
	if err := checkStates(j, (float64(m.OrbitLimit)+1)*(float64(m.Wavelengths)+1)); err != nil {
		return SegmentationResult{}, err
	}
	miss, logMiss, err := segmentationMiss(j, m.Wavelengths, m.ConversionDegree)
	if err != nil {
		return SegmentationResult{}, err
	}
	if m.OrbitLimit == 0 {
		m.RetryRate = m.ServiceRate // unused, and kept out of the scale
	}
	scale, err := timeScale(m.ArrivalRate, m.ServiceRate, m.RetryRate)
	if err != nil {
		return SegmentationResult{}, err
	}
	m.ArrivalRate, m.ServiceRate, m.RetryRate = m.ArrivalRate*scale, m.ServiceRate*scale, m.RetryRate*scale
	pi, err := m.chain(miss).Stationary(ctx, settings)
	if err != nil {
		return SegmentationResult{}, err
	}
	res := m.measures(pi, miss, logMiss)
	res.OutputBurstLength *= scale
	res.PieceLength *= scale
	res.Method, res.Exact = RandomPlacement, m.ConversionDegree == 0 || m.ConversionDegree == m.Wavelengths-1
	if res.Exact {
		res.Method = Exact
	}
	return res, nil
}

// chain returns the chain of equations 4.1 to 4.6. Its level is the size of the
// orbit and its phase the number of busy wavelengths. A retry that meets
// contention swaps one tail for another, and so is no move.
func (m Segmentation) chain(miss []float64) qbd.Chain {
	return qbd.Chain{
		Levels: m.OrbitLimit + 1,
		Phases: func(int) int { return m.Wavelengths + 1 },
		Rates: func(orbit, busy int, to func(int, int, float64)) {
			hit := 1 - miss[busy] // 0, or at least 1/W, so no digits are lost
			to(orbit-1, busy+1, float64(orbit)*m.RetryRate*hit)
			to(orbit, busy-1, float64(busy)*m.ServiceRate)
			to(orbit, busy+1, m.ArrivalRate*hit)
			if orbit < m.OrbitLimit {
				to(orbit+1, busy, m.ArrivalRate*miss[busy])
			}
		},
	}
}

// measures finds those of section 4.2 and the others, in one pass over the
// states unless Contention needs its logarithm.
func (m Segmentation) measures(pi *qbd.Distribution, miss, logMiss []float64) SegmentationResult {
	var (
		res          SegmentationResult
		inUse, sized float64 // P(S > 0), and equation 4.10 times that
	)
	for orbit := range m.OrbitLimit + 1 {
		offered := m.ArrivalRate + float64(orbit)*m.RetryRate
		var level, wavelengths, contention, length float64
		for busy := 1; busy <= m.Wavelengths; busy++ {
			p, n := pi.Prob(orbit, busy), float64(busy)
			level += p
			wavelengths += p * n
			contention += p * miss[busy]
			length += p * (n / (n*m.ServiceRate + offered*miss[busy]))
		}
		inUse += level
		sized += length
		res.BusyWavelengths += wavelengths
		res.Contention += contention
		res.Orbit += float64(orbit) * (level + pi.Prob(orbit, 0))
	}
	// Rounding must not take a mean past its bound.
	res.BusyWavelengths = min(res.BusyWavelengths, float64(m.Wavelengths))
	res.Contention, res.Orbit = min(res.Contention, 1), min(res.Orbit, float64(m.OrbitLimit))
	res.Utilization = res.BusyWavelengths / float64(m.Wavelengths)
	res.OrbitFull, res.LogOrbitFull = pi.LevelProb(m.OrbitLimit), pi.LogLevelProb(m.OrbitLimit)

	contentionFrom := func(least int) (prob, log float64) {
		var sum logSum
		for orbit := least; orbit <= m.OrbitLimit; orbit++ {
			for busy, logMiss := range logMiss {
				sum.add(pi.LogProb(orbit, busy)+logMiss, 1)
			}
		}
		return sum.prob(), sum.log()
	}
	res.TailLoss, res.LogTailLoss = contentionFrom(m.OrbitLimit)
	const tiny = 1e-250 // below this, a sum of float64 may have lost terms
	if res.LogContention = math.Log(res.Contention); res.Contention < tiny {
		res.Contention, res.LogContention = contentionFrom(0)
	}
	res.OutputBurstLength = sized / inUse
	res.PieceLength = res.BusyWavelengths / (m.ArrivalRate + res.Orbit*m.RetryRate)
	if min(inUse, sized) < tiny && res.Contention < 0x1p-53 { // no burst is ever cut
		res.OutputBurstLength, res.PieceLength = 1/m.ServiceRate, 1/m.ServiceRate
	}
	return res
}

// segmentationMiss returns, for each number j of busy wavelengths, the
// probability 1-q_j that a burst finds none free within range, and its logarithm
// (equations 3.1 to 3.4). A range of h wavelengths is all busy with probability
// j/W · (j-1)/(W-1) ··· (j-h+1)/(W-h+1). It takes O(W·log W) time.
func segmentationMiss(j *job.Job, wavelengths, degree int) (miss, logMiss []float64, err error) {
	// ranges[k] counts the wavelengths whose range holds narrowest+k.
	narrowest := degree + 1
	ranges := make([]float64, min(degree+1, wavelengths-degree))
	for l := range wavelengths {
		ranges[min(l, degree)+min(wavelengths-1-l, degree)+1-narrowest]++
	}
	miss, logMiss = make([]float64, wavelengths+1), make([]float64, wavelengths+1)
	for busy := range narrowest {
		logMiss[busy] = math.Inf(-1)
	}
	// The narrowest range is all busy with probability frac·2**exp.
	frac, exp, w := 1.0, 0, float64(wavelengths)
	for busy := wavelengths; busy >= narrowest; busy-- {
		if err := j.Err(); err != nil {
			return nil, nil, err
		}
		sum, term := ranges[0], 1.0
		for h := narrowest; h+1-narrowest < len(ranges) && term*w > 0x1p-60; h++ {
			term *= float64(busy-h) / float64(wavelengths-h)
			sum += ranges[h+1-narrowest] * term
		}
		miss[busy], logMiss[busy] = math.Ldexp(frac*sum/w, exp), math.Log(frac*sum/w)+float64(exp)*math.Ln2
		next, shift := math.Frexp(frac * float64(busy-narrowest) / float64(busy))
		frac, exp = next, exp+shift
	}
	return miss, logMiss, nil
}
