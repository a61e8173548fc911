package dph

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
)

// MMBP is a Markov-modulated Bernoulli process. In each slot there is an arrival
// with the probability that belongs to the phase, and then the phase moves by P.
//
// Methods of an invalid MMBP return NaN, nothing, or another invalid value, and
// [MMBP.Validate] says why.
type MMBP struct {
	// P[i][j] is the probability that phase j follows phase i. The rows sum to
	// 1, and the phases have one closed class.
	P [][]float64

	// Arrival[i] is the probability of an arrival in a slot of phase i.
	Arrival []float64
}

// Bernoulli returns the process with one phase, which has an arrival in each slot
// with probability rate.
func Bernoulli(rate float64) MMBP {
	return MMBP{P: [][]float64{{1}}, Arrival: []float64{rate}}
}

// Validate returns nil if m is a process, even one with no arrivals. Otherwise
// its error names the parameter at fault, and wraps [ergodic.ErrInvalid].
func (m MMBP) Validate() error {
	_, err := m.stationary()
	return err
}

func (m MMBP) stationary() ([]wide.Float, error) {
	n := len(m.P)
	if n == 0 {
		return nil, algebra.Invalid("P is empty")
	}
	for i, row := range m.P {
		if err := algebra.CheckProbs(fmt.Sprintf("P[%d]", i), row, n); err != nil {
			return nil, err
		}
	}
	if err := algebra.CheckVector("Arrival", m.Arrival, n, 1); err != nil {
		return nil, err
	}
	p := kernel.NewMatrix[float64](n, n)
	for i, row := range m.P {
		copy(p.Row(i), row)
	}
	pi, err := elim.StationaryDense(job.Background(), p)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", algebra.Invalid("P"), err)
	}
	return pi, nil
}

// Phases returns the number of phases.
func (m MMBP) Phases() int { return len(m.P) }

// Stationary returns the distribution of the phase in a random slot.
func (m MMBP) Stationary() []float64 {
	pi, _ := m.stationary()
	return wide.Floats(pi)
}

// Rate returns the mean number of arrivals in a slot.
func (m MMBP) Rate() float64 {
	pi, err := m.stationary()
	if err != nil {
		return math.NaN()
	}
	return wide.Dot(pi, wide.FromFloats(m.Arrival)).Float64()
}

// MAP returns m as a general process: D1 is P with each row i scaled by
// Arrival[i], and D0 is the rest of P. It is invalid if m has no arrivals.
func (m MMBP) MAP() MAP {
	if err := cmp.Or(algebra.CheckSize(float64(len(m.P)), 0), m.Validate()); err != nil {
		return failedMAP(err)
	}
	part := func(share func(arrival float64) float64) *phasetype.Matrix {
		return algebra.Build(len(m.P), func(i int, to func(int, float64)) {
			for j, prob := range m.P[i] {
				to(j, share(m.Arrival[i])*prob)
			}
		})
	}
	return MAP{algebra.AssembleProcess(part(func(a float64) float64 { return 1 - a }), part(func(a float64) float64 { return a }))}
}

// SCV is [MAP.SCV] of m.
func (m MMBP) SCV() float64 { return m.MAP().SCV() }

// Correlation is [MAP.Correlation] of m.
func (m MMBP) Correlation(lag int) float64 { return m.MAP().Correlation(lag) }
