package queue

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Station is the MAP/PH/c queue: equal servers with one line, which they serve in
// order of arrival.
type Station struct {
	Arrivals phase.MAP
	Service  phase.PH // the time that one server takes for one customer
	Servers  int

	// Capacity is the most customers that can be present, those in service
	// included. An arrival that finds so many is lost. 0 means no limit.
	Capacity int
}

// Validate returns nil if s is a queue, and otherwise names the field at fault.
func (s Station) Validate() error {
	if err := validate(s.Arrivals, s.Service, s.Capacity); err != nil {
		return err
	}
	switch {
	case s.Servers < 1:
		return job.Invalid(fmt.Sprintf("queue: Servers is %d, less than 1", s.Servers))
	case s.Capacity > 0 && s.Capacity < s.Servers:
		return job.Invalid(fmt.Sprintf("queue: Capacity is %d, less than Servers (%d)", s.Capacity, s.Servers))
	}
	return nil
}

// Solve returns the measures of s in the long run. If there is no Capacity and the
// servers cannot keep up, the error is an [*ergodic.UnstableError], whose drift is
// the rate of arrivals less that at which all the servers work.
func (s Station) Solve(ctx context.Context, settings *ergodic.Settings) (Result, error) {
	if err := s.Validate(); err != nil {
		return Result{}, err
	}
	res, err := s.solve(ctx, settings)
	if err != nil {
		return Result{}, fmt.Errorf("queue: %w", err)
	}
	return res, nil
}

func (s Station) solve(ctx context.Context, settings *ergodic.Settings) (Result, error) {
	j, err := job.New(ctx, settings)
	if err != nil {
		return Result{}, err
	}
	moments, err := phasetype.Open(s.Service).Moments(j.Silent(), 1)
	if err != nil {
		return Result{}, err
	}
	m := model{arrivals: s.Arrivals, capacity: s.Capacity, busyRate: float64(s.Servers) / moments[1].Float64()}
	if m.rate, err = phasetype.Open(s.Arrivals).Rate(j.Silent()); err != nil {
		return Result{}, err
	}
	if err := m.checkLoad(); err != nil {
		return Result{}, err
	}
	if m.crews, err = pool(j, s.Service, s.Servers, m.arrivals.Phases(), s.Capacity == 0); err != nil {
		return Result{}, err
	}
	res, pi, err := m.solve(j)
	if err != nil {
		return Result{}, err
	}
	if err := m.complete(j, pi, &res.WaitDist); err != nil {
		return Result{}, err
	}
	if res.ResponseTimeDist = s.Service; res.WaitProb > 0 {
		// A customer's own service is independent of the wait before it.
		wait := *phasetype.Open(res.WaitDist.delay)
		wait.Zero, wait.Alpha = res.WaitDist.never.Float64(), floats.ScaleTo(make([]float64, wait.Phases()), res.WaitProb, wait.Alpha)
		response := phasetype.Algebra{Job: j}.Sum(wait, *phasetype.Open(s.Service))
		if response.Err != nil {
			return Result{}, response.Err
		}
		res.ResponseTimeDist = phasetype.Wrap[phase.PH](response)
	}
	return res, j.Err()
}

// CorrelatedStation is the MAP/MAP/1 queue: one server, whose service times are the
// intervals of a process of their own.
type CorrelatedStation struct {
	Arrivals phase.MAP

	// Service has an arrival wherever a service ends. It runs while the server is
	// busy, and keeps its phase while the server is idle.
	Service phase.MAP

	// Capacity is that of a [Station].
	Capacity int
}

// Validate returns nil if s is a queue, and otherwise names the field at fault.
func (s CorrelatedStation) Validate() error { return validate(s.Arrivals, s.Service, s.Capacity) }

// Solve returns the measures of s in the long run. Its errors are those of
// [Station.Solve].
func (s CorrelatedStation) Solve(ctx context.Context, settings *ergodic.Settings) (Result, error) {
	if err := s.Validate(); err != nil {
		return Result{}, err
	}
	res, err := s.solve(ctx, settings)
	if err != nil {
		return Result{}, fmt.Errorf("queue: %w", err)
	}
	return res, nil
}

func (s CorrelatedStation) solve(ctx context.Context, settings *ergodic.Settings) (Result, error) {
	j, err := job.New(ctx, settings)
	if err != nil {
		return Result{}, err
	}
	m := model{arrivals: s.Arrivals, capacity: s.Capacity, crews: single(s.Service)}
	if m.rate, err = phasetype.Open(s.Arrivals).Rate(j.Silent()); err != nil {
		return Result{}, err
	}
	if m.busyRate, err = phasetype.Open(s.Service).Rate(j.Silent()); err != nil {
		return Result{}, err
	}
	if err := m.checkLoad(); err != nil {
		return Result{}, err
	}
	res, pi, err := m.solve(j)
	if err != nil {
		return Result{}, err
	}
	if err := m.complete(j, pi, &res.WaitDist); err != nil {
		return Result{}, err
	}
	if res.ResponseTimeDist, err = m.timeInLine(j, pi, 0); err != nil {
		return Result{}, err
	}
	return res, j.Err()
}

func validate(arrivals phase.MAP, service interface{ Validate() error }, capacity int) error {
	if err := arrivals.Validate(); err != nil {
		return fmt.Errorf("queue: Arrivals: %w", err)
	}
	if err := service.Validate(); err != nil {
		return fmt.Errorf("queue: Service: %w", err)
	}
	if capacity < 0 {
		return job.Invalid(fmt.Sprintf("queue: Capacity is %d, less than 0", capacity))
	}
	return nil
}
