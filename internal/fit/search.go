package fit

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// A search is the job of one fit. Once it is cancelled its parts return early, with
// models that are well formed but unfinished.
type search struct {
	job.Job

	mu       sync.Mutex
	steps    int
	reported time.Time
}

// stopped reports whether the search is cancelled. It counts as a step of work, and
// passes the count on to the user a few times in a second.
func (j *search) stopped() bool {
	if j.Progress != nil {
		j.mu.Lock()
		defer j.mu.Unlock()
		if j.steps++; time.Since(j.reported) > 100*time.Millisecond {
			j.reported = time.Now()
			return j.Report(ergodic.Progress{Stage: "fit", Done: j.steps}) != nil
		}
	}
	return j.Err() != nil
}

// reserve keeps no more workers than have room for so many bytes each. It fails if
// there is no room for one.
func (j *search) reserve(bytes float64) error {
	if !j.Fits(bytes) {
		return j.TooLarge(bytes, "the fit")
	}
	j.Workers = afford(j.Room(), bytes, 1, j.Workers)
	return j.Err()
}

// A candidate is a model that can be made more likely.
type candidate interface {
	improve(j *search, g goal)
	likelihood() float64
}

// scored holds a candidate's log-likelihood per observation.
type scored struct{ value float64 }

func (s scored) likelihood() float64 { return s.value }

// race improves all the candidates, and returns the best few that differ, best first.
func race[C candidate](j *search, all []C, g goal, keep int) []C {
	each(j, all, func(c C) { c.improve(j, g) })
	return leaders(all, keep, g.tolerance)
}

// leaders returns the best few candidates whose values are more than apart from one another.
func leaders[C candidate](all []C, keep int, apart float64) (best []C) {
	slices.SortStableFunc(all, func(a, b C) int { return cmp.Compare(b.likelihood(), a.likelihood()) })
	for _, c := range all {
		if len(best) == 0 || len(best) < keep && best[len(best)-1].likelihood()-c.likelihood() > apart {
			best = append(best, c)
		}
	}
	return best
}

// afford returns how many tasks of the given cost a budget pays for, within limits.
func afford(budget, cost float64, least, most int) int {
	return int(max(float64(least), min(budget/cost, float64(most))))
}

// each does a task for all the candidates side by side, until the search is cancelled.
func each[C candidate](j *search, all []C, task func(C)) {
	job.Each(j.Workers, len(all), func(_, i int) {
		if !j.stopped() {
			task(all[i])
		}
	})
}
