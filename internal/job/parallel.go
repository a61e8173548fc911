package job

import "github.com/ergodic/ergodic"

// Parallel is [ergodic.Parallel].
func Parallel(workers, n int, task func(worker, i int) error) error {
	return ergodic.Parallel(workers, n, task)
}

// Each is [Parallel] for tasks that cannot fail.
func Each(workers, n int, task func(worker, i int)) {
	_ = Parallel(workers, n, func(worker, i int) error {
		task(worker, i)
		return nil
	})
}

// Piece returns the ith of so many ranges of about equal length that cover [0, n).
func Piece(n, pieces, i int) (lo, hi int) {
	size := (n + pieces - 1) / pieces
	return min(i*size, n), min((i+1)*size, n)
}
