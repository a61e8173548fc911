package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

func broadcast(ctx context.Context) (*table, error) {
	t := newTable("ReceiveLoss", "Error of QueueLength")
	sources := map[string]dph.MMBP{
		"steady": {P: [][]float64{{1}}, Arrival: []float64{0.15}},
		"bursty": {P: [][]float64{{0.9875, 0.0125}, {0.05, 0.95}}, Arrival: []float64{0.0375, 0.6}},
	}
	for _, c := range []struct {
		source                  string
		nodes, channels, buffer int
	}{
		{"steady", 4, 2, 2}, {"steady", 4, 2, 4}, {"steady", 4, 2, 8},
		{"bursty", 4, 2, 2}, {"bursty", 4, 2, 4}, {"bursty", 4, 2, 8}, {"bursty", 4, 2, 12},
		{"bursty", 16, 4, 2}, {"bursty", 16, 4, 4}, {"bursty", 16, 7, 3}, {"bursty", 8, 8, 1},
	} {
		network, err := hotSpot(c.nodes, c.channels, sources[c.source])
		if err != nil {
			return nil, err
		}
		network.ReceiveBuffer = c.buffer
		loss, length, err := broadcastTruth(ctx, network, t.plan())
		if err != nil {
			return nil, err
		}
		for _, network.Method = range []obs.Method{obs.Mixture, obs.Decomposition} {
			got, err := network.Solve(ctx, nil)
			if err != nil {
				return nil, err
			}
			t.add(fmt.Sprintf("N = %d, C = %d, %s, receive buffer %d", c.nodes, c.channels, c.source, c.buffer), got.Method, got.Notes,
				comparison{got.ReceiveLoss[0], loss}, comparison{got.Receive[0].QueueLength, length})
		}
	}
	return t, nil
}

// hotSpot returns a network in which each node has the given source for each
// channel, and two service slots on it. Of four nodes, the first has a channel to
// itself and the rest share another. More nodes are dealt out in turn.
func hotSpot(nodes, channels int, source dph.MMBP) (network obs.Broadcast, err error) {
	network = obs.Broadcast{
		Channel:        []int{0, 1, 1, 1},
		Routing:        slices.Repeat([][]float64{slices.Repeat([]float64{1 / float64(nodes)}, nodes)}, nodes),
		Sources:        slices.Repeat([][]dph.MMBP{slices.Repeat([]dph.MMBP{source}, channels)}, nodes),
		TransmitBuffer: 3,
	}
	if nodes > 4 {
		network.Channel = make([]int, nodes)
		for j := range nodes {
			network.Channel[j] = j % channels
		}
	}
	network.Schedule, err = obs.NewUnpaddedSchedule(slices.Repeat([][]int{slices.Repeat([]int{2}, channels)}, nodes), (nodes+channels-1)/channels)
	return network, err
}

// broadcastTruth returns the loss and the mean length of receiver 0, by the exact method
// where that is affordable, and otherwise by simulation.
func broadcastTruth(ctx context.Context, network obs.Broadcast, plan sim.Plan) (loss, length sim.Estimate, err error) {
	if len(network.Channel) > 4 {
		plan.Precision, plan.Events = 0, 2e8 // a precision would watch the whole network, not one queue
		truth, err := sim.Broadcast(ctx, network, plan, nil)
		if err := settled(truth.Run, err); err != nil {
			return loss, length, err
		}
		return truth.ReceiveLoss[0], truth.Receive[0].QueueLength, nil
	}
	network.Method = obs.Exact
	truth, err := network.Solve(ctx, nil)
	if err != nil {
		return loss, length, err
	}
	return known(truth.ReceiveLoss[0]), known(truth.Receive[0].QueueLength), nil
}
