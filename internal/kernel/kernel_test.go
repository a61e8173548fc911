package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// guarded returns a matrix inside a larger one that is full of a guard value.
// Its elements are small integers, so that every order of summing is exact.
func guarded(rng *rand.Rand, rows, cols int) (inner, outer Matrix[float64]) {
	outer = NewMatrix[float64](rows+2, cols+2+rng.IntN(3))
	for i := range outer.Data {
		outer.Data[i] = 0.1
	}
	inner = outer.Slice(1, rows+1, 1, cols+1)
	for i := range rows {
		for j := range cols {
			inner.Row(i)[j] = float64(rng.IntN(9))
		}
	}
	return inner, outer
}

// twin returns a copy of a guarded matrix.
func twin(inner, outer Matrix[float64]) (Matrix[float64], Matrix[float64]) {
	outer.Data = slices.Clone(outer.Data)
	return outer.Slice(1, inner.Rows+1, 1, inner.Cols+1), outer
}

func TestEveryTileMatchesTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	shapes := [][3]int{{9, 300, 250}, {1, 1, 1}, {8, 3, 24}, {4, 2, 12}}
	for range 200 {
		shapes = append(shapes, [3]int{1 + rng.IntN(19), 1 + rng.IntN(20), 1 + rng.IntN(52)})
	}
	for _, tile := range tiles() {
		for _, s := range shapes {
			a, _ := guarded(rng, s[0], s[1])
			b, _ := guarded(rng, s[1], s[2])
			scale, _ := guarded(rng, 1, s[1])
			c, got := guarded(rng, s[0], s[2])
			d, want := twin(c, got)
			for i := range s[0] {
				for k := range s[1] {
					for j := range s[2] {
						d.Row(i)[j] += a.Row(i)[k] * scale.Data[k] * b.Row(k)[j]
					}
				}
			}
			Product{Scale: scale.Row(0)}.serial(tile, c, a, b)
			require.True(t, slices.Equal(want.Data, got.Data), "%s %v", tile.name, s)
		}
	}
}

func TestVectorRoutinesMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, rows := range []int{1, 2, 7, 70} {
		for cols := 1; cols < 42; cols++ {
			col, _ := guarded(rng, 1, rows)
			row, gotRow := guarded(rng, 1, cols)
			src, _ := guarded(rng, rows, cols)
			c, got := guarded(rng, rows, cols)
			d, want := twin(c, got)

			AddScaled(c.Row(0), 3, row.Data)
			addScaledGo(d.Row(0), 3, row.Data)
			require.Equal(t, want, got)

			other, wantRow := twin(row, gotRow)
			AddRows(row.Data, col.Data, c)
			addRowsGo(other.Data, col.Data, c)
			require.Equal(t, wantRow, gotRow)

			scaleRows(c, src, col.Data)
			scaleRowsGo(d, src, col.Data)
			require.Equal(t, want, got)

			at := make([]int32, (rows+1)/2)
			for i := range at {
				at[i] = int32(2*i + 5)
			}
			runs := []Run{{0, int32(cols+2) / 3}, {int32(cols+1) / 2, int32(cols) / 2}}[:min(cols, 2)]
			Scatter(c, at, 5, runs, src.Slice(0, len(at), 0, cols))
			scatterGo(d, at, 5, runs, src)
			require.Equal(t, want, got)

			sum, least := Survey(c)
			wantSum, wantLeast := surveyGo(c)
			require.Equal(t, [2]float64{wantSum, wantLeast}, [2]float64{sum, least})
		}
	}
	_, least := Survey(NewMatrix[float64](3, 5))
	require.True(t, math.IsInf(least, 1))
}

func TestBounds(t *testing.T) {
	points := [][8]int32{{1, 2, 3, 4, 5, 6, 7, 8}, {99, 99, 99, 99, -99, -99, -99, -99}, {8, 7, 6, 5, 4, 3, 2, -1}, {0, 9, 4, 4, 4, 9, 0, 4}}
	lo, hi := Bounds(points, []int32{2, 0, 3})
	require.Equal(t, [8]int32{0, 2, 3, 4, 4, 3, 0, -1}, lo)
	require.Equal(t, [8]int32{8, 9, 6, 5, 5, 9, 7, 8}, hi)
}

func TestPivotsMatchTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for trial := range 1500 {
		rows := 1 + rng.IntN(14)
		start, frame := guarded(rng, rows, rows+rng.IntN(3)*rng.IntN(20))
		for i := range rows {
			end := start.Cols - rng.IntN(2)*rng.IntN(start.Cols)
			for j := range start.Row(i) {
				if start.Row(i)[j] = 1 + rng.Float64(); j >= end || rng.IntN(8) > trial%10 {
					start.Row(i)[j] = 0
				}
			}
		}
		a, want := twin(start, frame)
		wantInverse, wantDone, wantLeast := make([]float64, rows+1), 0, math.Inf(1)
		for k := range rows {
			row := a.Row(k)[k+1:]
			sum, least := surveyGo(Shape(row, 1, len(row)))
			if sum == 0 {
				break
			}
			a.Row(k)[k], wantInverse[k], wantDone, wantLeast = 0, 1/sum, k+1, min(wantLeast, least)
			for i := range rows {
				for j, x := range row {
					a.Row(i)[k+1+j] += a.Row(i)[k] * x / sum
				}
			}
		}
		reduced := a
		for _, eliminate := range []func(Matrix[float64], []float64) (int, float64){Pivots, pivotsGo} {
			a, got := twin(start, frame)
			inverse := make([]float64, rows+1)
			done, least := eliminate(a, inverse[:rows])
			require.Equal(t, wantDone, done)
			require.InDelta(t, 1/wantLeast, 1/least, 1e-14/least)
			near := func(x, y float64) bool { return math.Abs(x-y) <= 1e-14*x }
			require.True(t, slices.EqualFunc(wantInverse, inverse, near), trial)
			if done < rows {
				a.Slice(0, rows, done, a.Cols).CopyFrom(reduced.Slice(0, rows, done, a.Cols))
			}
			require.True(t, slices.EqualFunc(want.Data, got.Data, near), trial)
		}
	}
}

// A tiny pivot makes infinities and NaNs, which must not hide it.
func TestPivotsReportATinyPivot(t *testing.T) {
	for _, eliminate := range []func(Matrix[float64], []float64) (int, float64){Pivots, pivotsGo} {
		a := Shape([]float64{0, 0, 0x1p-1070, 0, 0x1p999, 0, 0, 1, 0x1p999, 1, 0, 0}, 3, 4)
		_, least := eliminate(a, make([]float64, 3))
		require.Equal(t, 0x1p-1070, least)
	}
}

func random(rng *rand.Rand, rows, cols int) Matrix[float64] {
	m := NewMatrix[float64](rows, cols)
	for i := range m.Data {
		m.Data[i] = rng.Float64()
	}
	return m
}

// Every tile in assembly rounds as this loop does, so all give the same bits.
func TestTilesInAssemblyFuseInOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	a, b, want := random(rng, 11, 37), random(rng, 37, 29), NewMatrix[float64](11, 29)
	for i := range want.Rows {
		for k, x := range a.Row(i) {
			for j, y := range b.Row(k) {
				want.Row(i)[j] = math.FMA(x, y, want.Row(i)[j])
			}
		}
	}
	for _, tile := range tiles() {
		if got := NewMatrix[float64](11, 29); tile != goTile {
			Product{}.serial(tile, got, a, b)
			require.Equal(t, want, got, tile.name)
		}
	}
}

func TestProductDoesNotDependOnWorkers(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, s := range [][3]int{{131, 270, 101}, {33, 270, 501}} {
		a, b := random(rng, s[0], s[1]), random(rng, s[1], s[2])
		one, three := NewMatrix[float64](s[0], s[2]), NewMatrix[float64](s[0], s[2])
		MulAdd(one, a, b, 1)
		MulAdd(three, a, b, 3)
		require.True(t, slices.Equal(one.Data, three.Data))
	}
}

func BenchmarkMulAdd(b *testing.B) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, tile := range tiles() {
		for _, n := range []int{32, 512} {
			b.Run(fmt.Sprintf("%s/%d", tile.name, n), func(b *testing.B) {
				x, y, z := random(rng, n, n), random(rng, n, n), random(rng, n, n)
				for b.Loop() {
					Product{}.serial(tile, z, x, y)
				}
				b.ReportMetric(2*float64(n*n*n)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFlop/s")
			})
		}
	}
}
