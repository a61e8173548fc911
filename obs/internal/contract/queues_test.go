package contract

import (
	"context"
	"testing"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

func impatientModel(capacity int, unit float64) queue.Station {
	return queue.Station{Arrivals: phase.IPP(2*unit, unit, unit), Service: phase.Erlang(2, 2*unit), Servers: 2, Capacity: capacity,
		AbandonRate: unit, BatchSizes: []float64{0.25, 0.5, 0.25}, ServerSpeeds: []float64{1.5, 1}}
}

func batchStation(unit float64) queue.Station {
	return queue.Station{Arrivals: phase.IPP(2*unit, unit, unit), Service: phase.Erlang(2, 2*unit), Servers: 3, BatchSizes: []float64{0, 0.5, 0.5}}
}

func deterministicModel(unit float64) queue.Deterministic {
	return queue.Deterministic{Arrivals: phase.Poisson(3 * unit), ServiceTime: 1 / unit, Servers: 4}
}

func priorityModel(unit float64) queue.Priority {
	return queue.Priority{Preemptive: true, Classes: []queue.Class{
		{Arrivals: phase.Poisson(unit / 16), Service: phase.Exponential(unit)}, {Arrivals: phase.Poisson(unit / 4), Service: phase.Erlang(2, 2*unit)},
	}}
}

func mixedNetwork(method closednet.Method, unit float64) closednet.Network {
	return closednet.Network{
		Stations: []closednet.Station{closednet.Delay(10 / unit), closednet.Queue(2, 1/unit), closednet.ProcessorSharing(1, 0.25/unit)},
		Classes:  []closednet.Class{{Population: 6}, {Population: 4, Visits: []float64{1, 2, 1}}},
		Open:     []closednet.OpenClass{{ArrivalRate: unit / 2, Visits: []float64{0, 1, 2}}},
		Method:   method,
	}
}

// queueCalls returns the part of timedCalls that is about the models of this file.
func queueCalls(unit float64) map[string]call {
	wait := func(r queue.Result) float64 { return r.Wait * unit }
	length := func(s *closednet.Solution) float64 { return s.Stations[1].QueueLength }
	return map[string]call{
		"queue.Station/impatient": callOf(impatientModel(12, unit).Solve, wait),
		"queue.Station/batches":   callOf(batchStation(unit).Solve, wait),
		"queue.Deterministic":     callOf(deterministicModel(unit).Solve, wait),
		"queue.Priority":          callOf(priorityModel(unit).Solve, func(r []queue.Result) float64 { return r[1].WaitDist.Moment(1) * unit }),
		"queue.FewestServers": func(ctx context.Context, settings *ergodic.Settings) (float64, error) {
			_, r, err := batchStation(unit).FewestServers(ctx, func(r queue.Result) bool { return r.WaitProb < 0.3 }, settings)
			return wait(r), err
		},
		"closednet/open":       callOf(mixedNetwork("", unit).Solve, length),
		"closednet/linearizer": callOf(mixedNetwork(closednet.Linearizer, unit).Solve, length),
	}
}

func TestSpoiledQueues(t *testing.T) {
	spoil(t, impatientModel(6, 1), queue.Station.Solve)
	spoil(t, queue.Station{Arrivals: phase.Poisson(2), Service: phase.Exponential(1), Servers: 2, AbandonRate: 1}, queue.Station.Solve)
	spoil(t, deterministicModel(1), queue.Deterministic.Solve)
	spoil(t, priorityModel(1), queue.Priority.Solve)
	spoil(t, mixedNetwork(closednet.Convolution, 1), closednet.Network.Solve)
	spoil(t, mixedNetwork(closednet.Linearizer, 1), closednet.Network.Solve)
}

func TestQueuesSurviveJSON(t *testing.T) {
	stored(t, "impatient-station", impatientModel(6, 1), queue.Station.Solve)
	stored(t, "deterministic", deterministicModel(1), queue.Deterministic.Solve)
	stored(t, "priority", priorityModel(1), queue.Priority.Solve)
	stored(t, "mixed-network", mixedNetwork(closednet.Linearizer, 1), closednet.Network.Solve)
}
