package jumpstart

import (
	"math"
	"slices"
)

// leastStates returns a low estimate of the number of states, so that a chain that
// is far too large need not be explored. It may stop counting beyond limit.
func (c *Chain) leastStates(limit float64) float64 {
	states := c.statesOfAll()
	if states > limit {
		return states
	}
	most := slices.MaxFunc(c.kinds, func(a, b Kind) int { return a.Count - b.Count })
	return max(states, c.statesOfOne(most, limit))
}

// statesOfAll estimates the states in which as many sources as a port has servers
// send or are idle, and the others wait or are idle.
func (c *Chain) statesOfAll() float64 {
	logFactorial := func(n float64) float64 { x, _ := math.Lgamma(n + 1); return x }
	logWays := func(most, places float64) float64 {
		return logFactorial(most+places) - logFactorial(most) - logFactorial(places)
	}
	var users, logStates float64
	for _, k := range c.kinds {
		users += float64(k.Count)
	}
	for _, k := range c.kinds {
		var ports, contended float64
		for set, twins := range c.twins {
			if k.Routing[twins[0]] == 0 {
				continue
			}
			if ports += float64(len(twins)); c.contended[set] {
				contended += float64(len(twins))
			}
		}
		sources := float64(k.Count * c.servers)
		logStates += logWays(sources/users, ports*float64(len(k.Rate))) + logWays(sources-sources/users, contended)
	}
	for _, twins := range c.twins {
		logStates -= logFactorial(float64(len(twins)))
	}
	return math.Exp(logStates)
}

// statesOfOne counts the states in which only sources of one kind are at the ports,
// and few enough of them for every such state to occur. It is the sharper bound
// where there are many twins.
func (c *Chain) statesOfOne(k Kind, limit float64) float64 {
	// A list holds the number of ways to place 0, 1, 2, ... sources.
	size := min((k.Count-1)*c.servers, 64) + 1
	addProduct := func(sum, a, b []float64, spread int, scale float64) {
		for n, x := range b {
			for rest := 0; rest+n*spread < size; rest++ {
				sum[rest+n*spread] += scale * a[rest] * x
			}
		}
	}
	row, none := make([]float64, size), make([]float64, size)
	for n := range row {
		for sending := range min(n, c.servers) + 1 {
			row[n] += float64(1 + sending*(len(k.Rate)-1))
		}
	}
	none[0] = 1
	ways, states := none, 1.0
	for _, twins := range c.twins {
		if k.Routing[twins[0]] == 0 || states > limit {
			continue
		}
		// The ways with 0, 1, 2, ... more rows in no order, by Newton's identities.
		with := [][]float64{ways}
		for rows := 1; rows <= min(len(twins), size); rows++ {
			ways = make([]float64, size)
			for equal := 1; equal <= rows; equal++ {
				addProduct(ways, with[rows-equal], row, equal, 1/float64(rows))
			}
			with = append(with, ways)
		}
		states = 0
		for _, x := range ways {
			states += x
		}
	}
	return states
}
