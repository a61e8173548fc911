package queue

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// FewestServers returns the least number of servers with which the result of s is good
// enough, and that result. It ignores s.Servers, and tries no more than a Capacity holds.
// A queue that is unstable is not good enough.
//
// It tries each number that has a speed of its own in ServerSpeeds. Beyond those, it
// searches outwards from the offered load, and assumes that more servers never turn a
// good result into a bad one. If no number is enough, the error wraps [ergodic.ErrInvalid].
func (s Station) FewestServers(ctx context.Context, enough func(Result) bool, settings *ergodic.Settings) (int, Result, error) {
	s.Servers = 1
	found, err := run(ctx, settings, s.Validate, func(j *job.Job) (staffing, error) {
		s.Servers = max(len(s.ServerSpeeds), 1)
		m, err := s.model(j)
		if err != nil {
			return staffing{}, err
		}
		search := search{enough: enough, load: m.rate / m.busyRate * float64(s.Servers), each: s.Servers - 1, most: s.Capacity}
		return search.run(func(servers int) (Result, error) {
			s.Servers = servers
			return s.solve(j)
		})
	})
	return found.servers, found.result, err
}

// FewestServers is [Station.FewestServers] for fixed service times.
func (d Deterministic) FewestServers(ctx context.Context, enough func(Result) bool, settings *ergodic.Settings) (int, Result, error) {
	d.Servers = 1
	found, err := run(ctx, settings, d.Validate, func(j *job.Job) (staffing, error) {
		return search{enough: enough, load: d.Arrivals.Rate() * d.ServiceTime}.run(func(servers int) (Result, error) {
			d.Servers = servers
			return d.solve(j)
		})
	})
	return found.servers, found.result, err
}

type staffing struct {
	servers int
	result  Result
}

// search looks for the fewest servers.
type search struct {
	enough func(Result) bool
	load   float64 // the offered load, in servers
	each   int     // the numbers up to this are all tried
	most   int     // or 0
}

func (s search) run(solve func(servers int) (Result, error)) (best staffing, err error) {
	if s.enough == nil {
		return best, job.Invalid("enough is nil")
	}
	if s.most == 0 {
		s.most = math.MaxInt32
	}
	short, next, step := 0, 1, 1 // short is the most that are known to be too few
	for best.servers != short+1 {
		if short == s.each && best.servers == 0 && s.load >= float64(next) {
			next = int(min(s.load+1, float64(s.most)))
		}
		res, err := solve(next)
		switch {
		case err != nil && !errors.Is(err, ergodic.ErrUnstable):
			return best, fmt.Errorf("with %d servers: %w", next, err)
		case err == nil && s.enough(res):
			best = staffing{next, res}
		case next == s.most:
			return best, job.Invalid(fmt.Sprintf("no number of servers up to %d is enough", next))
		case err == nil && best.servers == 0 && res.WaitProb == 0 && res.Loss == 0:
			return best, job.Invalid(fmt.Sprintf("no number of servers is enough: with %d, nobody waits or is lost", next))
		default:
			short = next
		}
		switch {
		case short <= s.each && best.servers == 0:
			next++
			continue
		case best.servers == 0:
			next += min(step, s.most-next)
		case short == s.each:
			next = max(best.servers-step, short+1)
		default:
			next = short + (best.servers-short)/2
		}
		step = min(2*step, math.MaxInt32/2)
	}
	return best, nil
}
