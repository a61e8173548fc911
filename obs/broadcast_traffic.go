package obs

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/internal/job"
)

// AssignReceivers returns a channel for each receiver of a [Broadcast] network,
// given the traffic that each receives, in any unit.
//
// The receivers listed in alone get the first channels to themselves. The others
// are taken busiest first, and each joins the remaining channel with the least
// load, so those of equal load are dealt out in turn. If alone is empty, the
// busiest channel has at most 4/3 of the load that the best assignment gives it.
func AssignReceivers(load []float64, channels int, alone ...int) ([]int, error) {
	if err := broadcastCheckAssignment(load, channels, alone); err != nil {
		return nil, prefixed(err)
	}
	channel := make([]int, len(load))
	var others []int
	for j := range load {
		if channel[j] = slices.Index(alone, j); channel[j] < 0 {
			others = append(others, j)
		}
	}
	slices.SortStableFunc(others, func(a, b int) int { return cmp.Compare(load[b], load[a]) })
	carried, listeners := make([]float64, channels), make([]int, channels)
	for _, j := range others {
		best := len(alone)
		for c := best + 1; c < channels; c++ {
			if carried[c] < carried[best] || carried[c] == carried[best] && listeners[c] < listeners[best] {
				best = c
			}
		}
		channel[j], carried[best], listeners[best] = best, carried[best]+load[j], listeners[best]+1
	}
	return channel, nil
}

func broadcastCheckAssignment(load []float64, channels int, alone []int) error {
	if err := cmp.Or(checkAtLeast("channels", channels, 1), checkAtMost("channels", channels, "the number of receivers", len(load))); err != nil {
		return err
	}
	for j, x := range load {
		if err := checkNonNegative(fmt.Sprintf("load[%d]", j), x); err != nil {
			return err
		}
	}
	for k, j := range alone {
		if j < 0 || j >= len(load) {
			return job.Invalid(fmt.Sprintf("alone[%d] is %d, and the receivers are 0 to %d", k, j, len(load)-1))
		}
		if slices.Contains(alone[:k], j) {
			return job.Invalid(fmt.Sprintf("alone lists receiver %d twice", j))
		}
	}
	if len(alone) >= channels && channels < len(load) {
		return job.Invalid(fmt.Sprintf("alone lists %d receivers, which leaves none of the %d channels for the others", len(alone), channels))
	}
	return nil
}

// SplitSources returns the Sources of a [Broadcast] network, given one source for
// each node and the network's Routing and Channel. The channels are those up to the
// highest to which a node listens.
//
// The queue of node i for channel c gets a copy of the node's source, with its
// arrival probabilities scaled by the share of the node's packets that is for that
// channel: r_ic of McKinnon et al. (1998), equation 3. The copies are independent,
// which changes no measure, since no receiver hears two queues of one node.
func SplitSources(nodes []dph.MMBP, routing [][]float64, channel []int) ([][]dph.MMBP, error) {
	if len(nodes) == 0 {
		return nil, prefixed(job.Invalid("there are no nodes"))
	}
	if err := cmp.Or(
		broadcastCheckLength("Channel", len(channel), len(nodes), "node"),
		broadcastCheckChannels(channel, len(nodes)),
		broadcastCheckRouting(routing, len(nodes)),
	); err != nil {
		return nil, prefixed(err)
	}
	sources := make([][]dph.MMBP, len(nodes))
	for i, node := range nodes {
		if err := node.Validate(); err != nil {
			return nil, prefixed(fmt.Errorf("nodes[%d]: %w", i, err))
		}
		share := make([]float64, slices.Max(channel)+1)
		for j, c := range channel {
			share[c] += routing[i][j]
		}
		for _, r := range share {
			var source dph.MMBP
			for phase, p := range node.Arrival {
				source.P, source.Arrival = append(source.P, slices.Clone(node.P[phase])), append(source.Arrival, p*min(r, 1))
			}
			sources[i] = append(sources[i], source)
		}
	}
	return sources, nil
}
