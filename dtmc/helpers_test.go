package dtmc_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/dtmc"
)

var allMethods = []dtmc.Method{"", dtmc.Dense, dtmc.Sparse, dtmc.Krylov, dtmc.GaussSeidel, dtmc.BlockGaussSeidel, dtmc.Accelerated}

func dense(rows ...[]float64) *mat.Dense {
	m := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		m.SetRow(i, row)
	}
	return m
}

func fromRows(t *testing.T, rows ...[]float64) *dtmc.Chain[int] {
	t.Helper()
	chain, err := dtmc.FromMatrix(dense(rows...))
	require.NoError(t, err)
	return chain
}

// requireClose compares element by element, relatively. A zero must be exact.
func requireClose(t *testing.T, want, got []float64, tolerance float64) {
	t.Helper()
	require.Len(t, got, len(want))
	for i, w := range want {
		if got[i] != w && !(math.Abs(got[i]-w) <= tolerance*math.Abs(w) && !math.IsInf(w, 0)) {
			t.Fatalf("element %d is %v, not %v", i, got[i], w)
		}
	}
}

func list(v *dtmc.Values[int]) (all []float64) {
	for _, x := range v.All() {
		all = append(all, x)
	}
	return all
}

// randomChain gives each of n states up to so many moves, with weights over so many
// decades. If ring is set, each also moves to the next.
func randomChain(t *testing.T, rng *rand.Rand, n, moves int, decades float64, ring bool) *dtmc.Chain[int] {
	t.Helper()
	w := mat.NewDense(n, n, nil)
	for i := range n {
		for range 1 + rng.IntN(moves) {
			w.Set(i, rng.IntN(n), math.Pow(10, -decades*rng.Float64()))
		}
		if ring {
			w.Set(i, (i+1)%n, math.Pow(10, -decades*rng.Float64()))
		}
	}
	chain, err := dtmc.FromWeights(w)
	require.NoError(t, err)
	return chain
}

// walk is the rule of a walk on 0 to top that stays put at the ends.
func walk(top int, up float64) func(int, func(int, float64)) {
	return func(s int, to func(int, float64)) {
		to(min(s+1, top), up)
		to(max(s-1, 0), 1-up)
	}
}
