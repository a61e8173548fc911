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
