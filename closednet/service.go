package closednet

import (
	"math"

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
	for _, rate := range s.exit {
		if rate != s.exit[0] {
			return false
		}
	}
	return true
}

// fitted returns a distribution with the given mean and squared coefficient of
// variation. From 1/2 up it is Marie's Coxian (Xu and Perros, equations 38 to
// 40), and below that a mixture of two Erlang distributions with one rate.
func fitted(mean, scv float64) service {
	if math.Abs(scv-1) <= roundoff {
		return exponential(mean)
	}
	if scv >= 0.5 {
		proceed := 0.5 / scv
		return service{start: []float64{1, 0}, exit: []float64{2 / mean * (1 - proceed), 1 / mean / scv},
			moves: []phaseMove{{0, 1, 2 / mean * proceed}}, scv: scv}
	}
	k := math.Ceil((1 - roundoff) / scv)
	skip := max(0, (k*scv-math.Sqrt(max(0, k*(1+scv)-k*k*scv)))/(1+scv))
	stages, rate := int(k), (k-skip)/mean
	s := service{start: make([]float64, stages), exit: make([]float64, stages), scv: scv}
	s.start[0], s.start[1], s.exit[stages-1] = max(0, 1-skip), skip, rate
	for i := range stages - 1 {
		s.moves = append(s.moves, phaseMove{i, i + 1, rate})
	}
	return s
}
