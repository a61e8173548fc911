package closednet_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/closednet"
)

// listed is a sparse matrix that may store zeros, and whose repeated entries add up.
type listed struct {
	mat.Matrix
	entries [][3]float64
}

func (l listed) DoNonZero(f func(i, j int, v float64)) {
	for _, e := range l.entries {
		f(int(e[0]), int(e[1]), e[2])
	}
}

func TestSparseRoutingAddsUp(t *testing.T) {
	dense := mat.NewDense(3, 3, []float64{0.25, 0.75, 0, 1, 0, 0, 0, 0, 0})
	solve := func(routing mat.Matrix) []float64 {
		s, err := closednet.Network{
			Classes:  []closednet.Class{{Population: 1, Routing: routing}},
			Stations: []closednet.Station{closednet.Delay(1), closednet.Delay(1), closednet.Delay(1)},
		}.Solve(t.Context(), nil)
		require.NoError(t, err)
		return []float64{s.Stations[0].QueueLength, s.Stations[1].QueueLength, s.Stations[2].QueueLength}
	}
	got := solve(listed{dense, [][3]float64{{0, 1, 0.5}, {0, 0, 0.25}, {1, 2, 0}, {1, 0, 1}, {0, 1, 0.25}}})
	assert.InDeltaSlice(t, []float64{4.0 / 7, 3.0 / 7, 0}, got, 1e-15)
	assert.Equal(t, solve(dense), got)
}
