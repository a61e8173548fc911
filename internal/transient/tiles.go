package transient

import (
	"cmp"
	"slices"
	"sync"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// tiling cuts square matrices into square tiles, and recycles those.
type tiling struct {
	job         *job.Job
	side, count int // the side of a tile, and the tiles along a side

	mu   sync.Mutex
	free [][]float64
}

// tiled is a matrix without the tiles that are all zeros. Each row of tiles is in the order
// of its columns.
type tiled [][]tile

type tile struct {
	col int
	kernel.Matrix[float64]
}

// newTiling returns tiles of at most the given side, for matrices of n rows.
func newTiling(j *job.Job, n, side int) *tiling {
	count := (n + side - 1) / side
	return &tiling{job: j, side: (n + count - 1) / count, count: count}
}

// at returns the tile of a row in the given column. It adds one of zeros if there is none.
func (t *tiling) at(row *[]tile, col int) kernel.Matrix[float64] {
	k, found := slices.BinarySearchFunc(*row, col, func(a tile, col int) int { return cmp.Compare(a.col, col) })
	if !found {
		var data []float64
		t.mu.Lock()
		if last := len(t.free) - 1; last >= 0 {
			data, t.free = t.free[last], t.free[:last]
		}
		t.mu.Unlock()
		*row = slices.Insert(*row, k, tile{col, kernel.Shape(kernel.Zeros(&data, t.side*t.side), t.side, t.side)})
	}
	return (*row)[k].Matrix
}

func (t *tiling) release(tiles ...tile) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, a := range tiles {
		t.free = append(t.free, a.Data)
	}
}

func (m tiled) tiles() (count float64) {
	for _, row := range m {
		count += float64(len(row))
	}
	return count
}

// forecast returns the products of tiles that A·B takes, and the tiles that it may have.
func (t *tiling) forecast(a, b tiled) (products, tiles float64) {
	seen := make([]int, t.count)
	for i, row := range a {
		for _, left := range row {
			products += float64(len(b[left.col]))
			for _, right := range b[left.col] {
				if seen[right.col] <= i {
					seen[right.col], tiles = i+1, tiles+1
				}
			}
		}
	}
	return products, tiles
}

// multiply returns A·B, after finish has had each of its rows of tiles. It releases B.
func (t *tiling) multiply(a, b tiled, finish func(i int, row *[]tile)) (tiled, error) {
	c, workers := make(tiled, t.count), t.job.Workers
	err := job.Parallel(workers, t.count, func(_, i int) error {
		for _, left := range a[i] {
			for _, right := range b[left.col] {
				kernel.MulAdd(t.at(&c[i], right.col), left.Matrix, right.Matrix, workers/t.count)
			}
			if err := t.job.Err(); err != nil {
				return err
			}
		}
		finish(i, &c[i])
		return nil
	})
	for _, row := range b {
		t.release(row...)
	}
	return c, err
}

// tidy drops the entries of a row of tiles that are below least. If whole is set, it first
// restores the sum of each row to 1, whose rounding error would otherwise double with each
// squaring.
func (t *tiling) tidy(row *[]tile, least float64, whole bool) {
	totals := make([]float64, t.side)
	for _, a := range *row {
		for i := range totals {
			sum, _ := kernel.SurveyVector(a.Row(i))
			totals[i] += sum
		}
	}
	*row = slices.DeleteFunc(*row, func(a tile) bool {
		empty := true
		for i, total := range totals {
			scale := 1.0
			if whole && total > 0 {
				scale = 1 / total
			}
			entries := a.Row(i)
			for k, x := range entries {
				if x < least {
					entries[k] = 0
				} else {
					entries[k], empty = x*scale, false
				}
			}
		}
		if empty {
			t.release(a)
		}
		return empty
	})
}

// apply sets y to x·M, where x and y have a row for each of some vectors. It drops what is
// below least.
func (t *tiling) apply(y, x kernel.Matrix[float64], m tiled, least float64) {
	workers := 1
	if float64(x.Rows+8)*m.tiles()*float64(t.side*t.side) > 1<<21 {
		workers = t.job.Workers
	}
	columns := func(a kernel.Matrix[float64], col int) kernel.Matrix[float64] {
		return a.Slice(0, a.Rows, col*t.side, (col+1)*t.side)
	}
	clear(y.Data)
	job.Each(workers, workers, func(_, share int) {
		for i, row := range m {
			from := columns(x, i)
			if sum, _ := kernel.Survey(from); sum == 0 || t.job.Err() != nil {
				continue
			}
			for _, a := range row {
				switch to := columns(y, a.col); {
				case a.col%workers != share:
				case x.Rows > 2:
					kernel.MulAdd(to, from, a.Matrix, 1)
				default:
					for k := range x.Rows {
						kernel.AddRows(to.Row(k), from.Row(k), a.Matrix)
					}
				}
			}
		}
	})
	for k, v := range y.Data {
		if v < least {
			y.Data[k] = 0
		}
	}
}
