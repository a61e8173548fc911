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
	t := newTable("ReceiveLoss", "Error of TransmitLoss")
	sources := map[string]dph.MMBP{
		"steady": {P: [][]float64{{1}}, Arrival: []float64{0.15}},
		"bursty": {P: [][]float64{{0.9875, 0.0125}, {0.05, 0.95}}, Arrival: []float64{0.0375, 0.6}},
	}
	for _, c := range []struct {
		method        obs.Method
		source        string
		nodes, buffer int
	}{
		{obs.Exact, "bursty", 4, 4},
		{obs.Decomposition, "steady", 4, 2}, {obs.Decomposition, "steady", 4, 4}, {obs.Decomposition, "steady", 4, 8},
		{obs.Decomposition, "bursty", 4, 2}, {obs.Decomposition, "bursty", 4, 4}, {obs.Decomposition, "bursty", 4, 8},
		{obs.Decomposition, "bursty", 4, 12},
		{obs.Decomposition, "bursty", 16, 2}, {obs.Decomposition, "bursty", 16, 4},
	} {
		network, err := hotSpot(c.nodes, sources[c.source])
		if err != nil {
			return nil, err
		}
		network.ReceiveBuffer, network.Method = c.buffer, c.method
		got, err := network.Solve(ctx, nil)
		if err != nil {
			return nil, err
		}
		receive, transmit, err := broadcastTruth(ctx, network, t.plan())
		if err != nil {
			return nil, err
		}
		t.add(fmt.Sprintf("N = %d, %s, receive buffer %d", c.nodes, c.source, c.buffer), got.Method,
			comparison{got.ReceiveLoss[0], receive}, comparison{got.TransmitLoss[0][0], transmit})
	}
	return t, nil
}

// hotSpot returns a network in which each node has the given source for each
// channel, and two service slots on it. Of four nodes, the first has a channel to
// itself and the rest share another. More nodes share channels in fours.
func hotSpot(nodes int, source dph.MMBP) (network obs.Broadcast, err error) {
	channels := max(2, nodes/4)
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
	network.Schedule, err = obs.NewSchedule(slices.Repeat([][]int{slices.Repeat([]int{2}, channels)}, nodes), nodes/channels)
	return network, err
}

// broadcastTruth checks the decomposition by the exact method where that is
// affordable, and otherwise simulates.
func broadcastTruth(ctx context.Context, network obs.Broadcast, plan sim.Plan) (receive, transmit sim.Estimate, err error) {
	if network.Method == obs.Exact || len(network.Channel) > 4 {
		plan.Precision = 0 // it would watch the whole network, not one queue
		truth, err := sim.Broadcast(ctx, network, plan, nil)
		if err := settled(truth.Run, err); err != nil {
			return receive, transmit, err
		}
		return truth.ReceiveLoss[0], truth.TransmitLoss[0][0], nil
	}
	network.Method = obs.Exact
	truth, err := network.Solve(ctx, nil)
	if err != nil {
		return receive, transmit, err
	}
	return known(truth.ReceiveLoss[0]), known(truth.TransmitLoss[0][0]), nil
}
