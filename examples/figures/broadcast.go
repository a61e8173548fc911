package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

const nodes = 16

// nodeRate returns the packets that a node generates in a slot. The paper gives
// 0.583 for its node 1, 0.04 for its node 8, and 1.98 in all. Our rates fall
// geometrically down to node 8, and more slowly from there to make up the sum.
func nodeRate(node int) float64 {
	if node <= 7 {
		return 0.583 * math.Pow(0.04/0.583, float64(node)/7)
	}
	return 0.04 * math.Pow(0.929, float64(node-7))
}

// network returns the paper's network with so many channels, and the given
// buffer at every queue.
func network(channels, buffer int) (b obs.Broadcast, err error) {
	b = obs.Broadcast{TransmitBuffer: buffer, ReceiveBuffer: buffer, Method: obs.Decomposition}
	share := slices.Repeat([]float64{0.06}, nodes)
	share[0] = 0.1
	b.Routing = slices.Repeat([][]float64{share}, nodes)
	if b.Channel, err = obs.AssignReceivers(share, channels, 0); err != nil {
		return b, err
	}
	for node := range nodes {
		rates := make([]float64, channels)
		for receiver, c := range b.Channel {
			rates[c] += share[receiver] * nodeRate(node)
		}
		var sources []dph.MMBP
		for _, rate := range rates { // in a burst for 2/7 of the time
			sources = append(sources, dph.MMBP{P: [][]float64{{0.92, 0.08}, {0.2, 0.8}}, Arrival: []float64{rate / 5, 3 * rate}})
		}
		b.Sources = append(b.Sources, sources)
	}
	// A block lasts at least half an arrival slot, and tuning at least one.
	block, tuning := (nodes+2*channels-1)/(2*channels), (nodes+channels-1)/channels
	b.Schedule, err = obs.NewSchedule(slices.Repeat([][]int{slices.Repeat([]int{block}, channels)}, nodes), tuning)
	return b, err
}

// broadcastFigures counts nodes and channels from 1 in its titles, as the paper
// does.
func broadcastFigures() []figure {
	type (
		solved    = obs.BroadcastResult
		simulated = sim.BroadcastResult
	)
	networks := &family[obs.Broadcast, solved, simulated]{
		solver: obs.Broadcast.Solve, simulator: sim.Broadcast, run: func(r simulated) sim.Run { return r.Run }, effort: 10,
	}
	var figures []figure
	add := func(title, remark string, m measure[solved, simulated]) {
		p := panel{x: axis{label: "Buffer size B, in packets", ticks: steps(1, 10, 1)}, y: lossAxis}
		for i, channels := range []int{4, 6, 8} {
			p.series = append(p.series, networks.sweep(fmt.Sprintf("C = %d channels", channels), look{colour: i, marks: true}, p.x.ticks, p.x.ticks,
				func(buffer float64) (obs.Broadcast, error) { return network(channels, int(buffer)) }, m))
		}
		figures = append(figures, figure{
			number: 7 + len(figures), title: title, remark: remark, panels: []panel{p},
			ours: "the sources, which have its mean rates, and bursts of 5 slots on average at three times those rates",
		})
	}
	for c := range 2 {
		for _, i := range []int{0, 7} {
			add(fmt.Sprintf("Loss at the queue of node %d for channel %d", i+1, c+1), "Sixteen nodes. Lines are exact.", measure[solved, simulated]{
				func(r solved) float64 { return r.TransmitLoss[i][c] }, func(r simulated) sim.Estimate { return r.TransmitLoss[i][c] },
			})
		}
	}
	for _, j := range []int{0, 7} {
		add(fmt.Sprintf("Loss at the receiver of node %d", j+1), "Sixteen nodes. Lines are the paper's decomposition, which is approximate and tends to be too low.",
			measure[solved, simulated]{func(r solved) float64 { return r.ReceiveLoss[j] }, func(r simulated) sim.Estimate { return r.ReceiveLoss[j] }})
	}
	return figures
}
