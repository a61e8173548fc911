package job

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/ergodic/ergodic"
)

// patience is how long a call goes without a report before it repeats the last one.
const patience = 500 * time.Millisecond

// reporter passes the reports of one call to the user's callback, one at a time.
type reporter struct {
	callback func(ergodic.Progress)
	start    time.Time
	due      atomic.Int64 // the time since start at which last is to be repeated

	sync.Mutex
	last ergodic.Progress
}

func newReporter(callback func(ergodic.Progress)) *reporter {
	r := &reporter{callback: callback, start: time.Now(), last: ergodic.Progress{Stage: "prepare"}}
	r.due.Store(int64(patience))
	return r
}

// send needs the lock.
func (r *reporter) send(p ergodic.Progress) {
	r.last = p
	r.callback(p)
	r.due.Store(int64(time.Since(r.start) + patience))
}

// remind repeats the last report if that is due. Every long loop looks for cancellation, and
// so comes here, even if it has no count to give.
func (r *reporter) remind() {
	if int64(time.Since(r.start)) > r.due.Load() && r.TryLock() {
		defer r.Unlock()
		r.send(r.last)
	}
}

// Report passes p to the user's callback, if there is one, and returns Err.
func (j *Job) Report(p ergodic.Progress) error {
	if j.Progress != nil {
		j.reporter.Lock()
		defer j.reporter.Unlock()
		j.reporter.send(p)
	}
	return j.Err()
}

// Advance adds n to the count of work that several goroutines share, and reports
// p with that count as Done. The counts that the user sees never go down.
func (j *Job) Advance(done *int, n int, p ergodic.Progress) error {
	if j.Progress != nil {
		j.reporter.Lock()
		defer j.reporter.Unlock()
		*done += n
		p.Done = *done
		j.reporter.send(p)
	}
	return j.Err()
}

// Silent returns a job like j that has no reports of its own, for the many small solves
// within one stage of a larger. It still repeats those of j.
func (j *Job) Silent() *Job {
	silent := *j
	silent.Progress = nil
	return &silent
}
