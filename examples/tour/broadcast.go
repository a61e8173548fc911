package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs"
)

func broadcast(ctx context.Context, w io.Writer) error {
	fmt.Fprintln(w, "The 16 nodes of McKinnon, Rouskas and Perros, with our own sources. More channels")
	fmt.Fprintln(w, "lengthen the frame, so the busiest node loses more of its packets for the busiest receiver.")
	fmt.Fprintln(w)
	fmt.Fprintln(w, "channels\tframe\tbuffer\ttransmit loss\tits delay\treceive loss\tmethod\t")
	for _, size := range [][2]int{{4, 10}, {6, 10}, {8, 10}, {8, 20}} {
		network, err := sixteenNodes(size[0], size[1])
		if err != nil {
			return err
		}
		result, err := network.Solve(ctx, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, "%d\t%d\t%d\t%.2e\t%.1f\t%.2e\t%s\t\n", size[0], network.Schedule.FrameSlots, size[1],
			result.TransmitLoss[0][0], result.Transmit[0][0].Delay, result.ReceiveLoss[0], result.Method)
	}

	fmt.Fprintln(w, "\nThree bursty nodes send to one receiver. The paper's decomposition misses the bursts.")
	fmt.Fprintln(w)
	fmt.Fprintln(w, "receive buffer\tdecomposition\texact\t")
	bursty := []dph.MMBP{{P: [][]float64{{0.99, 0.01}, {0.05, 0.95}}, Arrival: []float64{0, 0.8}}}
	small := obs.Broadcast{
		Channel:        []int{0, 0, 0},
		Routing:        slices.Repeat([][]float64{{1, 0, 0}}, 3),
		Sources:        [][]dph.MMBP{bursty, bursty, bursty},
		TransmitBuffer: 3,
		Schedule:       obs.Schedule{FrameSlots: 2, Start: [][]int{{0}, {2}, {4}}, Length: [][]int{{2}, {2}, {2}}},
	}
	for _, small.ReceiveBuffer = range []int{2, 4, 8} {
		fmt.Fprintf(w, "%d\t", small.ReceiveBuffer)
		for _, small.Method = range []obs.Method{obs.Decomposition, obs.Exact} {
			result, err := small.Solve(ctx, nil)
			if err != nil {
				return err
			}
			fmt.Fprintf(w, "%.2e\t", result.ReceiveLoss[0])
		}
		fmt.Fprintln(w)
	}
	return nil
}

// sixteenNodes returns the network of the paper's section 5. Receiver 0 gets a tenth
// of the traffic, and a channel to itself.
func sixteenNodes(channels, buffer int) (network obs.Broadcast, err error) {
	var nodes []dph.MMBP
	for _, rate := range []float64{.583, .398, .271, .185, .126, .086, .059, .04, .037, .034, .032, .03, .028, .026, .024, .021} {
		nodes = append(nodes, dph.MMBP{P: [][]float64{{0.92, 0.08}, {0.2, 0.8}}, Arrival: []float64{0.72 * rate, 1.7 * rate}})
	}
	share := append([]float64{0.1}, slices.Repeat([]float64{0.06}, 15)...)
	network = obs.Broadcast{Routing: slices.Repeat([][]float64{share}, 16), TransmitBuffer: buffer, ReceiveBuffer: buffer}
	if network.Channel, err = obs.AssignReceivers(share, channels, 0); err != nil {
		return network, err
	}
	if network.Sources, err = obs.SplitSources(nodes, network.Routing, network.Channel); err != nil {
		return network, err
	}
	// A block lasts half an arrival slot and tuning a whole one, both rounded up.
	block, tuning := (8+channels-1)/channels, (16+channels-1)/channels
	network.Schedule, err = obs.NewSchedule(slices.Repeat([][]int{slices.Repeat([]int{block}, channels)}, 16), tuning)
	return network, err
}
