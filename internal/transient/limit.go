package transient

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// limiter finds out whether a chain has settled, so that all its further steps are known.
//
// Within a closed class, it has if its distribution is proportional to the stationary one.
// On the transient states, it has if its distribution is proportional to the time that it
// will yet spend in each: it then keeps its shape, and decays at one rate. Steps keep
// inequalities between vectors, so what holds within a relative error now does so for ever.
type limiter struct {
	stage
	job *job.Job

	classes    sparse.Classes
	closed     [][]int32
	cycles     sparse.Cycles
	system     *solve.System  // of the transient states
	stationary [][]wide.Float // by closed class, once it is needed
	solved     solve.Report
	failed     bool
	wait       int64 // the step before which the transient states are not solved again
}

// tail is the future of a chain that has settled.
type tail struct {
	*limiter
	taken     int64
	x         []float64 // the distribution after so many steps
	decay     float64   // the rate at which the transient states lose their mass
	ending    []float64 // the mass that each absorbing state is still to get
	relative  float64
	estimated bool
}

// hopeless reports whether a chain that must settle to reach its horizon has had its chance.
func (l *limiter) hopeless(taken float64) bool { return l.failed || taken*l.stepCost() > 10*affordable }

// settled returns the tail from the distribution x after so many steps, or nil if the chain
// has not settled.
func (l *limiter) settled(x []float64, taken int64) (*tail, error) {
	tolerance := min(l.stage.job.Tolerance, 1e-8) / 4
	if l.failed {
		return nil, nil
	}
	if l.system == nil {
		if err := l.split(tolerance / 4); err != nil {
			return nil, err
		}
	}
	t := &tail{limiter: l, taken: taken, x: normalize(slices.Clone(x))}
	ok, err := t.fitTransient(tolerance)
	for k := 0; ok && err == nil && k < len(l.closed); k++ {
		ok, err = t.fitClass(k, tolerance)
	}
	if l.failed = err != nil; l.failed || !ok {
		return nil, l.job.Err()
	}
	t.relative, t.estimated = t.relative+2*l.solved.Error, l.solved.Estimated
	return t, nil
}

func (l *limiter) split(tolerance float64) (err error) {
	l.job = l.job.Holding((solve.ComponentBytes + wide.Bytes) * float64(len(l.states)))
	l.job.Tolerance, l.job.MaxIterations = tolerance, 0
	if l.classes, err = sparse.Classify(l.job, l.moves); err != nil {
		return err
	}
	l.system = &solve.System{Components: solve.FromClasses(l.moves, l.classes), Open: make([]bool, len(l.states))}
	for i, class := range l.classes.Of {
		l.system.Open[i] = !l.classes.Closed[class]
	}
	l.closed = l.classes.ClosedStates()
	l.stationary = make([][]wide.Float, len(l.closed))
	if l.discrete {
		l.cycles = l.classes.Cycles(l.moves)
	}
	return nil
}

// misfit returns the relative error of x as an image of y, beyond an absolute error that is
// too small to matter.
func (t *tail) misfit(x, y float64) float64 {
	if gap := math.Abs(x-y) - t.floor/float64(len(t.x)); gap > 0 {
		return gap / min(x, y)
	}
	return 0
}

// fitTransient reports whether the transient states have settled, and sets how they decay.
func (t *tail) fitTransient(tolerance float64) (bool, error) {
	open, times := t.system.Open, make([]wide.Float, len(t.x))
	for i, x := range t.x {
		if open[i] {
			times[i] = wide.New(x)
		}
	}
	mass := wide.Sum(times)
	if mass.Float64() < t.floor {
		for i := range t.x {
			if open[i] {
				t.x[i] = 0
			}
		}
		return true, nil
	}
	if t.taken < t.wait {
		return false, nil
	}
	t.wait = 2 * t.taken
	report, err := t.system.Left(t.job, times)
	if err != nil {
		return false, err
	}
	t.solved, t.ending = t.solved.Beside(report), make([]float64, len(t.x))
	for _, states := range t.closed {
		for _, i := range states {
			// What enters a class of several states is not yet in balance there.
			if t.ending[i], times[i] = times[i].Float64(), (wide.Float{}); len(states) > 1 && t.ending[i] > 0 {
				t.wait = math.MaxInt64
				return false, nil
			}
		}
	}
	decay := mass.Div(wide.Sum(times))
	for i, x := range t.x {
		if open[i] {
			t.relative = max(t.relative, t.misfit(x, times[i].Mul(decay).Float64()))
		}
	}
	t.decay = decay.Float64()
	return t.relative <= tolerance, nil
}

// phases returns the period of a closed class, and the cyclic class of each of its states.
func (l *limiter) phases(states []int32) (period int64, phase func(int32) int64) {
	if !l.discrete {
		return 1, func(int32) int64 { return 0 }
	}
	period = int64(l.cycles.Period[l.classes.Of[states[0]]])
	return period, func(i int32) int64 { return int64(l.cycles.Depth[i]) % period }
}

// balanced calls set with the probability of each state of closed class k, so many steps on,
// if the mass of each cyclic class were spread as the stationary distribution has it.
func (t *tail) balanced(k int, steps int64, set func(i int32, p float64)) {
	states := t.closed[k]
	period, phase := t.phases(states)
	parts := make([][]float64, period)
	for _, i := range states {
		to := (phase(i) + steps%period) % period
		parts[to] = append(parts[to], t.x[i])
	}
	mass := make([]float64, period)
	for at, part := range parts {
		mass[at] = sparse.Sum(part) * float64(period)
	}
	for at, i := range states {
		set(i, mass[phase(i)]*t.stationary[k][at].Float64())
	}
}

// fitClass reports whether closed class k has settled.
func (t *tail) fitClass(k int, tolerance float64) (bool, error) {
	states := t.closed[k]
	if len(states) == 1 || !slices.ContainsFunc(states, func(i int32) bool { return t.x[i] > 0 }) {
		return true, nil
	}
	if t.stationary[k] == nil {
		within, _, err := t.system.Part(t.job, states)
		if err != nil {
			return false, err
		}
		pi, report, err := solve.Stationary(t.job, within, "", nil)
		if err != nil {
			return false, err
		}
		t.stationary[k], t.solved = pi, t.solved.Beside(report)
	}
	t.balanced(k, 0, func(i int32, p float64) { t.relative = max(t.relative, t.misfit(t.x[i], p)) })
	return t.relative <= tolerance, nil
}

// extend adds to result the distribution at the horizon, or its share of the average up to
// there from the steps that were not taken. It returns the relative error.
func (t *tail) extend(result []float64, h Horizon) float64 {
	// A step takes the share a of the transient mass, and those that remain take 1 - exp(-u).
	taken, a := float64(t.taken), t.decay
	u := -float64(h.Steps-t.taken) * math.Log1p(-a)
	if !t.discrete {
		a = t.decay / t.fastest / haste
		u = t.decay*h.Time + taken*math.Log1p(-a)
	}
	whole, staying, gone := 1.0, math.Exp(-u), -math.Expm1(-u)
	if t.average {
		events := t.events(h)
		whole, staying, gone = 1-taken/events, 0, 0
		if a > 0 {
			staying = -math.Expm1(-u) / (t.decay * h.Time)
			if gone = whole - staying; u < 0.1 {
				early := taken / events
				if t.discrete {
					early = -whole
				}
				gone = early*a*logRest(a) + u/(t.decay*h.Time)*u*expRest(u)
			}
		}
	}
	future := slices.Clone(t.x)
	for k, pi := range t.stationary {
		if pi != nil {
			t.future(k, max(h.Steps-t.taken, 0), future)
		}
	}
	for i, x := range future {
		switch {
		case t.system.Open[i]:
			result[i] += staying * x
		case t.ending != nil:
			result[i] += whole*x + gone*t.ending[i]
		default:
			result[i] += whole * x
		}
		if t.average { // the result had this step already
			result[i] -= t.x[i] / t.events(h)
		}
	}
	return t.relative * (2 + min(u, -math.Log(t.floor)))
}

// future sets x to the distribution of closed class k so many steps on, or to its average over them.
func (t *tail) future(k int, steps int64, x []float64) {
	period, _ := t.phases(t.closed[k])
	if !t.average || period == 1 {
		t.balanced(k, steps, func(i int32, p float64) { x[i] = p })
		return
	}
	for _, i := range t.closed[k] {
		x[i] = 0
	}
	for step := range min(period, steps) {
		share := float64((steps-step-1)/period+1) / float64(steps)
		t.balanced(k, step, func(i int32, p float64) { x[i] += share * p })
	}
}

// logRest returns (-log(1-a) - a)/a², for a below 0.1.
func logRest(a float64) (sum float64) {
	for k := 18.0; k >= 2; k-- {
		sum = sum*a + 1/k
	}
	return sum
}

// expRest returns (exp(-u) - 1 + u)/u², for u below 0.1.
func expRest(u float64) float64 {
	sum := 1.0
	for k := 12.0; k >= 3; k-- {
		sum = 1 - sum*u/k
	}
	return sum / 2
}
