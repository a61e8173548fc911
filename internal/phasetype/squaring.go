package phasetype

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/wide"
)

const (
	// maxSquared is the order of the largest matrix that is squared.
	maxSquared = 2048

	// taylorTerms is the most events that squaring allows in its shortest span of time,
	// in which at most one is expected.
	taylorTerms = 24
)

// squared returns the point at x, from powers of the matrix of the chain. Its last state
// is the end.
func (c *curve) squared(x instant) point {
	s, v := newSeries(c.Dist, c.rate, wide.Float{}, false), c.initial()
	if c.Discrete {
		if c.walk == nil {
			c.walk = &walk{job: job.Background(), states: len(v), step: func(v []wide.Float) {
				s.load(v)
				s.step()
				v[copy(v, s.prob)] = s.ended
			}}
		}
		s.load(c.walk.leap(v, x.steps))
		return s.measure()
	}
	// There are more spans than phases, so that no path needs many events in one.
	squarings := s.rate.Mul(wide.New(x.time)).Add(wide.New(float64(len(v)))).Exponent() + 1
	w := walk{job: job.Background(), states: len(v), step: func(v []wide.Float) { s.creep(v, wide.New(x.time).Ldexp(-squarings), taylorTerms) }}
	for range squarings {
		w.squares = append(w.squares[:0], w.square(1)) // only the last is needed
	}
	s.load(w.leap(v, 1))
	return s.measure()
}

// A walk is a Markov chain whose distribution is wanted many steps on.
type walk struct {
	job     *job.Job // once it is cancelled, the squares are unfinished
	states  int
	step    func(v []wide.Float) // takes a distribution one step on
	squares []positive.Matrix    // element k takes 2**k steps
}

// squaringCost returns the cost of taking so many steps by squaring, among n states, or
// +Inf if the squares do not fit. A product of matrices does about 8 operations in the
// time of one.
func squaringCost(n int, steps float64) float64 {
	entries := math.Log2(steps+1) * float64(n) * float64(n)
	if entries*wide.Bytes > 2*maxBytes {
		return math.Inf(1)
	}
	return 1000 + entries*float64(n)/8
}

// advance returns the distribution so many steps after v, which it overwrites, given
// the cost of a step. It returns nil if that is too much work.
func (w *walk) advance(v []wide.Float, steps uint, cost float64) []wide.Float {
	stepping, squaring := float64(steps)*cost, squaringCost(len(v), float64(steps))
	switch {
	case min(stepping, squaring) > 4*maxWork:
		return nil
	case squaring < stepping:
		return w.leap(v, steps)
	}
	for range steps {
		w.step(v)
	}
	return v
}

// leap is advance by squaring.
func (w *walk) leap(v []wide.Float, steps uint) []wide.Float {
	for k := 0; steps > 0; k, steps = k+1, steps/2 {
		if steps%2 == 1 {
			v = positive.Left(v, w.square(k))
			wide.Normalize(v)
		}
	}
	return v
}

// square returns the matrix of 2**k steps. It restores the sum of each row, whose error would
// double with each squaring.
func (w *walk) square(k int) positive.Matrix {
	for len(w.squares) <= k {
		m := positive.New(w.states, w.states)
		if last := len(w.squares) - 1; last >= 0 {
			positive.AddProduct(w.job, m, w.squares[last], w.squares[last])
		}
		for i := range w.states {
			if len(w.squares) == 0 && w.job.Err() == nil {
				m.Row(i)[i] = wide.One()
				w.step(m.Row(i))
			}
			wide.Normalize(m.Row(i))
		}
		w.squares = append(w.squares, m)
	}
	return w.squares[k]
}
