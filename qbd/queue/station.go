package queue

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Station is the MAP/PH/c queue: equal servers with one line, which they serve in
// order of arrival. Customers may arrive in batches and give up waiting, and the
// servers may slow each other down. All the fields can be combined.
type Station struct {
	Arrivals phase.MAP
	Service  phase.PH // the time that one server takes for one customer
	Servers  int

	// Capacity is the most customers that can be present, those in service
	// included. An arrival that finds so many is lost. 0 means no limit.
	Capacity int

	// AbandonRate is the rate at which each waiting customer gives up: 1 over the mean
	// of an exponential patience. Nobody gives up once in service. With Poisson arrivals
	// and exponential service this is the Erlang A model.
	AbandonRate float64 `json:",omitzero"`

	// BatchSizes[k] is the probability that an arrival brings k customers at once. If
	// it is empty, each brings one. A batch joins the line in random order, and if
	// there is room for only a part of it, the rest is lost.
	BatchSizes []float64 `json:",omitzero"`

	// ServerSpeeds[n-1] is the speed of each busy server while n are busy. The last
	// speed holds for more, and if there is none, it is 1. Service is the time at speed 1.
	// So if a step of an inference server takes t(n) for a batch of n requests, the
	// speed is t(1)/t(n), and Servers is the largest batch.
	ServerSpeeds []float64 `json:",omitzero"`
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
	case notAmount(s.AbandonRate):
		return job.Invalid(fmt.Sprintf("queue: AbandonRate is %v, not a finite number of 0 or more", s.AbandonRate))
	}
	if k := slices.IndexFunc(s.ServerSpeeds, notRate); k >= 0 {
		return job.Invalid(fmt.Sprintf("queue: ServerSpeeds[%d] is %v, not a finite number above 0", k, s.ServerSpeeds[k]))
	}
	return checkSizes(s.BatchSizes)
}

func notAmount(x float64) bool { return !(x >= 0 && x <= math.MaxFloat64) }

// notRate reports whether x or its reciprocal is not finite and positive.
func notRate(x float64) bool { return notAmount(x) || notAmount(1/x) }

// Solve returns the measures of s in the long run. If there is neither a Capacity nor
// an AbandonRate and the servers cannot keep up, the error is an
// [*ergodic.UnstableError], whose drift is the rate at which customers arrive less that
// at which all the servers work.
func (s Station) Solve(ctx context.Context, settings *ergodic.Settings) (Result, error) {
	return run(ctx, settings, s.Validate, s.solve)
}

// run checks a model and the settings, and then solves it.
func run[R any](ctx context.Context, settings *ergodic.Settings, validate func() error, solve func(*job.Job) (R, error)) (res R, err error) {
	if err := validate(); err != nil {
		return res, err
	}
	j, err := job.New(ctx, settings)
	if err != nil {
		return res, fmt.Errorf("queue: %w", err)
	}
	solved, err := solve(j)
	if err = cmp.Or(err, j.Err()); err != nil {
		return res, fmt.Errorf("queue: %w", err)
	}
	return solved, nil
}

// speed returns the speed of each of so many busy servers.
func (s Station) speed(busy int) float64 {
	if len(s.ServerSpeeds) == 0 || busy == 0 {
		return 1
	}
	return s.ServerSpeeds[min(busy, len(s.ServerSpeeds))-1]
}

// model returns s without its crews.
func (s Station) model(j *job.Job) (model, error) {
	moments, err := distOf(s.Service).Moments(j.Silent(), 1)
	if err != nil {
		return model{}, err
	}
	m := model{capacity: s.Capacity, patience: s.AbandonRate, busyRate: float64(s.Servers) / moments[1].Float64() * s.speed(s.Servers)}
	return m, m.setArrivals(j, s.Arrivals, s.BatchSizes)
}

func (s Station) solve(j *job.Job) (Result, error) {
	m, err := s.model(j)
	if err = cmp.Or(err, m.checkLoad()); err != nil {
		return Result{}, err
	}
	plain, err := pool(j, s.Service, s.Servers, m.arrivals.Phases())
	if err != nil {
		return Result{}, err
	}
	if m.crews = plain; len(s.ServerSpeeds) > 0 {
		m.crews = atSpeeds(plain, s.speed)
	}
	pi, err := m.stationary(j, s.Service)
	if err != nil {
		return Result{}, err
	}
	res, err := m.measures(j, pi)
	if err != nil {
		return Result{}, err
	}
	speeds := s.ServerSpeeds[:min(len(s.ServerSpeeds), s.Servers)]
	if len(speeds) > 0 && slices.Min(speeds) < slices.Max(speeds) {
		busy := m.meanBusy(pi)
		res.Utilization, res.ResponseTime = min(busy/float64(s.Servers), 1), res.Wait+busy/res.Throughput
		res.ResponseTimeDist, err = m.responseAtSpeeds(j, pi, s, plain)
		return res, err
	}
	service := s.Service
	if s.speed(1) != 1 {
		service = service.ScaleToMean(float64(s.Servers) / m.busyRate)
	}
	res.ResponseTimeDist, err = res.WaitDist.plus(j, service)
	return res, err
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
	return run(ctx, settings, s.Validate, s.solve)
}

func (s CorrelatedStation) solve(j *job.Job) (res Result, err error) {
	m := model{capacity: s.Capacity, crews: single(s.Service)}
	if m.busyRate, err = processOf(s.Service).Rate(j.Silent()); err != nil {
		return res, err
	}
	if err := m.setArrivals(j, s.Arrivals, nil); err != nil {
		return res, err
	}
	if err := m.checkLoad(); err != nil {
		return res, err
	}
	pi, err := m.whole(j)
	if err != nil {
		return res, err
	}
	if res, err = m.measures(j, pi); err != nil {
		return res, err
	}
	response, err := m.timeInLine(j, pi, 0)
	res.ResponseTimeDist = response.time
	return res, err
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
