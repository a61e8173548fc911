package sparse_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

func TestReadGivesWhatAtGives(t *testing.T) {
	data := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = float64((i*7+3)%5 - 1)
		}
		return x
	}
	for _, a := range []mat.Matrix{
		mat.NewDense(3, 5, data(15)), mat.NewDense(4, 5, data(20)).Slice(1, 3, 1, 4), mat.NewSymDense(4, data(16)),
		mat.NewTriDense(4, mat.Upper, data(16)), mat.NewTriDense(4, mat.Lower, data(16)), mat.NewDiagDense(4, data(4)),
		mat.NewBandDense(5, 4, 1, 2, data(20)), mat.NewBandDense(3, 6, 1, 2, data(12)).TBand(), mat.NewSymBandDense(5, 2, data(15)),
		mat.NewTriBandDense(5, 2, mat.Upper, data(15)), mat.NewTriBandDense(5, 2, mat.Lower, data(15)).TTriBand(),
		mat.NewTridiag(4, data(3), data(4), data(3)), mat.NewVecDense(4, data(4)), mat.NewVecDense(4, data(4)).TVec(),
	} {
		for _, a := range []mat.Matrix{a, a.T()} {
			m, err := sparse.Read(job.Background(), "A", a)
			require.NoError(t, err)
			rows, cols := a.Dims()
			got := mat.NewDense(rows, cols, nil)
			for i := range rows {
				at, values := m.Row(i)
				assert.IsIncreasing(t, at)
				assert.NotContains(t, values, 0.0)
				for k, col := range at {
					got.Set(i, int(col), values[k])
				}
			}
			assert.True(t, mat.Equal(a, got), "%T", a)
		}
	}
}

func TestGather(t *testing.T) {
	entries := func(visit func(int, int, float64)) {
		for _, e := range [][3]int{{1, 2, 5}, {0, 1, 0}, {1, 0, 3}, {1, 2, -1}, {0, 0, 2}, {0, 0, -2}} {
			visit(e[0], e[1], float64(e[2]))
		}
	}
	m, err := sparse.Gather(job.Background(), "A", 2, 3, entries)
	require.NoError(t, err)
	assert.Equal(t, &sparse.Matrix{Start: []int32{0, 0, 2}, Col: []int32{0, 2}, Val: []float64{3, 4}}, m)

	_, err = sparse.Gather(job.Background(), "A", 2, 2, entries)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
	assert.ErrorContains(t, err, "A is 2×2, but lists an entry in row 1, column 2")
}

func TestReadRefusesNil(t *testing.T) {
	for _, a := range []mat.Matrix{nil, (*mat.SymDense)(nil), mat.Transpose{}, (*mat.Dense)(nil).T(), mat.TransposeBand{Banded: (*mat.BandDense)(nil)}} {
		_, err := sparse.Read(job.Background(), "A", a)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.EqualError(t, err, "A is nil")
	}
}
