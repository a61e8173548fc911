package obs

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/obs/internal/schedule"
)

// AssignReceivers returns a channel for each receiver of a [Broadcast] network,
// given the traffic that each receives, in any unit.
//
// The receivers listed in alone get the first channels to themselves. The others
// are taken busiest first, and each joins the remaining channel with the least
// load, so those of equal load are dealt out in turn. If alone is empty, the
// busiest channel has at most 4/3 of the load that the best assignment gives it.
func AssignReceivers(load []float64, channels int, alone ...int) ([]int, error) {
	channel, err := schedule.Assign(load, channels, alone)
	return channel, prefixed(err)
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
		return nil, prefixed(check.Invalid("there are no nodes"))
	}
	if err := cmp.Or(
		check.Length("Channel", len(channel), len(nodes), "node"),
		check.Channels(channel, len(nodes)),
		check.Routing(routing, len(nodes)),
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
