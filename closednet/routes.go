package closednet

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/sparse"
)

// routes returns, for each station, the choice of the station that a class visits
// next. It is empty where the class never comes.
func (c Class) routes(visits []float64) []choice {
	routes := make([]choice, len(visits))
	if sparse.IsNil(c.Routing) {
		return circularRoutes(visits)
	}
	for from := range routes {
		var next weights
		for to, v := range visits {
			if v > 0 && visits[from] > 0 {
				next.add(to, c.Routing.At(from, to))
			}
		}
		routes[from] = next.choice()
	}
	return routes
}

// circularRoutes returns routes that have the given visit ratios. The stations lie
// round a circle in their order, each on an arc as long as its visits. A customer
// leaves from a random point of an arc, and moves on by the length of the longest.
// That keeps the points uniform, and so keeps the ratios.
func circularRoutes(visits []float64) []choice {
	routes, most := make([]choice, len(visits)), floats.MaxIdx(visits)
	// The longest arc lands just after itself, and each of the others after the last.
	to, room := most, 0.0
	for k := range visits {
		from := (most + k) % len(visits)
		var next weights
		for left := visits[from] / visits[most]; left > 0; {
			for room == 0 {
				to = (to + 1) % len(visits)
				room = visits[to] / visits[most]
			}
			part := min(left, room)
			next.add(to, part)
			left, room = left-part, room-part
		}
		routes[from] = next.choice()
	}
	return routes
}

// weights lists outcomes with positive weights.
type weights struct {
	outcome []int32
	weight  []float64
}

func (w *weights) add(outcome int, weight float64) {
	if weight > 0 {
		w.outcome, w.weight = append(w.outcome, int32(outcome)), append(w.weight, weight)
	}
}

// A choice draws an outcome in constant time, by Walker's alias method: it takes a
// column at random, and then one of its two outcomes.
type choice []struct {
	outcomes [2]int32
	first    uint64 // the probability of the first, times 2**63
}

func (w weights) choice() choice {
	c, height := make(choice, len(w.weight)), slices.Clone(w.weight)
	var low, high []int
	sum := floats.Sum(height)
	for i := range c {
		c[i].outcomes = [2]int32{w.outcome[i], w.outcome[i]}
		if height[i] = height[i] / sum * float64(len(c)); height[i] < 1-1e-12 {
			low = append(low, i)
		} else {
			high = append(high, i)
		}
	}
	for ; len(low) > 0 && len(high) > 0; low = low[1:] {
		i, k := low[0], high[0]
		c[i].first, c[i].outcomes[1] = uint64(max(height[i], 0)*0x1p63), w.outcome[k]
		if height[k] -= 1 - height[i]; height[k] < 1-1e-12 {
			low, high = append(low, k), high[1:]
		}
	}
	return c
}

func (c choice) draw(r *rand.PCG) int32 {
	if len(c) == 1 {
		return c[0].outcomes[0]
	}
	i, rest := bits.Mul64(r.Uint64(), uint64(len(c)))
	return c[i].outcomes[(c[i].first-1-rest>>1)>>63]
}
