package obs

import (
	"cmp"
	"context"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/obs/internal/segmentation"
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

	// Method is [Clustered], which is within about 5% of the real port, or
	// [RandomPlacement], the paper's chain, whose Contention can be several times too
	// low. An empty Method is RandomPlacement. Both are exact with no conversion or
	// with full range, and only then may Method be [Exact].
	Method Method `json:",omitempty"`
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

	// Method is Exact with no conversion or full range. Otherwise it is the
	// approximation that ran, and Exact is false.
	Method Method
	Exact  bool

	// Notes gives the reasons, if any, why the measures may be far off, one on each line.
	Notes string `json:",omitempty"`
}

// SegmentationState is the state of a [Segmentation] port.
type SegmentationState struct {
	Orbit           int // tails that wait to be sent again
	BusyWavelengths int // wavelengths in use
}

// Validate returns nil if m is a port, and otherwise an error that wraps
// [ergodic.ErrInvalid] and names the field at fault.
func (m Segmentation) Validate() error { return prefixed(m.check()) }

func (m Segmentation) check() error {
	methods := []Method{Clustered, RandomPlacement}
	if m.exact() {
		methods = append(methods, Exact)
	}
	checkRetry := check.Positive
	if m.OrbitLimit == 0 {
		checkRetry = check.NonNegative
	}
	return cmp.Or(
		check.AtLeast("Wavelengths", m.Wavelengths, 1),
		check.AtLeast("ConversionDegree", m.ConversionDegree, 0),
		check.AtMost("ConversionDegree", m.ConversionDegree, "Wavelengths-1", m.Wavelengths-1),
		check.AtLeast("OrbitLimit", m.OrbitLimit, 0),
		check.Positive("ArrivalRate", m.ArrivalRate),
		check.Positive("ServiceRate", m.ServiceRate),
		checkRetry("RetryRate", m.RetryRate),
		check.Method(m.Method, methods...),
	)
}

// exact reports whether it makes no difference which wavelengths are the busy ones.
func (m Segmentation) exact() bool {
	return m.ConversionDegree == 0 || m.ConversionDegree == m.Wavelengths-1
}

// Rule returns the empty port and the moves of the chain that Solve solves, for
// ctmc.Explore. Use it to ask a question that Solve does not answer, or wrap it to
// change the port. With [Clustered] it takes as long as Solve, and the chance of
// contention in each state is the one that suits the model's own load.
//
// A new burst that meets contention is a move to a larger Orbit, or from a state to
// itself if the orbit is full.
func (m Segmentation) Rule() (start SegmentationState, rule func(SegmentationState, func(SegmentationState, float64)), err error) {
	defer prefix(&err)
	if err := cmp.Or(m.check(), new(ergodic.Settings).CheckStates(float64(m.Wavelengths)+1)); err != nil {
		return start, nil, err
	}
	miss, _, err := segmentation.RandomMiss(context.Background(), m.Wavelengths, m.ConversionDegree)
	if err != nil {
		return start, nil, err
	}
	if m.Method == Clustered && !m.exact() {
		if _, miss, err = m.solve(context.Background(), nil); err != nil {
			return start, nil, err
		}
	}
	moves := m.chain(miss).Rates
	return start, func(s SegmentationState, to func(SegmentationState, float64)) {
		moves(s.Orbit, s.BusyWavelengths, func(orbit, busy int, rate float64) {
			if rate > 0 {
				to(SegmentationState{orbit, busy}, rate)
			}
		})
	}, nil
}

// chain returns the chain of equations 4.1 to 4.6, given the probability that a
// burst meets contention with each number of busy wavelengths. A retry that does so
// swaps one tail for another, and so is no move.
func (m Segmentation) chain(miss []float64) qbd.Chain {
	return qbd.Chain{
		Levels: m.OrbitLimit + 1,
		Phases: func(int) int { return m.Wavelengths + 1 },
		Rates: func(orbit, busy int, to func(orbit, busy int, rate float64)) {
			hit := 1 - miss[busy]                                          // 0, or about 1/W or more, so no digits are lost
			to(orbit-1, busy+1, float64(orbit)*m.RetryRate*hit)            // a tail is sent again
			to(orbit, busy-1, float64(busy)*m.ServiceRate)                 // a burst ends
			to(orbit, busy+1, m.ArrivalRate*hit)                           // a new burst finds room
			to(min(orbit+1, m.OrbitLimit), busy, m.ArrivalRate*miss[busy]) // or cuts another
		},
	}
}

// Solve returns the measures of the port. Its chain has (M+1)·(W+1) states, and
// takes O(M·W²) time, or O(M·W) with full range.
//
// The chain counts the busy wavelengths. [RandomPlacement] takes them to be placed at
// random, but with limited range they cluster, so it understates Contention, the more
// so the smaller that is. [Clustered] first measures the clustering on the fibre
// without its orbit, in under a second for W up to 64.
func (m Segmentation) Solve(ctx context.Context, settings *ergodic.Settings) (SegmentationResult, error) {
	res, _, err := m.solve(ctx, settings)
	return res, prefixed(err)
}

// solve also returns the probability of contention with each number of busy wavelengths.
func (m Segmentation) solve(ctx context.Context, settings *ergodic.Settings) (res SegmentationResult, miss []float64, err error) {
	settings, err = settings.Resolve(ctx)
	if err = cmp.Or(m.check(), err, settings.CheckStates((float64(m.OrbitLimit)+1)*(float64(m.Wavelengths)+1))); err != nil {
		return res, nil, err
	}
	if m.OrbitLimit == 0 {
		m.RetryRate = 0 // unused, and kept out of the scale
	}
	scale, err := ergodic.TimeScale(m.ArrivalRate, m.ServiceRate, m.RetryRate)
	if err != nil {
		return res, nil, err
	}
	m.ArrivalRate, m.ServiceRate, m.RetryRate = m.ArrivalRate*scale, m.ServiceRate*scale, m.RetryRate*scale
	miss, logMiss, err := segmentation.RandomMiss(ctx, m.Wavelengths, m.ConversionDegree)
	if err != nil {
		return res, nil, err
	}
	pi, err := m.chain(miss).Stationary(ctx, settings)
	if err != nil {
		return res, nil, err
	}
	res, method, notes := m.measures(pi, miss, logMiss), Exact, ""
	switch {
	case m.exact():
	case m.Method == Clustered:
		fibre := segmentation.Fibre{
			Wavelengths: m.Wavelengths, Degree: m.ConversionDegree,
			Load: (m.ArrivalRate + res.Orbit*m.RetryRate) / m.ServiceRate, RetryRate: m.RetryRate / m.ServiceRate,
		}
		if notes, err = fibre.Cluster(ctx, miss, logMiss, settings); err == nil {
			pi, err = m.chain(miss).Stationary(ctx, settings)
		}
		if err != nil {
			return SegmentationResult{}, nil, err
		}
		res, method = m.measures(pi, miss, logMiss), Clustered
	default:
		method, notes = RandomPlacement, segmentation.RandomNotes(res.Contention)
	}
	res.OutputBurstLength, res.PieceLength = res.OutputBurstLength*scale, res.PieceLength*scale
	res.Method, res.Exact, res.Notes = method, method == Exact, notes
	return res, miss, nil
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
		var sum ergodic.LogSum
		for orbit := least; orbit <= m.OrbitLimit; orbit++ {
			for busy, logMiss := range logMiss {
				sum.Add(pi.LogProb(orbit, busy)+logMiss, 1)
			}
		}
		return probability(sum)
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
