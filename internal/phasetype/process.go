package phasetype

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Process is a Markovian arrival process. It is valid if Moves is not nil, and then
// never changes. Its methods accept an invalid one.
type Process struct {
	Discrete bool
	Moves    *Matrix   // D0, which in continuous time lacks its diagonal
	Arrivals *Matrix   // D1
	Leave    []float64 // in continuous time, D0's diagonal negated
	Err      error

	pi []wide.Float // the stationary distribution, which is kept in discrete time
}

// Phases returns the number of phases.
func (p Process) Phases() int {
	if p.Moves == nil {
		return 0
	}
	return p.Moves.Len()
}

// ValidateProcess returns nil if p is a process, and otherwise the reason.
func (a Algebra) ValidateProcess(p Process) error {
	if p.Moves != nil {
		return nil
	}
	return cmp.Or(p.Err, a.Invalid("the MAP is empty"))
}

// readPair reads the two matrices of a process.
func (a Algebra) readPair(name0, name1 string, d0, d1 mat.Matrix, apart bool) (p Process, err error) {
	var err1 error
	p.Moves, p.Leave, err = a.Read(name0, d0, apart)
	p.Arrivals, _, err1 = a.Read(name1, d1, false)
	if err = cmp.Or(err, err1); err == nil && p.Moves.Len() != p.Arrivals.Len() {
		err = a.Invalid(fmt.Sprintf("%s has %d rows, and %s has %d", name0, p.Moves.Len(), name1, p.Arrivals.Len()))
	}
	return p, err
}

// NewProcess returns the process with the matrices d0 and d1.
func (a Algebra) NewProcess(d0, d1 mat.Matrix) Process {
	p, err := a.readPair("D0", "D1", d0, d1, !a.Discrete)
	if err != nil {
		return Process{Err: err}
	}
	for i := range p.Phases() {
		sum, want := p.Moves.rowSum(i)+p.Arrivals.rowSum(i), total(p.Leave, i)
		if !(math.Abs(sum-want) <= job.Slack*want) {
			if !a.Discrete {
				sum, want = sum-want, 0
			}
			return Process{Err: a.Invalid(fmt.Sprintf("row %d of D0 + D1 sums to %v, not %v%s", i, sum, want, a.advice("MAP")))}
		}
	}
	return a.checkProcess(p)
}

// ProcessFromMoves is NewProcess, but finds the diagonal of D0 from the other entries.
func (a Algebra) ProcessFromMoves(moves, arrivals mat.Matrix) Process {
	p, err := a.readPair("moves", "arrivals", moves, arrivals, true)
	if err == nil && a.Discrete {
		p.Moves, err = a.withStays(p.Moves, p.Arrivals.values)
	}
	if err != nil {
		return Process{Err: err}
	}
	return a.AssembleProcess(p.Moves, p.Arrivals)
}

// AssembleProcess returns the checked process with the given parts.
func (a Algebra) AssembleProcess(moves, arrivals *Matrix) Process {
	p := Process{Moves: moves, Arrivals: arrivals}
	for i := 0; i < moves.Len() && !a.Discrete; i++ {
		p.Leave = append(p.Leave, moves.rowSum(i)+arrivals.rowSum(i))
	}
	return a.checkProcess(p)
}

func (a Algebra) checkProcess(p Process) Process {
	p.Discrete = a.Discrete
	if err := a.checkLeave(p.Leave); err != nil {
		return Process{Err: err}
	}
	switch i := a.trapped(p.Moves, p.PhaseRates()); {
	case a.cancelled(0): // the parts may be unfinished
		return Process{Err: a.Job.Err()}
	case i >= 0:
		return Process{Err: a.Invalid(fmt.Sprintf("no arrival can follow phase %d", i))}
	}
	var err error
	if a.Discrete {
		p.pi, err = p.Stationary(job.Background())
	} else if p.Phases() > 1 {
		_, _, err = p.recurrent(job.Background())
	}
	if err != nil {
		return Process{Err: fmt.Errorf("%w: %w", a.Invalid("D0 + D1"), err)}
	}
	return p
}

// Renewal returns the process whose intervals are distributed as d. With probability
// keep, an interval starts in the phase in which the one before ended.
func (a Algebra) Renewal(d Dist, keep float64) Process {
	starts := Support(d.Alpha)
	if err := cmp.Or(a.Validate(d), a.CheckSize(float64(d.Phases()), float64(len(starts))*float64(len(Support(d.Exit))))); err != nil {
		return Process{Err: err}
	}
	return a.AssembleProcess(d.Moves, a.Build(d.Phases(), func(i int, to func(int, float64)) {
		if d.Exit[i] > 0 {
			to(i, keep*d.Exit[i])
			for _, j := range starts {
				to(j, (1-keep)*d.Exit[i]*d.Alpha[j])
			}
		}
	}))
}

// recurrent returns the moves of D0 + D1, and the phases of their closed class.
func (p Process) recurrent(j *job.Job) (*Matrix, []int32, error) {
	all := Algebra{Job: j}.Build(p.Phases(), func(i int, to func(int, float64)) {
		for k, rate := range p.Moves.Entries(i) {
			to(k, rate)
		}
		for k, rate := range p.Arrivals.Entries(i) {
			to(k, rate)
		}
	})
	classes, err := sparse.Classify(j, &all.Matrix)
	if err = cmp.Or(err, j.Err()); err != nil {
		return nil, nil, err
	}
	closed, err := classes.Recurrent()
	return all, closed, err
}

// Stationary returns the distribution of the phase at a random time, which the caller
// must not change.
func (p Process) Stationary(j *job.Job) ([]wide.Float, error) {
	if p.pi != nil || p.Moves == nil {
		return p.pi, Algebra{}.ValidateProcess(p)
	}
	all, closed, err := p.recurrent(j)
	if err != nil {
		return nil, err
	}
	class, _, err := all.Restrict(j, closed)
	if err != nil {
		return nil, err
	}
	plan, err := elim.Analyze(j, class)
	if err != nil {
		return nil, err
	}
	probs, err := plan.Stationary(j, class)
	if err != nil {
		return nil, err
	}
	pi := make([]wide.Float, p.Phases())
	for k, i := range closed {
		pi[i] = probs[k]
	}
	return pi, nil
}

// PhaseRates returns D1·1.
func (p Process) PhaseRates() []float64 {
	sums := make([]float64, p.Phases())
	for i := range sums {
		if sums[i] = p.Arrivals.rowSum(i); p.Discrete {
			sums[i] = floats.SumCompensated(p.Arrivals.values(i))
		}
	}
	return sums
}

// Rate returns the mean number of arrivals in a unit of time. With an error it is NaN.
func (p Process) Rate(j *job.Job) (float64, error) {
	pi, err := p.Stationary(j)
	if err != nil {
		return math.NaN(), err
	}
	return wide.Dot(pi, wide.FromFloats(p.PhaseRates())).Float64(), nil
}

// Interval returns the distribution of the time between two arrivals, in the long run.
func (a Algebra) Interval(p Process) Dist {
	pi, err := p.Stationary(cmp.Or(a.Job, job.Background()))
	if err = cmp.Or(a.ValidateProcess(p), a.prefixed(err)); err != nil {
		return Dist{Err: err}
	}
	alpha, moves, exit := make([]wide.Float, len(pi)), *p.Moves, p.PhaseRates()
	p.Arrivals.MulLeft(alpha, pi)
	wide.Normalize(alpha)
	for i := range exit {
		exit[i] = min(exit[i], a.most())
	}
	moves.Val = slices.Clone(moves.Val) // its rows may be rescaled
	return a.Assemble(0, wide.Floats(alpha), &moves, exit)
}

// Correlation returns the correlation coefficient of two intervals that are lag apart,
// or NaN if p is invalid, its intervals do not vary, or the work is too much.
func (a Algebra) Correlation(p Process, lag int) float64 {
	interval := a.Interval(p)
	t, err := interval.times(job.Background())
	if err != nil {
		return math.NaN()
	}
	scv := t.variance().Div(t.mean).Div(t.mean).Float64()
	switch {
	case scv == 0:
		return math.NaN()
	case lag == 0:
		return 1
	}
	// Weigh the first interval by its length, and follow the phase from one arrival
	// to the next.
	n := p.Phases()
	visits := make([]wide.Float, n)
	w := walk{job: job.Background(), states: n, step: func(v []wide.Float) {
		copy(visits, v)
		t.factors.SolveLeft(visits)
		p.Arrivals.MulLeft(v, visits)
	}}
	v := w.advance(t.spent, uint(max(lag, -lag)), 8*float64(n)+p.Moves.Size()+p.Arrivals.Size())
	if v == nil {
		return math.NaN()
	}
	wide.Normalize(v)
	return (wide.Dot(v, t.left).Div(t.mean).Float64() - 1) / scv
}
