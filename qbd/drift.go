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

// flows returns the flow in each closed class of the ring that is made of so many
// levels of m, from the given one on. A move out of the ring at one end enters it
// at the other, in the same phase. Unused phases are left out.
func flows(j *job.Job, m *sparse.Matrix, first layout, from, levels int) ([]flow, error) {
	var (
		base     = first[from]
		n        = first[from+levels] - base
		ring     = &sparse.Matrix{Start: make([]int32, 1, n+1)}
		up, down = make([]wide.Float, n), make([]wide.Float, n)
		slot     = make([]int, n) // one more than the last entry in each column
	)
	for level := from; level < from+levels; level++ {
		for s := first[level]; s < first[level+1]; s++ {
			i, row := s-base, len(ring.Col)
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
				// Up to three moves merge, and a quarter of each cannot overflow.
				rate := max(rates[e]/4, 0x1p-1074)
				if slot[to] > row {
					ring.Val[slot[to]-1] += rate
				} else if to != i {
					ring.Col, ring.Val = append(ring.Col, to), append(ring.Val, rate)
					slot[to] = len(ring.Col)
				}
			}
			ring.Start = append(ring.Start, int32(len(ring.Col)))
		}
	}
	classes, err := sparse.Classify(j, ring)
	if err != nil {
		return nil, err
	}
	var all []flow
	inUse := used(ring, nil)
	for _, states := range classes.ClosedStates() {
		var f flow
		if s := states[0]; len(states) == 1 {
			if f = (flow{up[s], down[s]}); inUse[s] || f != (flow{}) {
				all = append(all, f)
			}
			continue
		}
		class, _ := ring.Restrict(states)
		prob, _, err := irreducible(j, class, layout{0, int32(len(states))}, "")
		if err != nil {
			return nil, err
		}
		for k, s := range states {
			f = flow{f.up.AddMul(prob[k], up[s]), f.down.AddMul(prob[k], down[s])}
		}
		all = append(all, f)
	}
	return all, nil
}
