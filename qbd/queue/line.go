package queue

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
)

// rare is the binary exponent of the least share of the probability for which a
// phase is kept in the distribution of a time.
const rare = -930

// complete adds to w the wait of those who have to wait, if anybody does.
func (m model) complete(j *job.Job, pi levels, w *WaitDistribution) (err error) {
	geometric, endless := pi.(*qbd.Geometric)
	switch {
	case w.prob.IsZero():
	case endless && w.prob.Exponent() < rare:
		// The levels above the servers were summed in float64, and may have underflowed.
		var flow wide.Float
		w.delay, flow, err = m.timeInEndlessLine(j, geometric, m.servers())
		w.prob = flow.Mul(levelProb(pi, m.servers())).Div(wide.New(m.rate))
	default:
		w.delay, err = m.timeInLine(j, pi, m.servers())
	}
	return err
}

// timeInLine returns the time from an arrival that finds at least ahead customers
// until at most ahead-1 of those are left, or for ahead = 0 until its own departure.
// All servers must be busy during that time.
func (m model) timeInLine(j *job.Job, pi levels, ahead int) (phase.PH, error) {
	if geometric, ok := pi.(*qbd.Geometric); ok {
		time, _, err := m.timeInEndlessLine(j, geometric, ahead)
		return time, err
	}
	// A phase is the number of places before the customer, and the state of the crew.
	busy := m.crew(m.servers())
	found, err := m.places(j, pi, ahead)
	if err != nil {
		return phase.PH{}, err
	}
	exit := make([]float64, len(found))
	for k, state := range busy {
		exit[k] = total(state.restart)
	}
	return newTime(j, found, exit, func(i int, to func(int, float64)) {
		place, state := i/len(busy), busy[i%len(busy)]
		for _, s := range state.restart {
			if place > 0 {
				to((place-1)*len(busy)+s.to, s.rate)
			}
		}
		for _, s := range state.within {
			to(place*len(busy)+s.to, s.rate)
		}
	})
}

// places returns the distribution of the place in the line, and the state of the crew,
// that an arrival finds who has at least ahead customers before it. It ends at the last
// place that is not too rare.
func (m model) places(j *job.Job, pi levels, ahead int) ([]float64, error) {
	states, n, rates := len(m.crew(m.servers())), m.arrivals.Phases(), m.arrivals.PhaseRates()
	size := (m.capacity - ahead) * states
	if err := (phasetype.Algebra{Job: j}).CheckSize(float64(size), float64(size)); err != nil {
		return nil, err
	}
	found, sums := make([]wide.Float, size), make([]wide.Float, m.capacity-ahead)
	for k := range sums {
		prob, place := levelProb(pi, ahead+k), found[k*states:][:states]
		for phase, share := range pi.Conditional(ahead + k) {
			place[phase/n] = place[phase/n].AddMul(prob.Mul(wide.New(share)), wide.New(rates[phase%n]))
		}
		sums[k] = wide.Sum(place)
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	all := wide.Sum(sums)
	for len(sums) > 1 && sums[len(sums)-1].Less(all.Ldexp(rare)) {
		sums = sums[:len(sums)-1]
	}
	probs := make([]float64, len(sums)*states)
	for i := range probs {
		if probs[i] = found[i].Div(all).Float64(); i%4096 == 0 && j.Err() != nil {
			break
		}
	}
	return probs, j.Err()
}

func total(moves []move) (sum float64) {
	for _, s := range moves {
		sum += s.rate
	}
	return sum
}

// timeInEndlessLine is timeInLine for a queue without a capacity. It also returns the
// rate of those arrivals, divided by the probability of the level ahead.
//
// Take the age of the first customer in the line, the phase of arrival just after
// that customer came, and the state of the crew. Their density at age x is
// proportional to η·exp(T·x), where η is the flow into an empty line and
// T = S0 + G·D1, with S0 the moves of the crew and D1 the arrivals (Sengupta,
// "Markov processes whose steady state distribution is matrix-exponential with an
// application to the GI/PH/1 queue", 1989). T is not a subgenerator, but its reversal
// in time is one, given a θ with -θ·T = η.
//
// To find θ without subtraction takes one such pair to begin with. That of the
// MAP/MAP/1 queue whose server is the busy crew is known: there θ is the load times
// the product of the stationary distributions of the two processes.
func (m model) timeInEndlessLine(j *job.Job, pi *qbd.Geometric, ahead int) (phase.PH, wide.Float, error) {
	busy, n := m.crew(m.servers()), m.arrivals.Phases()
	g := pi.G()
	size, _ := g.Dims()
	t := kernel.NewMatrix[float64](size, size)
	for i := range size {
		m.arrive(t.Row(i), g.RawRowView(i))
		for _, s := range busy[i/n].within {
			t.Row(i)[s.to*n+i%n] += s.rate
		}
	}
	mass, err := m.busyMass(j)
	if err != nil {
		return phase.PH{}, wide.Float{}, err
	}
	idle, err := m.idleMass(j, g)
	if err != nil {
		return phase.PH{}, wide.Float{}, err
	}
	inflow := m.arrived(idle)
	wide.Scale(inflow, wide.New(-pi.Drift()).Div(wide.New(m.rate))) // (1 - load)/load
	kept, moves, exit := reverse(t, mass, inflow)
	factors, err := elim.FactorizeDense(j, moves, exit)
	if err != nil {
		return phase.PH{}, wide.Float{}, err
	}

	inflow = m.arrived(pi.Conditional(ahead))
	ratio := make([]wide.Float, len(kept))
	for k, i := range kept {
		ratio[k] = inflow[i].Div(mass[i])
	}
	factors.Solve(ratio)
	ages := make([]wide.Float, size)
	for k, i := range kept {
		ages[i] = mass[i].Mul(ratio[k])
	}
	kept, moves, exit = reverse(t, ages, inflow)
	alpha := make([]wide.Float, len(kept))
	for k, i := range kept {
		alpha[k] = ages[i].Mul(wide.New(total(busy[i/n].restart)))
	}
	flow := wide.Normalize(alpha)
	time, err := newTime(j, wide.Floats(alpha), exit, func(i int, to func(int, float64)) {
		for k, rate := range moves.Row(i) {
			to(k, rate)
		}
	})
	return time, flow, err
}

// arrive adds x·D1 to y.
func (m model) arrive(y, x []float64) {
	n := m.arrivals.Phases()
	for i, v := range x {
		for next, rate := range m.arrivals.Arrivals(i % n) {
			y[i-i%n+next] += v * rate
		}
	}
}

// arrived returns x·D1.
func (m model) arrived(x []float64) []wide.Float {
	y := make([]float64, len(x))
	m.arrive(y, x)
	return wide.FromFloats(y)
}

// busyMass returns the product of the distributions of the phase just after an
// arrival, and of the state of a crew that is always busy.
func (m model) busyMass(j *job.Job) ([]wide.Float, error) {
	busy := m.crew(m.servers())
	rates := kernel.NewMatrix[float64](len(busy), len(busy))
	for k, state := range busy {
		for _, s := range slices.Concat(state.within, state.restart) {
			rates.Row(k)[s.to] += s.rate
		}
	}
	states, err := elim.StationaryDense(j, rates)
	if err != nil {
		return nil, err
	}
	interval := phasetype.Algebra{Job: j.Silent()}.Interval(*phasetype.Open(m.arrivals))
	var mass []wide.Float
	for _, state := range states {
		for _, prob := range interval.Alpha {
			mass = append(mass, state.Mul(wide.New(prob)))
		}
	}
	return mass, interval.Err
}

// idleMass returns the distribution of the phase while the MAP/MAP/1 queue with the
// given G is empty. It is the stationary one of D0 + D1·G.
func (m model) idleMass(j *job.Job, g *mat.Dense) ([]float64, error) {
	size, _ := g.Dims()
	n, rates := m.arrivals.Phases(), kernel.NewMatrix[float64](size, size)
	for i := range size {
		for next, rate := range m.arrivals.Moves(i % n) {
			rates.Row(i)[i-i%n+next] += rate
		}
		for next, rate := range m.arrivals.Arrivals(i % n) {
			kernel.AddScaled(rates.Row(i), rate, g.RawRowView(i-i%n+next))
		}
	}
	mass, err := elim.StationaryDense(j, rates)
	return wide.Floats(mass), err
}

// reverse returns the reversal in time of t, for which -mass·t = inflow, among the
// phases that have a mass. It does not use the diagonal of t.
func reverse(t kernel.Matrix[float64], mass, inflow []wide.Float) (kept []int, moves kernel.Matrix[float64], exit []float64) {
	least := wide.Sum(mass).Ldexp(rare)
	for i, x := range mass {
		if least.Less(x) {
			kept = append(kept, i)
		}
	}
	moves, exit = kernel.NewMatrix[float64](len(kept), len(kept)), make([]float64, len(kept))
	for k, i := range kept {
		exit[k] = inflow[i].Div(mass[i]).Float64()
		for l, from := range kept {
			if l != k {
				moves.Row(k)[l] = mass[from].Mul(wide.New(t.Row(from)[i])).Div(mass[i]).Float64()
			}
		}
	}
	return kept, moves, exit
}

// newTime returns the distribution whose moves out of phase i are what row passes on.
func newTime(j *job.Job, alpha, exit []float64, row func(i int, to func(int, float64))) (phase.PH, error) {
	algebra := phasetype.Algebra{Job: j}
	d := algebra.Assemble(0, alpha, algebra.Build(len(exit), row), exit)
	return phasetype.Wrap[phase.PH](d), d.Err
}
