package phasetype

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// maxWork is the most operations that a method, which cannot be cancelled, may
// spend on the powers of a matrix. It takes some seconds.
const maxWork = 1 << 31

// A Walk is a Markov chain whose distribution is wanted many steps on.
type Walk struct {
	Step func(dst, v []wide.Float) // sets dst to the distribution a step after v
	Cost float64                   // of a step

	squares []kernel.Matrix[wide.Float] // element k takes 2**k steps
}

// squaringCost returns the cost of taking so many steps by squaring, among n
// states. A product of matrices does about 8 operations in the time of one.
func squaringCost(n int, steps float64) float64 {
	return 1000 + math.Log2(steps+1)*math.Pow(float64(n), 3)/8
}

// Advance returns the distribution so many steps after v, which it overwrites. It
// returns nil if that is too much work.
func (w *Walk) Advance(v []wide.Float, steps uint) []wide.Float {
	stepping, squaring := float64(steps)*w.Cost, squaringCost(len(v), float64(steps))
	if min(stepping, squaring) > maxWork {
		return nil
	}
	if stepping <= squaring {
		next := make([]wide.Float, len(v))
		for range steps {
			w.Step(next, v)
			v, next = next, v
		}
		return v
	}
	for k := 0; steps > 0; k, steps = k+1, steps/2 {
		if steps%2 == 1 {
			v = w.leap(v, k)
		}
	}
	return v
}

// leap returns the distribution 2**k steps after v.
func (w *Walk) leap(v []wide.Float, k int) []wide.Float {
	n := len(v)
	for len(w.squares) <= k {
		power := kernel.NewMatrix[wide.Float](n, n)
		if done := len(w.squares); done > 0 {
			wide.MulAdd(power, w.squares[done-1], w.squares[done-1], 1)
		} else {
			unit := make([]wide.Float, n)
			for i := range n {
				unit[i] = wide.One()
				w.Step(power.Row(i), unit)
				unit[i] = wide.Float{}
			}
		}
		for i := range n {
			Settle(power.Row(i))
		}
		w.squares = append(w.squares, power)
	}
	next := make([]wide.Float, n)
	for i, x := range v {
		wide.AddScaled(next, x, w.squares[k].Row(i))
	}
	Settle(next)
	return next
}

// Settle restores the sum of a distribution, whose error would double with each
// squaring, and drops what even a wide exponent cannot go on squaring.
func Settle(v []wide.Float) {
	wide.Normalize(v)
	for i := range v {
		if v[i].Exponent() < -1<<56 {
			v[i] = wide.Float{}
		}
	}
}

// First returns the least number of steps after which the distribution, which
// starts as v, is done. Once done it must stay so. The result saturates at
// math.MaxInt, and is -1 if finding it is too much work.
func (w *Walk) First(v []wide.Float, done func([]wide.Float) bool) int {
	steps, next := 0, slices.Clone(v)
	for ; !done(v); steps++ {
		if spent := float64(steps) * w.Cost; spent > maxWork {
			return -1
		} else if spent > squaringCost(len(v), float64(steps)) {
			return w.search(v, steps, done)
		}
		w.Step(next, v)
		v, next = next, v
	}
	return steps
}

// search continues First by bisection, from a v that is not done.
func (w *Walk) search(v []wide.Float, steps int, done func([]wide.Float) bool) int {
	k := 0
	for ; !done(w.leap(v, k)); k++ {
		if math.MaxInt>>k == 0 {
			return math.MaxInt
		}
	}
	for k--; k >= 0; k-- {
		if next := w.leap(v, k); !done(next) {
			if steps >= math.MaxInt-1<<k {
				return math.MaxInt
			}
			v, steps = next, steps+1<<k
		}
	}
	return steps + 1
}
