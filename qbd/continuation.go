package qbd

import (
	"sort"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/wide"
)

// A truncation that has longStates states, and is still too short, is continued in
// closed form if its levels repeat. The levels up to the cut are then only read, which
// takes no memory, and may take so much work.
const (
	longStates  = 1 << 19
	readingWork = 1 << 29
)

// continued returns the distribution of a chain whose levels repeat from the given
// one on, as far as they hold a share of the mean level. It returns nil if they do
// not, or if they are too many to check.
func (s *search) continued(from int) (*Distribution, error) {
	g, err := Homogeneous{Boundary: from, Phases: s.Phases, Rates: s.Rates, Discrete: s.Discrete}.solve(s.job, s.Method)
	if err != nil {
		return nil, s.job.Err()
	}
	s.gauge.read(from)
	allowed := wide.New(g.Moment(1)).Mul(wide.New(s.job.Tolerance)).Ldexp(-4)
	most := readingWork / (1 + s.Phases(from) + len(s.gauge.moves))
	more := 1 + sort.Search(most, func(n int) bool { return !allowed.Less(g.tail.Above(n+1, from+n+1, 1)) })
	if more > most {
		return nil, nil
	}
	for n, reported := 0, s.gauge.work; n < more; n++ {
		if s.gauge.read(from + n) {
			return nil, s.job.Err()
		}
		if s.gauge.work-reported > 1<<14 {
			if err := s.job.Report(ergodic.Progress{Stage: "survey", Done: from + n, Total: from + more}); err != nil {
				return nil, err
			}
			reported = s.gauge.work
		}
	}
	d := &Distribution{solution: g.solution, beyond: g.Survival(from + more - 1)}
	d.levels, d.counts = from+more, d.counts.Before(from+more)
	return d, nil
}
