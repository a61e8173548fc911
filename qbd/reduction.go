package qbd

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/wide"
)

// Cyclic reduction watches a homogeneous chain at every second level only. That
// gives another homogeneous chain, whose R is the square of the first one's. With
// N the times spent within a level, a step is
//
//	Down ← Down·N·Down,  Local ← Local + Up·N·Down + Down·N·Up,  Up ← Up·N·Up,
//
// and once Up is negligible the steps are retraced with R = Up·N + R²·Down·N.
//
// So each power R**(2**k) comes from a chain of its own, whose diagonal is the sum
// of its rates. Squaring R instead would double its rounding error each time, and
// lose all digits where R is within 1e-16 of having the eigenvalue 1.

type wideMatrix = positive.Matrix

// maxSteps is enough steps for the slowest decay that rates in float64 can give.
const maxSteps = 2200

// blockRow holds the rates of a level that repeats, without the diagonal.
type blockRow struct{ down, local, up wideMatrix }

func newSquare(n int) wideMatrix { return positive.New(n, n) }

// reductionFits returns ErrTooLarge unless there is room for so many steps, each of
// which keeps two matrices, beside the work space and the last powers.
func reductionFits(j *job.Job, phases, steps int) error {
	if bytes := wide.Bytes * float64(phases) * float64(phases) * float64(2*steps+16); !j.Fits(bytes) {
		return j.TooLarge(bytes, fmt.Sprintf("cyclic reduction with %d phases", phases))
	}
	return nil
}

// reduce returns the powers of R of a stable chain.
func reduce(j *job.Job, b blockRow) (powers, error) {
	var ups, downs []wideMatrix // Up·N and Down·N of each step
	n := b.local.Rows
	for step := 0; ; step++ {
		if err := reductionFits(j, n, step); err != nil {
			return nil, err
		}
		times, err := positive.Times(j, b.local, positive.RowSums(b.down, b.up))
		if err != nil {
			return nil, err
		}
		up := positive.Product(j, b.up, times)
		ups = append(ups, up)
		size := wide.Sum(up.Data)
		estimate := min(size.Float64(), 1)
		if err := j.Report(ergodic.Progress{Stage: "reduce", Done: step, Estimate: estimate}); err != nil {
			return nil, err
		}
		if size.IsZero() || step > 0 && estimate < 0x1p-60 && negligible(positive.Product(j, up, downs[step-1]), ups[step-1]) {
			break
		}
		if step >= j.Iterations(maxSteps) {
			return nil, &ergodic.NotConvergedError{Iterations: step, Estimate: estimate, Tolerance: 0x1p-60}
		}
		down := positive.Product(j, b.down, times)
		downs = append(downs, down)
		local := positive.Clone(b.local)
		b = blockRow{positive.Product(j, down, b.down), positive.AddProduct(j, positive.AddProduct(j, local, up, b.down), down, b.up), positive.Product(j, up, b.up)}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	for step := len(downs) - 1; step >= 0; step-- {
		positive.AddProduct(j, ups[step], ups[step+1], downs[step])
	}
	// The last power has only served to show that the one before it is complete.
	return newPowers(j, ups[:max(1, len(downs))])
}

// negligible reports whether adding a would change no element of b.
func negligible(a, b wideMatrix) bool {
	for i, x := range a.Data {
		if b.Data[i].Less(x.Ldexp(54)) {
			return false
		}
	}
	return true
}

// passage describes a level that repeats, with its excursions upwards cut out.
type passage struct {
	local kernel.Matrix[float64] // U without its diagonal
	leave []float64              // the total rate of each phase
	first kernel.Matrix[float64] // G
}

func newPassage(j *job.Job, b blockRow, r wideMatrix) (passage, error) {
	n := r.Rows
	local := positive.AddProduct(j, b.local, r, b.down)
	p, down := passage{leave: make([]float64, n)}, kernel.Shape(wide.Floats(b.down.Data), n, n)
	for i := range n {
		local.Row(i)[i] = wide.Float{}
		p.leave[i] = wide.Sum(local.Row(i)).Add(wide.Sum(b.down.Row(i))).Float64()
		if math.IsInf(p.leave[i], 1) {
			return p, job.Invalid(fmt.Sprintf("the total rate of phase %d overflows", i))
		}
		if p.leave[i] == 0 {
			down.Row(i)[i] = 1 // an unused phase must not stop the elimination
		}
	}
	if err := j.Err(); err != nil {
		return p, err
	}
	p.local = kernel.Shape(wide.Floats(local.Data), n, n)
	var err error
	if p.first, err = elim.Exits(j, p.local, down); err != nil {
		return p, err
	}
	for i, leave := range p.leave {
		if leave == 0 {
			clear(p.first.Row(i))
		}
	}
	return p, nil
}
