package queue

import (
	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd/phase"
)

// line describes the customers who wait and do not give up.
type line struct {
	time   phase.PH   // that each waits
	flow   wide.Float // their rate
	waited wide.Float // their rate times their mean wait, if others give up
}

// timeInLine returns the time from the arrival of a customer with at least ahead others
// before it until at most ahead-1 of those are left, or for ahead = 0 until its own
// departure. All servers must be busy during that time.
//
// A phase is the number of places before the customer, and the state of the crew. If
// customers give up, the moves are those of one who is known not to: each rate is
// multiplied by the chance of being served after it, over the chance before.
func (m *model) timeInLine(j *job.Job, pi chain, ahead int) (line, error) {
	if pi, ok := pi.(endless); ok {
		return m.timeInEndlessLine(j, pi, ahead)
	}
	var l line
	busy := m.crew(m.servers())
	found, err := m.places(j, pi, ahead)
	if err != nil {
		return l, err
	}
	hope, err := m.prospects(j, m.top-ahead)
	if err != nil {
		return l, err
	}
	for i := range hope.served {
		l.waited, found[i] = l.waited.AddMul(found[i], hope.waited[i]), found[i].Mul(hope.served[i])
	}
	l.flow = wide.Sum(found)
	for least := l.flow.Ldexp(rare); len(found) > len(busy) && wide.Sum(found[len(found)-len(busy):]).Less(least); {
		found = found[:len(found)-len(busy)]
	}
	alpha, exit := make([]float64, len(found)), make([]float64, len(found))
	for i := range alpha {
		if alpha[i] = found[i].Div(l.flow).Float64(); i%4096 == 0 && j.Err() != nil {
			return l, j.Err()
		}
	}
	for k, state := range busy {
		exit[k] = hope.given(total(state.restart), k, inService)
	}
	l.time, err = newTime(j, alpha, exit, func(i int, to func(int, float64)) {
		m.advance(i, func(next int, rate float64) { to(next, hope.given(rate, i, next)) })
	})
	return l, err
}

// advance passes on the moves of a waiting customer from phase i to other phases.
func (m *model) advance(i int, to func(next int, rate float64)) {
	busy := m.crew(m.servers())
	place, state := i/len(busy), &busy[i%len(busy)]
	if place > 0 {
		for _, s := range state.restart {
			to((place-1)*len(busy)+s.to, s.rate)
		}
		to(i-len(busy), float64(place)*m.patience)
	}
	for _, s := range state.within {
		to(place*len(busy)+s.to, s.rate)
	}
}

// places returns the rate of the customers who arrive with at least ahead others before
// them, by their place in the line and the state of the crew.
func (m *model) places(j *job.Job, pi chain, ahead int) ([]wide.Float, error) {
	states, n := len(m.crew(m.servers())), m.arrivals.Phases()
	size := (m.top - ahead) * states
	if err := (phasetype.Algebra{Job: j}).CheckSize(float64(size), float64(size)); err != nil {
		return nil, err
	}
	found := make([]wide.Float, size)
	for level := max(ahead-m.batch.largest()+1, 0); level < m.top; level++ {
		flow := m.entering(pi, level, ahead)
		for k := range states {
			flow[k] = wide.Sum(flow[k*n:][:n])
		}
		for k := max(ahead-level, 0); k < min(m.batch.largest(), m.top-level); k++ {
			wide.AddScaled(found[(level+k-ahead)*states:][:states], wide.New(m.batch.atLeast[k]), flow)
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// prospects holds what awaits a customer in each phase of the line. It is empty if
// nobody gives up.
type prospects struct {
	served []wide.Float // the probability of being served
	waited []wide.Float // the mean wait, in which that of one who gives up counts as 0
}

// inService stands for the phase after the wait.
const inService = -1

// given returns the rate of a move, given that the customer will be served.
func (p prospects) given(rate float64, from, to int) float64 {
	switch {
	case p.served == nil:
		return rate
	case notAmount(rate):
		return rate // for the distribution to refuse
	case to == inService:
		return wide.New(rate).Div(p.served[from]).Float64()
	}
	return wide.New(rate).Mul(p.served[to]).Div(p.served[from]).Float64()
}

// prospects solves for so many places, each from the one before it.
func (m *model) prospects(j *job.Job, places int) (prospects, error) {
	if m.patience == 0 {
		return prospects{}, nil
	}
	busy, silent := m.crew(m.servers()), j.Silent()
	within := phasetype.Algebra{Job: j}.Build(len(busy), m.advance)
	p, exit := prospects{make([]wide.Float, places*len(busy)), make([]wide.Float, places*len(busy))}, make([]float64, len(busy))
	for place := range places {
		first := place * len(busy)
		served, waited := p.served[first:][:len(busy)], p.waited[first:][:len(busy)]
		for k, state := range busy {
			if exit[k] = total(state.restart) + float64(place+1)*m.patience; notAmount(exit[k]) {
				return p, errRange
			}
			if place == 0 {
				served[k] = wide.New(total(state.restart))
			}
			m.advance(first+k, func(next int, rate float64) {
				if next < first {
					served[k], waited[k] = served[k].AddMul(wide.New(rate), p.served[next]), waited[k].AddMul(wide.New(rate), p.waited[next])
				}
			})
		}
		solve := func(x []wide.Float) { x[0] = x[0].Div(wide.New(exit[0])) }
		if len(busy) > 1 {
			factors, err := elim.Factorize(silent, &within.Matrix, exit)
			if err != nil {
				return p, err
			}
			solve = factors.Solve
		}
		solve(served)
		wide.AddScaled(waited, wide.One(), served)
		solve(waited)
		if err := j.Report(ergodic.Progress{Stage: "wait", Done: place + 1, Total: places}); err != nil {
			return p, err
		}
	}
	return p, nil
}

// newTime returns the distribution whose moves out of phase i are what row passes on.
func newTime(j *job.Job, alpha, exit []float64, row func(i int, to func(int, float64))) (phase.PH, error) {
	algebra := phasetype.Algebra{Job: j}
	d := algebra.Assemble(0, alpha, algebra.Build(len(exit), row), exit)
	return asPH(d), d.Err
}
