package fluid

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// The level is above x now exactly when, with time running backwards from now, a walk
// that starts at x and moves against the drift reaches 0 before it passes the capacity
// (Loynes, 1962; Siegmund, 1976). So everything is a probability of leaving an interval
// at one end or the other, and neither is found by taking the other from 1.

// walk is that walk. Its states are those whose drift is not 0: first the ones in which
// it rises, as the buffer drains, and then those in which it falls.
type walk struct {
	rising, states int
	rates          positive.Matrix // of changing state, for each unit of distance
	start          []wide.Float    // the probability of each state being the first that moves
	flows          []wide.Float    // the stationary probability of each, times the size of its drift
}

// net returns the mean drift of the buffer, as the flow in and the flow out.
func (w walk) net() wide.Signed {
	return wide.Signed{Positive: wide.Sum(w.flows[w.rising:]), Negative: wide.Sum(w.flows[:w.rising])}
}

// fits returns ErrTooLarge unless there is room for so many square matrices, beside
// those of a step.
func fits(j *job.Job, states, matrices int) error {
	if bytes := wide.Bytes * float64(states) * float64(states) * float64(matrices+6); !j.Fits(bytes) {
		return j.TooLarge(bytes, fmt.Sprintf("a fluid queue of %d states", states))
	}
	return nil
}

// reverse returns the walk of the queue with the given moves and drifts.
func reverse(j *job.Job, moves *sparse.Matrix, drifts []float64) (w walk, err error) {
	classes, err := sparse.Classify(j, moves)
	if err != nil {
		return w, err
	}
	closed, err := classes.Recurrent()
	if err != nil {
		return w, err
	}
	var order []int32
	for _, sign := range []float64{-1, 1, 0} {
		w.rising, w.states = w.states, len(order)
		for _, s := range closed {
			if drifts[s]*sign > 0 || drifts[s] == sign {
				order = append(order, s)
			}
		}
	}
	if w.states == 0 {
		return w, job.Invalid(fmt.Sprintf("Drifts is 0 in all the states that recur, such as %d, so the level comes to a stop", closed[0]))
	}
	if err := fits(j, len(order), 0); err != nil {
		return w, err
	}
	if moves, _, err = moves.Restrict(j, order); err != nil {
		return w, err
	}
	plan, err := elim.Analyze(j, moves)
	if err != nil {
		return w, err
	}
	prob, err := plan.Stationary(j, moves)
	if err != nil {
		return w, err
	}
	n, m := len(order), w.states
	back := positive.New(n, n)
	for from := range n {
		cols, rates := moves.Row(from)
		for e, to := range cols {
			back.Row(int(to))[from] = prob[from].Mul(wide.New(rates[e])).Div(prob[to])
		}
	}
	w.rates, w.start, w.flows = positive.Clone(back.Slice(0, m, 0, m)), slices.Clone(prob[:m]), prob[:m]
	if m < n { // the walk passes through the states without a drift in no distance
		out := back.Slice(m, n, 0, m)
		times, err := positive.Times(j, back.Slice(m, n, m, n), positive.RowSums(out))
		if err != nil {
			return w, err
		}
		next := positive.Product(j, times, out)
		positive.AddProduct(j, w.rates, back.Slice(0, m, m, n), next)
		wide.AddScaled(w.start, wide.One(), positive.Left(prob[m:], next))
	}
	for i, s := range order[:m] {
		speed := wide.New(math.Abs(drifts[s]))
		wide.Scale(w.rates.Row(i), wide.One().Div(speed))
		w.rates.Row(i)[i], w.flows[i] = wide.Float{}, prob[i].Mul(speed)
	}
	return w, j.Err()
}
