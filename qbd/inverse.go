package qbd

import (
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/wide"
)

// invert returns the inverse of I - r, where r is the sum of the R[i]. Subtracting would
// lose all digits where r is within 1e-16 of having the eigenvalue 1. But with A the sum
// of the blocks, G that of g and N the times, -A = (I - r)·N⁻¹·(I - G). That gives a
// positive α for which α·(I - r) = y·N is known, and with those no step subtracts.
func (w walk) invert(j *job.Job, l ladder, r wideMatrix, classes []class) (wideMatrix, error) {
	m, g := w.phases, w.sum(l.g, once)
	depth := positive.RowSums(w.sum(l.g, func(k int) wide.Float { return wide.New(float64(w.down - k)) }))
	alpha, y, closed := make([]wide.Float, m), make([]wide.Float, m), make([]bool, m)
	// In a closed class α is stationary, and y holds the rates of reaching a new low.
	for _, c := range classes {
		part := newSquare(len(c.states))
		for a, from := range c.states {
			for b, to := range c.states {
				if a != b {
					part.Row(a)[b] = g.Row(int(from))[to]
				}
			}
		}
		lows, err := elim.StationaryWide(j, part)
		if err != nil {
			return wideMatrix{}, err
		}
		var fall wide.Float // from one low to the next
		for k, s := range c.states {
			fall = fall.AddMul(lows[k], depth[s])
		}
		wide.Scale(lows, c.fall().Div(fall))
		for k, s := range c.states {
			alpha[s], y[s], closed[s] = c.prob[k], lows[k], true
		}
	}
	slack := positive.Left(y, l.times)
	// In the other phases α·(-A) = y·(I - G) = 1.
	visits, err := transientTimes(j, w.sum(w.blocks, once), closed)
	if err != nil {
		return wideMatrix{}, err
	}
	if y, err = transientTimes(j, g, closed); err != nil {
		return wideMatrix{}, err
	}
	for i, x := range positive.Left(y, l.times) {
		if !closed[i] {
			alpha[i], slack[i] = visits[i], x
		}
	}
	return invertWith(j, r, alpha, slack, closed)
}

// transientTimes returns the time spent in each phase before a closed one is reached,
// summed over all starts. It spoils rates.
func transientTimes(j *job.Job, rates wideMatrix, closed []bool) ([]wide.Float, error) {
	starts, exit := make([]wide.Float, rates.Rows), make([]wide.Float, rates.Rows)
	for i := range starts {
		if closed[i] {
			clear(rates.Row(i))
			continue
		}
		starts[i] = wide.One()
		for to, rate := range rates.Row(i) {
			if closed[to] {
				exit[i], rates.Row(i)[to] = exit[i].Add(rate), wide.Float{}
			}
		}
	}
	times, err := positive.Times(j, rates, exit)
	if err != nil {
		return nil, err
	}
	return positive.Left(starts, times), nil
}

// invertWith returns the inverse of I - r, given that α·(I - r) = slack once the
// entries that lead from the other phases into the closed ones are left out.
func invertWith(j *job.Job, r wideMatrix, alpha, slack []wide.Float, closed []bool) (wideMatrix, error) {
	m := r.Rows
	reversed, into, inverse := newSquare(m), newSquare(m), newSquare(m)
	for i := range m {
		for to, x := range r.Row(i) {
			if closed[i] == closed[to] {
				reversed.Row(to)[i] = alpha[i].Mul(x)
			} else {
				into.Row(i)[to] = x
			}
		}
	}
	times, err := positive.Times(j, reversed, slack)
	if err != nil {
		return wideMatrix{}, err
	}
	for i := range m {
		for to := range m {
			inverse.Row(i)[to] = times.Row(to)[i].Mul(alpha[to])
		}
	}
	return positive.AddProduct(j, positive.Clone(inverse), positive.Product(j, inverse, into), inverse), j.Err()
}
