package phase

import (
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/internal/wide"
)

const (
	// maxSquared is the order of the largest matrix that is squared.
	maxSquared = 2048

	// maxWork is the most sparse operations that a method, which cannot be
	// cancelled, may spend.
	maxWork = 1 << 31
)

func identity(n int) kernel.Matrix[wide.Float] {
	m := kernel.NewMatrix[wide.Float](n, n)
	for i := range n {
		m.Row(i)[i] = wide.One()
	}
	return m
}

// apply returns v·m.
func apply(v []wide.Float, m kernel.Matrix[wide.Float]) []wide.Float {
	next := make([]wide.Float, m.Cols)
	for i, x := range v {
		wide.AddScaled(next, x, m.Row(i))
	}
	return next
}

// square returns the square of the stochastic matrix m.
func square(m kernel.Matrix[wide.Float]) kernel.Matrix[wide.Float] {
	next := kernel.NewMatrix[wide.Float](m.Rows, m.Cols)
	wide.MulAdd(next, m, m, 1)
	for i := range next.Rows {
		phasetype.Settle(next.Row(i))
	}
	return next
}
