package queue

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd"
)

// timeInEndlessLine is timeInLine for a queue without a last level.
//
// Take the age of the first customer in the line, that customer's rank in its batch, the
// state of the crew, and the phase of arrival just after the batch came. Their density
// at age x is η·exp(T·x), where η is the flow into an empty line and T = S0 + G·D1. Here
// S0 holds the moves of the crew and the rank, G the passage that ends when the line is
// one batch shorter, and D1 the arrivals (Sengupta, "Markov processes whose steady state
// distribution is matrix-exponential with an application to the GI/PH/1 queue", 1989). T
// is not a subgenerator, but its reversal in time is one, given a θ with -θ·T = η.
//
// To find θ without subtraction takes one such pair to begin with. That of the
// MAP/MAP/1 queue whose server is the busy crew is known: there θ is the load times
// the product of the stationary distributions of the rank and the two processes.
func (m *model) timeInEndlessLine(j *job.Job, pi endless, ahead int) (l line, err error) {
	busy, n, size := m.crew(m.servers()), m.arrivals.Phases(), m.phases(m.servers())
	g, err := m.passages(j, pi)
	if err != nil {
		return l, err
	}
	into := m.ageing(j, g).Transpose()
	mass, err := m.busyMass(j)
	if err != nil {
		return l, err
	}
	idle, err := m.idleMass(j, g)
	if err != nil {
		return l, err
	}
	inflow, scale := make([]wide.Float, len(mass)), wide.New(-pi.Drift()).Div(wide.New(m.rate)) // (1 - load)/load
	m.arrive(idle, func(i int, prob, rate float64) {
		inflow[i] = inflow[i].AddMul(wide.New(prob).Mul(scale), wide.New(rate))
	})
	kept, moves, exit := reverse(j, into, mass, inflow)
	factors, err := elim.Factorize(j, &moves.Matrix, exit)
	if err != nil {
		return l, err
	}

	clear(inflow)
	for rank, prob := range m.batch.atLeast[:min(ahead+1, m.batch.largest())] {
		if err := j.Err(); err != nil {
			return l, err
		}
		wide.AddScaled(inflow[rank*size:][:size], wide.New(prob), m.entering(pi, ahead-rank, ahead))
	}
	ratio := make([]wide.Float, len(kept))
	for k, i := range kept {
		ratio[k] = inflow[i].Div(mass[i])
	}
	factors.Solve(ratio)
	ages := make([]wide.Float, len(mass))
	for k, i := range kept {
		ages[i] = mass[i].Mul(ratio[k])
	}
	kept, moves, exit = reverse(j, into, ages, inflow)
	alpha := make([]wide.Float, len(kept))
	for k, i := range kept {
		alpha[k] = ages[i].Mul(wide.New(total(busy[i%size/n].restart)))
	}
	l.flow = wide.Normalize(alpha)
	l.time, err = newTime(j, wide.Floats(alpha), exit, func(i int, to func(int, float64)) {
		for k, rate := range moves.Entries(i) {
			to(k, rate)
		}
	})
	return l, err
}

// passages returns a stack of matrices, one for each rank of the first customer. Each has
// the probabilities of the phase when the line is first shorter by the rest of that batch.
func (m *model) passages(j *job.Job, pi endless) (kernel.Matrix[float64], error) {
	size, largest, level := m.phases(m.servers()), m.batch.largest(), m.servers()+1
	if pi, ok := pi.(*qbd.Geometric); ok {
		return kernel.Shape(pi.G().RawMatrix().Data, size, size), nil
	}
	if bytes := 96 * float64(largest+2) * float64(size) * float64(size); !j.Fits(bytes) {
		return kernel.Matrix[float64]{}, j.TooLarge(bytes, fmt.Sprintf("the wait with %d phases and batches of %d", size, largest))
	}
	dense, blocks := make([]*mat.Dense, largest+2), make([]mat.Matrix, largest+2)
	for k := range dense {
		dense[k] = mat.NewDense(size, size, nil)
		blocks[k] = dense[k]
	}
	for i := range size {
		m.rates(level, i, func(to, phase int, rate float64) {
			dense[to-level+1].RawRowView(i)[phase] += rate
			dense[1].RawRowView(i)[i] -= rate
		})
	}
	one, err := qbd.SolveG(j.Context(), blocks, &j.Settings)
	if err != nil {
		return kernel.Matrix[float64]{}, err
	}
	g := kernel.NewMatrix[float64](largest*size, size)
	for rank := largest - 1; rank >= 0 && j.Err() == nil; rank-- {
		here := g.Slice(rank*size, (rank+1)*size, 0, size)
		if rank+1 < largest {
			kernel.MulAdd(here, kernel.Shape(one.RawMatrix().Data, size, size), g.Slice((rank+1)*size, (rank+2)*size, 0, size), j.Workers)
			kernel.Scale(g.Data[rank*size*size:][:size*size], m.batch.atLeast[rank+1]/m.batch.atLeast[rank])
		}
		for i := range size {
			kernel.AddScaled(here.Row(i), m.batch.exactly[rank]/m.batch.atLeast[rank], one.RawRowView(i))
		}
	}
	return g, j.Err()
}

// ageing returns T, whose diagonal has no meaning.
func (m *model) ageing(j *job.Job, g kernel.Matrix[float64]) *phasetype.Matrix {
	busy, n, size := m.crew(m.servers()), m.arrivals.Phases(), g.Cols
	row := make([]float64, g.Rows)
	return phasetype.Algebra{Job: j}.Build(g.Rows, func(i int, to func(int, float64)) {
		rank, state := i/size, &busy[i%size/n]
		m.arrive(g.Row(i), func(phase int, prob, rate float64) { row[phase] += prob * rate })
		for _, s := range state.within {
			row[rank*size+s.to*n+i%n] += s.rate
		}
		end := min((rank+2)*size, g.Rows)
		for _, s := range state.restart {
			if rank+1 < m.batch.largest() {
				row[(rank+1)*size+s.to*n+i%n] += s.rate * (m.batch.atLeast[rank+1] / m.batch.atLeast[rank])
			}
		}
		for k := 0; k < end; k++ {
			if k == size {
				k = max(k, rank*size) // the ranks between are not reached
			}
			to(k, row[k])
			row[k] = 0
		}
	})
}

// busyMass returns the product of the distributions of the rank, of the state of a
// crew that is always busy, and of the phase just after an arrival.
func (m *model) busyMass(j *job.Job) ([]wide.Float, error) {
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
	interval := phasetype.Algebra{Job: j.Silent()}.Interval(*processOf(m.arrivals))
	var mass []wide.Float
	for _, share := range m.batch.atLeast {
		for _, state := range states {
			for _, prob := range interval.Alpha {
				mass = append(mass, state.Mul(wide.New(prob)).Mul(wide.New(share/m.batch.mean)))
			}
		}
	}
	return mass, interval.Err
}

// idleMass returns the distribution of the phase while the MAP/MAP/1 queue with the
// given G is empty. It is the stationary one of D0 + D1·G.
func (m *model) idleMass(j *job.Job, g kernel.Matrix[float64]) ([]float64, error) {
	n, rates := m.arrivals.Phases(), kernel.NewMatrix[float64](g.Cols, g.Cols)
	for i := range g.Cols {
		for next, rate := range m.arrivals.Moves(i % n) {
			rates.Row(i)[i-i%n+next] += rate
		}
		for next, rate := range m.arrivals.Arrivals(i % n) {
			kernel.AddScaled(rates.Row(i), rate, g.Row(i-i%n+next))
		}
	}
	mass, err := elim.StationaryDense(j, rates)
	return wide.Floats(mass), err
}

// reverse returns the reversal in time of T, for which -mass·T = inflow, among the
// phases that have a mass. It takes the transpose of T, and does not use its diagonal.
func reverse(j *job.Job, into *sparse.Matrix, mass, inflow []wide.Float) (kept []int, moves *phasetype.Matrix, exit []float64) {
	least, index := wide.Sum(mass).Ldexp(rare), slices.Repeat([]int{-1}, len(mass))
	for i, x := range mass {
		if least.Less(x) {
			index[i], kept, exit = len(kept), append(kept, i), append(exit, inflow[i].Div(x).Float64())
		}
	}
	return kept, phasetype.Algebra{Job: j}.Build(len(kept), func(k int, to func(int, float64)) {
		sources, rates := into.Row(kept[k])
		for e, from := range sources {
			if l := index[from]; l >= 0 && l != k {
				to(l, mass[from].Mul(wide.New(rates[e])).Div(mass[kept[k]]).Float64())
			}
		}
	}), exit
}
