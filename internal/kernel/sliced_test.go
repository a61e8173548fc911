package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// The entries are small integers, so every order of summation gives the same bits.
func TestSlicedSolvesATriangle(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 20 {
		n := 1 + rng.IntN(1500)
		cols, length, level := make([][]int32, n), make([]uint32, n), make([]uint16, n)
		in, want, wantPart := make([]float64, n), make([]float64, n), make([]float64, n)
		weights := make([][]float64, n)
		for i := range n {
			for range min(i, []int{0, 1, 3, 7, 70}[rng.IntN(5)]) {
				k, w := rng.IntN(i), float64(rng.IntN(3)-1)
				if want[k] > 1e9 || want[k] < -1e9 {
					continue
				}
				if k/ChunkRows == i/ChunkRows {
					level[i] = max(level[i], level[k]+1)
				}
				cols[i], weights[i], wantPart[i] = append(cols[i], int32(k)), append(weights[i], w), wantPart[i]+w*want[k]
			}
			in[i], length[i] = float64(rng.IntN(9)-4), uint32(len(cols[i]))
			if want[i] = in[i] + wantPart[i]; want[i] == 1 || want[i] == -1 {
				want[i] = 0 // below the floor
			}
		}
		s := NewSliced(length, level, n+1)
		s.Rewind()
		for i := range cols {
			for k, col := range cols[i] {
				s.Put(int32(i), col, weights[i][k])
			}
		}
		x, part := make([]float64, n+1), make([]float64, n)
		for lo := 0; lo < n; lo += ChunkRows {
			nonzero := slices.ContainsFunc(want[lo:min(lo+ChunkRows, n)], func(v float64) bool { return v != 0 })
			require.Equal(t, nonzero, s.Sweep(lo/ChunkRows, x, part, in, x, 1.5))
		}
		require.Equal(t, want, x[:n])
		require.Equal(t, wantPart, part)
	}
}
