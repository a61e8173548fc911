package broadcast

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Receiver is a receiving queue.
type Receiver struct {
	Node, Channel, Frame, Capacity int
	Feeds                          []Feed
}

// Feed is a transmitting queue that sends packets to a receiver.
type Feed struct {
	*Sender
	Node int

	// The probabilities that one of its packets is for this receiver, and for another:
	// r′_ij of McKinnon et al. (1998), equation 7, and 1 − r′_ij.
	Hit, Miss float64
}

// Receivers returns the receiving queues that differ from each other, and the place
// among them of each node's. The senders are by node and channel.
func Receivers(ctx context.Context, senders [][]*Sender, channel []int, routing [][]float64, capacity func(node int) int) (receivers []*Receiver, kind []int, err error) {
	listeners := make([][]int, len(senders[0]))
	for node, c := range channel {
		listeners[c] = append(listeners[c], node)
	}
	for node, c := range channel {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		k := slices.IndexFunc(receivers, func(r *Receiver) bool {
			return channel[r.Node] == c && r.Capacity == capacity(node) &&
				!slices.ContainsFunc(routing, func(row []float64) bool { return row[r.Node] != row[node] })
		})
		if k >= 0 {
			kind = append(kind, k)
			continue
		}
		r := &Receiver{Node: node, Channel: c, Frame: len(senders[0][0].Service), Capacity: capacity(node)}
		for i, row := range routing {
			var others float64
			for _, other := range listeners[c] {
				if other != node {
					others += row[other]
				}
			}
			if s := senders[i][c]; row[node] > 0 && s.Offered > 0 && slices.Max(s.Service) > 0 {
				r.Feeds = append(r.Feeds, Feed{s, i, row[node] / (row[node] + others), others / (row[node] + others)})
			}
		}
		receivers, kind = append(receivers, r), append(kind, len(receivers))
	}
	return receivers, kind, nil
}

// Hits returns, for each number of packets that the feed can send in an arrival
// slot, the binomial distribution of those among them that are for the receiver.
func (f Feed) Hits() [][]float64 {
	table := [][]float64{{1}}
	for n := range min(slices.Max(f.Service), f.Capacity) {
		table = append(table, convolve(table[n], []float64{f.Miss, f.Hit}))
	}
	return table
}

// convolve returns the distribution of the sum of two independent counts.
func convolve(p, q []float64) []float64 {
	sum := make([]float64, len(p)+len(q)-1)
	for n, weight := range q {
		floats.AddScaled(sum[n:n+len(p)], weight, p)
	}
	return sum
}

// Offered returns the mean number of packets that arrive in a slot, once the feeds
// are solved.
func (r *Receiver) Offered() (offered float64) {
	for _, f := range r.Feeds {
		offered += f.Hit * f.Throughput
	}
	return offered
}

// Transparent reports whether at most one packet arrives in a slot and there is room
// for two. Each packet then leaves in the next slot, whatever came before it.
func (r *Receiver) Transparent() bool {
	for x := range r.Frame {
		var most int
		for _, f := range r.Feeds {
			most += min(f.Service[x], f.Capacity)
		}
		if most > min(r.Capacity-1, 1) {
			return false
		}
	}
	return true
}

// Overflow returns the mean number of packets that a buffer which holds so many
// loses, given the distribution of the arrivals.
func (r *Receiver) Overflow(held int, arrivals []float64) (lost float64) {
	for n := r.Capacity - held + 1; n < len(arrivals); n++ {
		lost += float64(held+n-r.Capacity) * arrivals[n]
	}
	return lost
}

// Arrivals returns the distribution of the number of packets that arrive in each
// slot, by equation 9 of McKinnon et al. (1998).
func (r *Receiver) Arrivals() [][]float64 {
	arrivals := slices.Repeat([][]float64{{1}}, r.Frame)
	for _, f := range r.Feeds {
		hits := f.Hits()
		for x, slots := range f.Service {
			if slots == 0 {
				continue
			}
			sent := make([]float64, min(slots, f.Capacity)+1)
			for length, p := range f.BySlot[(x+r.Frame-1)%r.Frame] {
				n := min(length, slots)
				floats.AddScaled(sent[:n+1], p, hits[n])
			}
			arrivals[x] = convolve(arrivals[x], sent)
		}
	}
	return arrivals
}
