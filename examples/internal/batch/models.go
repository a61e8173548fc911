package batch

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
	"github.com/ergodic/ergodic/qbd/queue"
)

// A model reads the input of a request, and returns its result as JSON.
type model func(ctx context.Context, request line, settings *ergodic.Settings) ([]byte, error)

var models = map[string]model{
	"obs.SharedConverters":    either(obs.SharedConverters.Solve, sim.SharedConverters),
	"obs.Segmentation":        either(obs.Segmentation.Solve, sim.Segmentation),
	"obs.Slotted":             either(obs.Slotted.Solve, sim.Slotted),
	"obs.Broadcast":           either(obs.Broadcast.Solve, sim.Broadcast),
	"obs.JumpStart":           either(obs.JumpStart.Solve, sim.JumpStart),
	"obs.Provisioning":        solved(provisioning.solve),
	"queue.Station":           queued(queue.Station.Solve, ofQueue),
	"queue.Deterministic":     queued(queue.Deterministic.Solve, ofQueue),
	"queue.Replay":            queued(queue.Replay.Run, ofReplay),
	"queue.Priority":          queued(queue.Priority.Solve, ofClasses),
	"queue.CorrelatedStation": correlatedStation,
	"closednet.Network":       either(closednet.Network.Solve, simulateNetwork),
}

// solved returns a model that has no simulator.
func solved[M, R any](solve func(M, context.Context, *ergodic.Settings) (R, error)) model {
	return either(solve, func(context.Context, M, sim.Plan, *ergodic.Settings) (none R, err error) {
		return none, errors.New("this model has no simulator: ask for it without -simulate or Simulate")
	})
}

// either returns a model that can be solved or simulated.
func either[M, R, S any](
	solve func(M, context.Context, *ergodic.Settings) (R, error),
	simulate func(context.Context, M, sim.Plan, *ergodic.Settings) (S, error),
) model {
	return func(ctx context.Context, request line, settings *ergodic.Settings) ([]byte, error) {
		if len(request.Percentiles) > 0 {
			return nil, errors.New("only the models of package queue have Percentiles")
		}
		var m M
		if err := unmarshal(request.Input, &m); err != nil {
			return nil, err
		}
		plan := request.Simulate
		if plan == nil {
			return encode(solve(m, ctx, settings))
		}
		return encode(simulate(ctx, m, sim.Plan{Seed: plan.Seed, Precision: plan.Precision, Events: plan.Events}, settings))
	}
}

func encode[R any](result R, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	return json.Marshal(result)
}

// simulateNetwork keeps the parts of the network's own plan that the given one leaves 0.
func simulateNetwork(ctx context.Context, n closednet.Network, plan sim.Plan, settings *ergodic.Settings) (*closednet.Solution, error) {
	n.Method = closednet.Simulation
	n.Plan.Seed, n.Plan.Precision, n.Plan.Events = cmp.Or(plan.Seed, n.Plan.Seed), cmp.Or(plan.Precision, n.Plan.Precision), cmp.Or(plan.Events, n.Plan.Events)
	return n.Solve(ctx, settings)
}

// correlatedStation refuses a plain number as the Service. Here that is a process, so the
// number would be a rate, where the same key of a Station takes a mean.
func correlatedStation(ctx context.Context, request line, settings *ergodic.Settings) ([]byte, error) {
	var plain struct{ Service *float64 }
	if json.Unmarshal(request.Input, &plain) == nil && plain.Service != nil {
		return nil, errors.New("the Service of a CorrelatedStation needs D0 and D1; for exponential times, use the model Station")
	}
	return queued(queue.CorrelatedStation.Solve, ofQueue)(ctx, request, settings)
}

// provisioning is a port's traffic with one of three questions about it.
type provisioning struct {
	obs.Provisioning
	Wavelengths    *int     // the fewest converters for so many
	ConverterCost  *float64 // the cheapest design
	MaxWavelengths *int     // the frontier up to so many
}

func (p provisioning) solve(ctx context.Context, settings *ergodic.Settings) (json.RawMessage, error) {
	switch fewest, cheapest, frontier := p.Wavelengths != nil, p.ConverterCost != nil, p.MaxWavelengths != nil; {
	case fewest && !cheapest && !frontier:
		return encode(p.FewestConverters(ctx, *p.Wavelengths, settings))
	case cheapest && !fewest && !frontier:
		return encode(p.Cheapest(ctx, *p.ConverterCost, settings))
	case frontier && !fewest && !cheapest:
		designs, err := p.Frontier(ctx, *p.MaxWavelengths, settings)
		return encode(append([]obs.Design{}, designs...), err) // none is [], not null
	}
	return nil, errors.New("give one of Wavelengths for the fewest converters, ConverterCost for the cheapest design, and MaxWavelengths for the frontier")
}
