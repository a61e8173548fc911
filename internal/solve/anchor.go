package solve

import (
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Anchored is a chain with one closed class, as the system that ends in one of its busiest states.
// The chain returns there soon and often, so that solutions of the system differ little more
// than they must from state to state.
type Anchored struct {
	*System
	State  int
	Pi     []wide.Float // the stationary distribution
	Report Report       // of Pi
}

// Anchor tries a recurrent state as the anchor, and turns to the busiest state if that is far
// busier. The system keeps its factors, for about so many more calls.
func Anchor(j *job.Job, m *sparse.Matrix, recurrent int, method Method, calls int) (*Anchored, error) {
	a := &Anchored{State: recurrent}
	if err := a.stop(j, m, method, calls+1); err != nil {
		return nil, err
	}
	a.Pi = make([]wide.Float, m.Len())
	cols, rates := m.Row(recurrent)
	for k, to := range cols {
		a.Pi[to] = wide.New(rates[k])
	}
	var err error
	if a.Report, err = a.Left(j, a.Pi); err != nil {
		return nil, err
	}
	a.Pi[recurrent] = wide.One()
	wide.Normalize(a.Pi)
	most := a.Pi[recurrent].Mul(wide.New(m.RateOut(recurrent))).Ldexp(10)
	for i, p := range a.Pi {
		if flow := p.Mul(wide.New(m.RateOut(i))); most.Less(flow) {
			a.State, most = i, flow
		}
	}
	if a.State != recurrent {
		err = a.stop(j, m, method, calls)
	}
	return a, err
}

func (a *Anchored) stop(j *job.Job, m *sparse.Matrix, method Method, calls int) (err error) {
	stop := make([]bool, m.Len())
	stop[a.State] = true
	a.System = &System{Open: make([]bool, m.Len()), Method: method, Calls: calls}
	for i := range a.Open {
		a.Open[i] = i != a.State
	}
	a.Components, err = Split(j, m, stop)
	return err
}
