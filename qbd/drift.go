package qbd

import (
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// flow holds the mean rates at which a chain moves up and down a level.
type flow struct{ up, down wide.Float }

// balanced is the relative difference between two flows that rounding can explain.
const balanced = 0x1p-48

// load returns the flow up over the flow down.
func (f flow) load() wide.Float {
	if f.down.IsZero() {
		return wide.One().Ldexp(1 << 20)
	}
	return f.up.Div(f.down)
}

// rises reports whether the chain fails to drift down.
func (f flow) rises() bool { return f.load().Float64() >= 1-balanced }

// drift returns the flow up less the flow down.
func (f flow) drift() float64 {
	if f.rises() && f.load().Float64() <= 1+balanced {
		return 0
	}
	return wide.Signed{Positive: f.up, Negative: f.down}.Float64()
}

// fall returns the flow down less the flow up, which must be positive.
func (f flow) fall() wide.Float {
	e := f.down.Exponent()
	return wide.New(wide.Signed{Positive: f.down.Ldexp(-e), Negative: f.up.Ldexp(-e)}.Float64()).Ldexp(e)
}

// class is a closed class of phases, with their long-run weights.
type class struct {
	flow
	states  []int32
	prob    []wide.Float
	reached bool
}

// phaseClasses returns the closed classes of the ring that is made of so many levels
// of m, from the given one on, and says which can be reached from the starts. A move
// out of the ring at one end enters it at the other, in the same phase. Unused phases
// are left out.
func phaseClasses(j *job.Job, m *sparse.Matrix, first layout, from, levels int, starts []bool) ([]class, error) {
	var (
		base     = first[from]
		n        = first[from+levels] - base
		ring     = sparse.NewBuilder(int(n), 0)
		up, down = make([]wide.Float, n), make([]wide.Float, n)
	)
	for level := from; level < from+levels; level++ {
		for s := first[level]; s < first[level+1]; s++ {
			i := s - base
			cols, rates := m.Row(int(s))
			for e, col := range cols {
				if col >= first[level+1] {
					up[i] = up[i].Add(wide.New(rates[e]))
				} else if col < first[level] {
					down[i] = down[i].Add(wide.New(rates[e]))
				}
				to := (col - base) % n
				if col < base {
					to = first[from+levels-1] - base + col - first[from-1]
				}
				if to != i { // up to three moves merge, and a quarter of each cannot overflow
					ring.Add(to, max(rates[e]/4, 0x1p-1074))
				}
			}
			ring.EndRow()
		}
	}
	ring.Tidy()
	return closedClasses(j, &ring.Matrix, up, down, starts)
}

// closedClasses is phaseClasses for a given ring, whose states have these flows.
func closedClasses(j *job.Job, ring *sparse.Matrix, up, down []wide.Float, starts []bool) ([]class, error) {
	classes, err := sparse.Classify(j, ring)
	if err != nil {
		return nil, err
	}
	reached, err := ring.Reach(j, starts)
	if err != nil {
		return nil, err
	}
	var all []class
	inUse := used(ring, nil)
	for _, states := range classes.ClosedStates() {
		c := class{states: states, prob: []wide.Float{wide.One()}, reached: reached[states[0]]}
		if len(states) > 1 {
			closed, _, err := ring.Restrict(j, states)
			if err != nil {
				return nil, err
			}
			if c.prob, _, err = irreducible(j, closed, layout{0, int32(len(states))}, ""); err != nil {
				return nil, err
			}
		}
		for k, s := range states {
			c.flow = flow{c.up.AddMul(c.prob[k], up[s]), c.down.AddMul(c.prob[k], down[s])}
		}
		if inUse[states[0]] || c.flow != (flow{}) {
			all = append(all, c)
		}
	}
	return all, j.Err()
}
