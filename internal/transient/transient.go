// Package transient finds the distribution of a chain after some steps or some time.
//
// There are three ways, chosen by estimated cost. Stepping multiplies a vector by
// the sparse matrix, and in continuous time weighs the steps by a Poisson
// distribution; it stops early once the chain has provably settled. Squaring a
// dense matrix takes time logarithmic in the horizon. A polynomial in the resolvent
// serves large stiff chains, in a time that hardly depends on their fastest rates.
package transient

import (
	"errors"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Method names the way in which a distribution was found.
type Method string

// The methods.
const (
	Power          Method = "power"
	Uniformization Method = "uniformization"
	Squaring       Method = "squaring"
	Resolvent      Method = "resolvent"
)

// Problem is a chain and where it starts.
type Problem struct {
	Job   *job.Job
	Moves *sparse.Matrix // probabilities for After, and rates for At
	Start []float64

	// Limit returns the distribution that x would have after so many steps if, within
	// each cyclic class of each closed class, it were proportional to the stationary
	// one. What x has in transient states is dropped. The result may be wrong by a
	// quarter of the tolerance. Limit returns nil if it cannot tell.
	Limit func(x []float64, steps int64) ([]float64, error)
}

// After returns the distribution after so many steps.
func (p Problem) After(steps int64) ([]float64, Method, error) {
	s, err := p.newStepper()
	if err != nil {
		return nil, "", err
	}
	s.load(Stochastic(p.Moves))
	other := p.squaringCost(math.Log2(float64(steps) + 1))
	err = s.advance(steps, s.allowance(float64(steps), other))
	if errors.Is(err, ergodic.ErrNotConverged) && !math.IsInf(other, 1) {
		x, err := p.squareSteps(s.forward, steps)
		return x, Squaring, err
	}
	return normalize(s.x), Power, err
}

// At returns the distribution at time t, or its average from time 0 to t.
func (p Problem) At(t float64, average bool) ([]float64, Method, error) {
	s, err := p.newStepper()
	if err != nil {
		return nil, "", err
	}
	// The clock is a little faster than any state, so that the steps have no period.
	const haste = 1.03125
	fastest := FastestRate(p.Moves)
	events := fastest * t * haste
	if events == 0 {
		return p.Start, Uniformization, nil
	}
	s.load(Uniformize(p.Moves, fastest, 1/haste))

	// Past 1e250 events, a move too rare for float64 could matter.
	squaring, resolvent := math.Inf(1), p.resolventCost()
	if events < 1e250 {
		squaring = p.squaringCost(baseTerms + max(0, math.Log2(events/baseEvents)))
	}
	x, err := s.uniformize(events, average, s.allowance(events, min(squaring, resolvent)))
	if !errors.Is(err, ergodic.ErrNotConverged) {
		return x, Uniformization, err
	}
	stepping := s.cost() * events
	if events > s.limit() {
		stepping = math.Inf(1)
	}
	if resolvent < squaring {
		x, failure := p.resolve(t, average, min(squaring, stepping))
		if !errors.Is(failure, ergodic.ErrNotConverged) && !errors.Is(failure, ergodic.ErrTooLarge) {
			return x, Resolvent, failure
		}
	}
	switch {
	case squaring < stepping:
		x, err = p.squareTime(s.forward, events, average)
		return x, Squaring, err
	case s.taken < int64(s.limit()):
		s.restart()
		x, err = s.uniformize(events, average, s.limit())
	}
	return x, Uniformization, err
}

// normalize divides x by its sum, which rounding has moved from 1, and returns it.
func normalize(x []float64) []float64 {
	total := sparse.Sum(x)
	for i := range x {
		x[i] /= total
	}
	return x
}

// Stochastic returns m with each row divided by its sum.
func Stochastic(m *sparse.Matrix) *sparse.Matrix {
	p := &sparse.Matrix{Start: m.Start, Col: m.Col, Val: slices.Clone(m.Val)}
	for i := range p.Len() {
		_, vals := p.Row(i)
		normalize(vals)
	}
	return p
}
