package ergodic

import (
	"sync"
	"sync/atomic"
)

// Parallel calls task for each i in [0, n), using at most workers goroutines, including the
// caller's. Use it to solve many independent chains, such as the points of a curve. Tasks start in
// ascending order. The argument worker is below min(workers, n) and differs between tasks that run
// at the same time, so it can index scratch space.
//
// After a failure no further task starts. Parallel waits for those that are running, and returns
// the error of the lowest i, which does not depend on timing. A task's panic is raised again on
// the caller's goroutine.
func Parallel(workers, n int, task func(worker, i int) error) error {
	if workers = min(workers, n); workers <= 1 {
		for i := range n {
			if err := task(0, i); err != nil {
				return err
			}
		}
		return nil
	}
	var (
		next    atomic.Int64
		running sync.WaitGroup
		mu      sync.Mutex
		failed  = n
		failure error
		raise   func()
	)
	work := func(worker int) {
		defer running.Done()
		defer func() {
			if value := recover(); value != nil {
				next.Store(int64(n))
				mu.Lock()
				defer mu.Unlock()
				raise = func() { panic(value) }
			}
		}()
		for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
			if err := task(worker, int(i)); err != nil {
				next.Store(int64(n))
				mu.Lock()
				if int(i) < failed {
					failed, failure = int(i), err
				}
				mu.Unlock()
			}
		}
	}
	running.Add(workers)
	for worker := 1; worker < workers; worker++ {
		go work(worker)
	}
	work(0)
	running.Wait()
	if raise != nil {
		raise()
	}
	return failure
}
