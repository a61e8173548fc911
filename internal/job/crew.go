package job

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Crew is [Each] for many short rounds in a row. Waking a sleeping processor can take longer
// than such a round, so its goroutines stay awake for a moment between them. A Crew is for
// one goroutine, which must call Dismiss when it is done.
type Crew struct {
	Workers int

	round     atomic.Pointer[round]
	awake     atomic.Int32
	dismissed atomic.Bool
	running   sync.WaitGroup
}

type round struct {
	task       func(i int)
	count      int32
	next, done atomic.Int32
	raise      atomic.Pointer[func()]
}

// linger is how long a goroutine waits for the next round.
const linger = time.Millisecond / 2

// Each calls task(i) for each i in [0, n). A task's panic is raised again on the caller's
// goroutine.
func (c *Crew) Each(n int, task func(i int)) {
	helpers := min(c.Workers, n) - 1
	if helpers < 1 {
		for i := range n {
			task(i)
		}
		return
	}
	r := &round{task: task, count: int32(n)}
	c.round.Store(r)
	for int(c.awake.Load()) < helpers {
		c.awake.Add(1)
		c.running.Add(1)
		go c.help()
	}
	r.work()
	for r.done.Load() < r.count {
		runtime.Gosched()
	}
	if raise := r.raise.Load(); raise != nil {
		(*raise)()
	}
}

// work does tasks until none is left to begin, and reports whether it did any.
func (r *round) work() (worked bool) {
	for r.next.Load() < r.count {
		if i := r.next.Add(1) - 1; i < r.count {
			r.do(int(i))
			worked = true
		}
	}
	return worked
}

func (r *round) do(i int) {
	defer r.done.Add(1)
	defer func() {
		if value := recover(); value != nil {
			raise := func() { panic(value) }
			r.raise.Store(&raise)
		}
	}()
	r.task(i)
}

func (c *Crew) help() {
	defer c.running.Done()
	defer c.awake.Add(-1)
	for since := time.Now(); !c.dismissed.Load() && time.Since(since) < linger; runtime.Gosched() {
		if c.round.Load().work() {
			since = time.Now()
		}
	}
}

// Dismiss ends the crew's goroutines.
func (c *Crew) Dismiss() {
	c.dismissed.Store(true)
	c.running.Wait()
}
