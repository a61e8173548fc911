package solve

import (
	"errors"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// A numbering lists the states of a chain in a new order. A nil one keeps the order.
type numbering []int32

// gather returns x in the new order.
func gather[T any](order numbering, x []T) []T {
	if order == nil || x == nil {
		return x
	}
	y := make([]T, len(x))
	for at, i := range order {
		y[at] = x[i]
	}
	return y
}

// scatter undoes gather.
func scatter[T any](order numbering, y []T) []T {
	if order == nil || y == nil {
		return y
	}
	x := make([]T, len(y))
	for at, i := range order {
		x[i] = y[at]
	}
	return x
}

// inSweepOrder calls iterate on the strongly connected chain m, or on a copy that is numbered
// breadth first if m is scrambled and there is room. Sweeps over the copy converge much sooner.
func inSweepOrder(j *job.Job, m *sparse.Matrix, method Method, iterate func(*job.Job, *sparse.Matrix, numbering) error) error {
	bytes := m.Bytes() + 64*float64(m.Len())
	if method.renumbers() && j.Fits(bytes) && scrambled(j, m) {
		order, _, err := m.BreadthFirst(j, func(i int) bool { return i == 0 })
		if err != nil {
			return err
		}
		renumbered, _, err := m.Restrict(j, order)
		if err != nil {
			return err
		}
		if err := iterate(j.Holding(bytes), renumbered, order); !errors.Is(err, ergodic.ErrTooLarge) {
			return err
		}
	}
	return iterate(j, m, nil)
}

// scrambled reports whether a sweep forward from the first state, and then one back, leave more than
// an eighth of the states unreached.
//
// A sweep follows a path only for as long as the numbers of its states keep rising, or keep falling.
// So one sweep crosses a chain that is numbered breadth first, but in a random order it advances by
// only a few moves.
func scrambled(j *job.Job, m *sparse.Matrix) bool {
	const (
		reached  = 1
		followed = 2
	)
	n := m.Len()
	marks, rest := make([]uint8, n), n
	marks[0] = reached
	for k := 0; k < 2*n && rest > n/8; k++ {
		if k&0xfff == 0 && j.Err() != nil {
			return false
		}
		if i := min(k, 2*n-1-k); marks[i] == reached {
			for _, to := range m.Col[m.Start[i]:m.Start[i+1]] {
				marks[to] |= reached
			}
			marks[i] |= followed
			rest--
		}
	}
	return rest > n/8
}
