package elim

import (
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// The unit of time makes every state's rates sum to less than 1. On top of that,
// fronts are scaled by frontScale, and weights and the rates of returns by
// weightScale, which leaves room below them.
const (
	frontScale  = 0x1p999
	weightShift = 900
	weightScale = 0x1p900

	// leak is a rate too small to matter, which each state of a front has to a column
	// of its own. What leaves by that column tells the time spent in the state.
	leak = 0x1p-160
)

// tiers is the elimination of a tierPlan. Its matrices have a row for each state,
// so that a move between two states is an operation on two rows.
type tiers struct {
	*tierPlan
	m *sparse.Matrix
	crew
	unit, leastRate float64

	level   int
	returns kernel.Matrix[float64]   // the rates at which the excursions of each gate end in each state
	times   []kernel.Matrix[float64] // by tier: the time in the row's state, from the column's, before the chain leaves the tier
	least   []float64                // the least element of each of those

	// The chance of leaving the latest tier for the level below, and for each state of
	// the next tier.
	falls []float64
	rises kernel.Matrix[float64]

	store, returnData, timeData, riseData, frontData, flowData, entryData, inverse, gateFalls []float64
}

var tierSpaces kernel.Pool[tiers]

// inFloats returns the stationary distribution of m, or errRange.
func (p *tierPlan) inFloats(j *job.Job, m *sparse.Matrix) ([]wide.Float, error) {
	e := tierSpaces.Get()
	e.tierPlan, e.m = p, m
	e.init(j)
	pi, err := e.run()
	if e.tierPlan, e.m, e.job = nil, nil, nil; len(e.store)+cap(e.returnData)+cap(e.timeData) < 1<<24 {
		tierSpaces.Put(e)
	}
	return pi, err
}

func (e *tiers) run() ([]wide.Float, error) {
	sum, least := kernel.SurveyVector(e.m.Val)
	_, exponent := math.Frexp(sum)
	e.unit = math.Ldexp(1, -exponent)
	if e.leastRate = least * e.unit; math.IsInf(sum+e.unit, 0) || !(e.leastRate >= 0x1p-300) {
		return nil, errRange
	}

	// For each level, the weights that a unit of each gate below gives to its states.
	weights, size := make([]kernel.Matrix[float64], len(e.bounds)), 0
	for level := range weights {
		lo, hi := e.states(level)
		size += int(hi-lo) * e.sources(level)
	}
	if len(e.store) < size {
		e.store = kernel.Make[float64](size)
	}
	store := e.store
	for level := len(weights) - 1; level >= 0; level-- {
		lo, hi := e.states(level)
		gates, _ := e.gates(level)
		e.level, e.returns = level, shaped(&e.returnData, int(hi-lo), int(hi-gates))
		if level+1 < len(weights) {
			_, end := e.states(level + 1)
			e.carry(e.returns, lo, weights[level+1], hi, end)
		}
		weights[level] = kernel.Shape(store, int(hi-lo), e.sources(level))
		clear(store[:int(hi-lo)*e.sources(level)])
		store = store[int(hi-lo)*e.sources(level):]
		if err := e.eliminate(weights[level]); err != nil {
			return nil, err
		}
		if err := e.job.Report(ergodic.Progress{Stage: "eliminate", Done: len(weights) - level, Total: len(weights)}); err != nil {
			return nil, err
		}
	}

	var mixer wide.Mixer
	pi, below := kernel.Make[wide.Float](e.m.Len()), []wide.Float{wide.One()}
	for level, w := range weights {
		lo, hi := e.states(level)
		gates, _ := e.gates(level)
		mixer.AddMatVec(pi[lo:hi], w, below)
		below = append(below[:0], pi[gates:hi]...)
		wide.Scale(below, wide.One().Ldexp(-weightShift))
		wide.Scale(pi[lo:hi], wide.One().Ldexp(-weightShift))
		if err := e.job.Err(); err != nil {
			return nil, err
		}
	}
	wide.Normalize(pi)
	return pi, nil
}

// shaped returns a matrix of zeros in *buffer.
func shaped(buffer *[]float64, rows, cols int) kernel.Matrix[float64] {
	return kernel.Shape(kernel.Zeros(buffer, rows*cols), rows, cols)
}

// carry adds each row of src, times the rate of each move of its state, to the row
// of dst that the move leads to, if there is one. The rows of src are the states
// from lo to hi, and those of dst begin at first.
func (e *tiers) carry(dst kernel.Matrix[float64], first int32, src kernel.Matrix[float64], lo, hi int32) {
	for s := lo; s < hi; s++ {
		cols, rates := e.m.Row(int(s))
		for k, to := range cols {
			if row := int(to - first); row >= 0 && row < dst.Rows {
				kernel.AddScaled(dst.Row(row), rates[k]*e.unit, src.Row(int(s-lo)))
			}
		}
	}
}

// product adds a·b to c, unless a term of that, or a term times a rate, could
// underflow. The least element of a that is not 0 is leastA.
func (e *tiers) product(c, a, b kernel.Matrix[float64], leastA float64) error {
	if _, leastB := kernel.Survey(b); !(leastA*leastB*e.leastRate >= tooSmall) {
		return errRange
	}
	kernel.Product{Workers: e.share(), Done: e.done}.Add(c, a, b)
	return e.job.Err()
}

// tier returns the rows of a, which has one for each state of the level, that
// belong to tier t.
func (e *tiers) tier(a kernel.Matrix[float64], t int) kernel.Matrix[float64] {
	bounds := e.bounds[e.level]
	return a.Slice(int(bounds[t]-bounds[0]), int(bounds[t+1]-bounds[0]), 0, a.Cols)
}

// eliminate removes the level, and sets the weights of its states.
func (e *tiers) eliminate(weights kernel.Matrix[float64]) error {
	bounds := e.bounds[e.level]
	last, squares := len(bounds)-2, 0
	for t := range last + 1 {
		squares += int(bounds[t+1]-bounds[t]) * int(bounds[t+1]-bounds[t])
	}
	free := kernel.Zeros(&e.timeData, squares)
	e.times, e.least = e.times[:0], e.least[:0]
	for t := range last + 1 {
		b := int(bounds[t+1] - bounds[t])
		e.times, free = append(e.times, kernel.Shape(free, b, b)), free[b*b:]
	}

	// Pass the returns on from tier to tier, until they reach the gates or fall.
	gateFalls := kernel.Shape(kernel.Zeros(&e.gateFalls, e.returns.Cols), 1, e.returns.Cols)
	for t := range last {
		if err := e.invert(e.front(t), t); err != nil {
			return err
		}
		returns, falls := e.tier(e.returns, t), kernel.Shape(e.falls, 1, len(e.falls))
		_, leastFall := kernel.Survey(falls)
		if _, least := kernel.Survey(returns); !(leastFall*least >= tooSmall) {
			return errRange
		}
		kernel.AddRows(gateFalls.Data, e.falls, returns)
		spent := shaped(&e.flowData, returns.Rows, returns.Cols)
		if err := e.product(spent, e.times[t], returns, e.least[t]); err != nil {
			return err
		}
		e.carry(e.tier(e.returns, t+1), bounds[t+1], spent, bounds[t], bounds[t+1])
		e.rises = shaped(&e.riseData, int(bounds[t+2]-bounds[t+1]), returns.Rows)
		e.carry(e.rises, bounds[t+1], e.times[t], bounds[t], bounds[t+1])
	}
	front, returns := e.front(last), e.tier(e.returns, last)
	for gate := range front.Rows {
		row := front.Row(gate)
		for to := range front.Rows {
			row[to] += returns.Data[to*returns.Stride+gate] * (frontScale / weightScale)
		}
		row[gate] = 0
		row[front.Rows] += gateFalls.Data[gate] * (frontScale / weightScale)
	}
	gates, err := e.enter(front)
	if err != nil {
		return err
	}
	return e.substitute(weights, gates)
}

// front returns the rates out of tier t, once the tiers before it are gone. Its
// columns are the tier, the level below, the next tier, and the leaks.
func (e *tiers) front(t int) kernel.Matrix[float64] {
	bounds := e.bounds[e.level]
	lo, hi, end := bounds[t], bounds[t+1], bounds[len(bounds)-1]
	b := int(hi - lo)
	front := shaped(&e.frontData, b, 2*b+2)
	for i := range b {
		row := front.Row(i)
		cols, rates := e.m.Row(int(lo) + i)
		for k, to := range cols {
			switch rate := rates[k] * e.unit * frontScale; {
			case to < bounds[0]:
				row[b] += rate
			case to < lo:
				before := int(to - bounds[t-1])
				row[b] += rate * e.falls[before]
				rises := e.rises.Data[before:]
				for c := range row[:b] {
					row[c] += rate * rises[c*e.rises.Stride]
				}
			case to < hi:
				row[to-lo] += rate
			case to < end:
				row[b+1] += rate
			}
		}
		row[i], row[b+2+i] = 0, leak*frontScale
	}
	return front
}

// invert sets the times and the falls of tier t from its front.
func (e *tiers) invert(front kernel.Matrix[float64], t int) error {
	b := front.Rows
	inverse := kernel.Zeros(&e.inverse, b)
	if err := reduce(floats{}, front, inverse, &e.crew); err != nil {
		return err
	}
	if _, least := kernel.Survey(front.Slice(0, b, b, front.Cols)); least < 1 {
		return errRange
	}
	times, falls := e.times[t], kernel.Zeros(&e.falls, b)
	for from, scale := range inverse {
		row := front.Row(from)
		falls[from] = row[b] * scale
		scale /= leak
		for in, x := range row[b+2:] {
			times.Data[in*b+from] = x * scale
		}
	}
	sum, least := kernel.Survey(times)
	if !(sum*leak < 0x1p-60 && least*e.leastRate >= tooSmall) {
		return errRange
	}
	e.least = append(e.least, least)
	return nil
}

// enter returns the weights of the gates, unscaled, given their front: for a unit of
// each gate of the level below, or in level 0 their stationary distribution.
func (e *tiers) enter(front kernel.Matrix[float64]) (kernel.Matrix[float64], error) {
	r, last := front.Rows, len(e.times)-1
	gates := shaped(&e.entryData, r, e.sources(e.level))
	if e.level == 0 {
		pi, err := lastKept(floats{}, front.Slice(0, r, 0, r), &e.crew)
		wide.Normalize(pi)
		for gate, x := range pi {
			if gates.Data[gate] = x.Float64(); gates.Data[gate] < tooSmall {
				return gates, errRange
			}
		}
		return gates, err
	}
	if err := e.invert(front, last); err != nil {
		return gates, err
	}
	first, _ := e.gates(e.level)
	lo, hi := e.gates(e.level - 1)
	entries := shaped(&e.flowData, r, gates.Cols)
	for s := lo; s < hi; s++ {
		cols, rates := e.m.Row(int(s))
		for k, to := range cols {
			if to >= hi {
				entries.Row(int(to - first))[s-lo] = rates[k] * e.unit
			}
		}
	}
	return gates, e.product(gates, e.times[last], entries, e.least[last])
}

// substitute sets the weights of the level from those of its gates.
func (e *tiers) substitute(weights, gates kernel.Matrix[float64]) error {
	bounds := e.bounds[e.level]
	last := len(bounds) - 2
	kernel.AddScaled(e.tier(weights, last).Data[:len(gates.Data)], weightScale, gates.Data)
	inner := e.returns.Slice(0, weights.Rows-gates.Rows, 0, gates.Rows)
	flows := shaped(&e.flowData, weights.Rows, weights.Cols)
	_, least := kernel.Survey(inner)
	if err := e.product(flows.Slice(0, inner.Rows, 0, flows.Cols), inner, gates, least); err != nil {
		return err
	}
	for t := last - 1; t >= 0; t-- {
		e.carry(e.tier(flows, t), bounds[t], e.tier(weights, t+1), bounds[t+1], bounds[t+2])
		if err := e.product(e.tier(weights, t), e.times[t], e.tier(flows, t), e.least[t]); err != nil {
			return err
		}
	}
	if sum, least := kernel.Survey(weights); !(least >= 1 && sum <= 0x1p1002) {
		return errRange
	}
	return nil
}
