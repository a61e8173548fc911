package queue

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
)

// rare is the binary exponent of the least share of the probability for which a
// phase is kept in the distribution of a time.
const rare = -930

// timeInLine returns the time from an arrival that finds at least ahead customers
// until at most ahead-1 of those are left, or for ahead = 0 until its own departure.
// All servers must be busy during that time.
func (m model) timeInLine(j *job.Job, pi levels, ahead int) (phase.PH, error) {
	if geometric, ok := pi.(*qbd.Geometric); ok {
		return m.timeInEndlessLine(j, geometric, ahead)
	}
	// A phase is the number of places before the customer, and the state of the crew.
	busy, n := m.crew(m.servers()), m.arrivals.Phases()
	rates := m.arrivals.PhaseRates()
	var found []wide.Float
	for level := ahead; level < m.capacity; level++ {
		prob, place := levelProb(pi, level), make([]wide.Float, len(busy))
		for phase, share := range pi.Conditional(level) {
			place[phase/n] = place[phase/n].AddMul(prob.Mul(wide.New(share)), wide.New(rates[phase%n]))
		}
		found = append(found, place...)
		if err := j.Err(); err != nil {
			return phase.PH{}, err
		}
	}
	wide.Normalize(found)
	for len(found) > len(busy) && wide.Sum(found[len(found)-len(busy):]).Exponent() < rare {
		found = found[:len(found)-len(busy)]
	}
	exit := make([]float64, len(found))
	for k, state := range busy {
		exit[k] = total(state.restart)
	}
	return newTime(wide.Floats(found), exit, func(i int, to func(int, float64)) {
		place, state := i/len(busy), busy[i%len(busy)]
		for _, s := range state.within {
			to(place*len(busy)+s.to, s.rate)
		}
		for _, s := range state.restart {
			if place > 0 {
				to((place-1)*len(busy)+s.to, s.rate)
			}
		}
	}), nil
}

func total(moves []move) (sum float64) {
	for _, s := range moves {
		sum += s.rate
	}
	return sum
}

// timeInEndlessLine is timeInLine for a queue without a capacity.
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
func (m model) timeInEndlessLine(j *job.Job, pi *qbd.Geometric, ahead int) (phase.PH, error) {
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
		return phase.PH{}, err
	}
	idle, err := m.idleMass(j, g)
	if err != nil {
		return phase.PH{}, err
	}
	inflow := m.arrived(idle)
	wide.Scale(inflow, wide.New(-pi.Drift()).Div(wide.New(m.rate))) // (1 - load)/load
	kept, moves, exit := reverse(t, mass, inflow)
	factors, err := elim.FactorizeDense(j, moves, exit)
	if err != nil {
		return phase.PH{}, err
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
	wide.Normalize(alpha)
	return newTime(wide.Floats(alpha), exit, func(i int, to func(int, float64)) {
		for k, rate := range moves.Row(i) {
			to(k, rate)
		}
	}), j.Err()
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
	alpha := m.arrivals.Interval().Alpha()
	var mass []wide.Float
	for _, state := range states {
		for _, prob := range alpha {
			mass = append(mass, state.Mul(wide.New(prob)))
		}
	}
	return mass, err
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

// newTime returns the PH whose moves out of phase i are what row passes on.
func newTime(alpha, exit []float64, row func(i int, to func(int, float64))) phase.PH {
	p, _ := phase.FromRates(alpha, ruleMatrix{len(exit), row}, exit) // p carries the error
	return p
}

// ruleMatrix is a square sparse matrix, given by its rows. Repeated entries add up.
type ruleMatrix struct {
	size int
	row  func(i int, to func(int, float64))
}

func (r ruleMatrix) Dims() (rows, cols int) { return r.size, r.size }
func (r ruleMatrix) T() mat.Matrix          { return mat.Transpose{Matrix: r} }

func (r ruleMatrix) At(i, j int) (sum float64) {
	r.row(i, func(col int, value float64) {
		if col == j {
			sum += value
		}
	})
	return sum
}

func (r ruleMatrix) DoNonZero(f func(i, j int, value float64)) {
	for i := range r.size {
		r.row(i, func(j int, value float64) {
			if value != 0 {
				f(i, j, value)
			}
		})
	}
}
