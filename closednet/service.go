package closednet

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/qbd/phase"
)

// service is a phase-type distribution, laid out for the solvers.
type service struct {
	start, exit []float64
	moves       []phaseMove
	scv         float64
}

type phaseMove struct {
	from, to int
	rate     float64
}

func serviceOf(p phase.PH) service {
	s := service{start: p.Alpha(), exit: p.Exit(), scv: p.SCV()}
	for from := range s.exit {
		for to, rate := range p.Moves(from) {
			s.moves = append(s.moves, phaseMove{from, to, rate})
		}
	}
	return s
}

func exponential(mean float64) service {
	return service{start: []float64{1}, exit: []float64{1 / mean}, scv: 1}
}

// memoryless reports whether all phases end at one rate, which makes s exponential.
func (s service) memoryless() bool {
	return !slices.ContainsFunc(s.exit, func(rate float64) bool { return rate != s.exit[0] })
}

// fitted returns a distribution with the given mean and squared coefficient of
// variation. Above 1 it is Marie's Coxian (Xu and Perros, equations 38 to 40). It
// has no phases if float64 cannot hold its rates.
func fitted(mean, scv float64) service {
	if math.Abs(scv-1) <= roundoff {
		return exponential(mean)
	}
	p, err := phase.FitMeanSCV(mean, scv)
	if err != nil {
		return service{}
	}
	return serviceOf(p)
}
