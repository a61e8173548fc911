package sparse

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
)

func random(rng *rand.Rand, n int, density float64) *Matrix {
	m := &Matrix{Start: []int32{0}}
	for range n {
		for j := -1.0; ; { // the gaps between entries are geometric
			if j += 1 + math.Floor(rng.ExpFloat64()/-math.Log1p(-min(density, 1))); j >= float64(n) {
				break
			}
			m.Col, m.Val = append(m.Col, int32(j)), append(m.Val, 1+rng.Float64())
		}
		row := m.Col[m.Start[len(m.Start)-1]:]
		rng.Shuffle(len(row), func(a, b int) { row[a], row[b] = row[b], row[a] })
		m.Start = append(m.Start, int32(len(m.Col)))
	}
	return m
}

func toDense(m *Matrix) *mat.Dense {
	a := mat.NewDense(m.Len(), m.Len(), nil)
	for i := range m.Len() {
		cols, vals := m.Row(i)
		for k, j := range cols {
			a.Set(i, int(j), vals[k])
		}
	}
	return a
}

func TestClassifyAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 304 {
		n, degree := 1+rng.IntN(30), 3*rng.Float64()
		if trial >= 300 { // large enough for the search for a giant class
			n, degree = giantStates, 2+degree
		}
		m, g, stop := random(rng, n, degree/float64(n)), simple.NewDirectedGraph(), make([]bool, n)
		for i := range n {
			g.AddNode(simple.Node(i))
			stop[i] = trial%2 == 1 && rng.IntN(12) == 0
		}
		classes, err := ClassifyStopped(job.Background(), m, stop)
		require.NoError(t, err)
		open := make([]bool, len(classes.Closed))
		for i := range n {
			cols, _ := m.Row(i)
			for _, k := range cols {
				if int(k) != i && !stop[i] {
					g.SetEdge(g.NewEdge(simple.Node(i), simple.Node(k)))
					require.LessOrEqual(t, classes.Of[k], classes.Of[i])
					open[classes.Of[i]] = open[classes.Of[i]] || classes.Of[k] != classes.Of[i]
				}
			}
		}
		want := topo.TarjanSCC(g)
		require.Len(t, classes.Closed, len(want))
		for _, class := range want {
			number := classes.Of[class[0].ID()]
			require.Equal(t, !open[number], classes.Closed[number])
			for _, state := range class {
				require.Equal(t, number, classes.Of[state.ID()])
			}
		}
	}
}

func TestTransposeAndRestrict(t *testing.T) {
	m := random(rand.New(rand.NewPCG(2, 2)), 12, 0.4)
	a := toDense(m)
	require.True(t, mat.Equal(a.T(), toDense(m.Transpose())))
	sub, exit, err := m.Restrict(job.Background(), []int32{0, 1, 2, 3, 4})
	require.NoError(t, err)
	require.True(t, mat.Equal(a.Slice(0, 5, 0, 5), toDense(sub)))
	for i, rate := range exit {
		require.InDelta(t, mat.Sum(a.Slice(i, i+1, 5, 12)), rate, 1e-14)
	}
}

func TestReach(t *testing.T) {
	const n = 30
	rng := rand.New(rand.NewPCG(3, 3))
	for range 50 {
		m := random(rng, n, 0.04)
		reached, err := m.Reach(job.Background(), []bool{false, true, true})
		require.NoError(t, err)
		// The mass that n steps spread from states 1 and 2.
		mass := mat.NewVecDense(n, append([]float64{0, 1, 1}, make([]float64, n-3)...))
		for range n {
			var next mat.VecDense
			next.MulVec(toDense(m).T(), mass)
			mass.AddVec(mass, &next)
		}
		for i, got := range reached {
			require.Equal(t, mass.AtVec(i) > 0, got, "state %d", i)
		}
	}
}

func TestLongPassesStopWhenCancelled(t *testing.T) {
	m := random(rand.New(rand.NewPCG(4, 4)), 10000, 0.001)
	states, _, err := m.BreadthFirst(job.Background(), func(int) bool { return true })
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	j, err := job.New(ctx, nil)
	require.NoError(t, err)
	cancel()
	_, _, err = m.Restrict(j, states)
	require.ErrorIs(t, err, context.Canceled)
	_, err = m.Reach(j, []bool{true})
	require.ErrorIs(t, err, context.Canceled)
}
