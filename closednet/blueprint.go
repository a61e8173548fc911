package closednet

import (
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// A blueprint is a network laid out for simulation, which all replications share.
// Its rates are in a unit of time in which the fastest is 1.
//
// The simulation follows the jump chain of the counts. It draws no times: each state
// lasts for its mean holding time, which has the same averages and less noise. A
// retry that would fail changes nothing, and is never drawn.
type blueprint struct {
	model
	unit    float64 // of time
	slowest float64 // the longest mean time of a phase or between retries
	seats   []seat  // by station and class
	clocks  []clock
	bounds  []float64 // the highest rate in each bag of clocks
	strata  []int     // where those of each station begin, and where the last end
	homes   []choice  // by class: the seat in which a customer begins
}

// A seat is a class at a station.
type seat struct {
	station, class int32
	next           choice  // the seat of its next visit
	first          choice  // the clock with which its service begins; empty if it has none
	underWay       choice  // the clock of a service that is seen at a random time
	long           float64 // the probability that its service is a long one
	rate           float64 // at a station that is shared: one over its mean work
}

// A clock is a phase of the service in a seat. It runs at the same rate whatever else
// happens, so running clocks are kept in bags, one for each band of rates. A step
// takes a clock from a bag at the bag's highest rate, and does nothing with the
// probability that makes up the difference. Its cost thus does not grow with the
// number of classes or stations.
type clock struct {
	seat, bag int32
	long      bool // whether it counts in the strata of its station
	rate      float64
	accept    float64 // its rate over the highest of its bag
	next      choice  // the clock that follows, or ended
}

const (
	ended     = -1
	bandWidth = 1.77 // the ratio of the rates in a bag; not a round one, which would tie
)

// sharing reports whether all who are at n are served at once, at a speed that
// depends on their number.
func (n *node) sharing() bool { return n.kind == shared || n.kind == dependent }

func newBlueprint(j *job.Job, m model, classes []Class) (*blueprint, error) {
	b := &blueprint{model: m, seats: make([]seat, len(m.nodes)*len(m.pop))}
	unhindered := m.unhindered()
	for r, class := range classes {
		visits := make([]float64, len(m.nodes))
		for i, n := range m.nodes {
			visits[i] = n.visits[r]
		}
		var homes weights
		if m.pop[r] > 0 {
			cycle := m.cycle(unhindered, r)
			for i, route := range class.routes(visits) {
				at := i*len(m.pop) + r
				for k := range route {
					for side, station := range route[k].outcomes {
						route[k].outcomes[side] = station*int32(len(m.pop)) + int32(r)
					}
				}
				b.seats[at] = seat{station: int32(i), class: int32(r), next: route}
				if visits[i] > 0 && m.nodes[i].times[r] > 0 {
					b.addService(at)
					homes.add(at, wide.New(visits[i]).Mul(wide.New(m.nodes[i].times[r])).Div(cycle).Float64())
				}
			}
		}
		b.homes = append(b.homes, homes.choice())
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	b.stratify()
	return b, b.scale()
}

// addService lays out the service in a seat.
func (b *blueprint) addService(at int) {
	s := &b.seats[at]
	n := &b.nodes[s.station]
	if n.sharing() {
		s.rate = 1 / n.times[s.class]
		return
	}
	service := n.service[s.class]
	if len(service.exit) == 0 || service.memoryless() {
		service = exponential(n.times[s.class])
	}
	base := len(b.clocks)
	next, rates := make([]weights, len(service.exit)), slices.Clone(service.exit)
	for _, move := range service.moves {
		next[move.from].add(base+move.to, move.rate)
		rates[move.from] += move.rate
	}
	// The time spent in each phase need only be rough, since it sets only the start.
	time, flow := make([]float64, len(rates)), service.start
	for range len(rates) + 16 {
		further := make([]float64, len(rates))
		for _, move := range service.moves {
			further[move.to] += flow[move.from] * (move.rate / rates[move.from])
		}
		for k, p := range flow {
			time[k] += p / rates[k]
		}
		flow = further
	}
	var first, underWay weights
	for k, rate := range rates {
		next[k].add(ended, service.exit[k])
		first.add(base+k, service.start[k])
		underWay.add(base+k, time[k])
		b.clocks = append(b.clocks, clock{seat: int32(at), rate: rate, next: next[k].choice()})
	}
	s.first, s.underWay = first.choice(), underWay.choice()
}

// scale sets the unit of time, and sorts the clocks into bags.
func (b *blueprint) scale() error {
	var rates []float64
	for _, c := range b.clocks {
		rates = append(rates, c.rate)
	}
	slices.Sort(rates)
	for _, rate := range slices.Backward(rates) {
		if len(b.bounds) == 0 || rate < b.bounds[len(b.bounds)-1]/bandWidth {
			b.bounds = append(b.bounds, rate)
		}
	}
	for _, s := range b.seats {
		switch n := &b.nodes[s.station]; {
		case n.kind == retrial && len(s.first) > 0:
			rates = append(rates, n.retry)
		case n.kind == dependent && s.rate > 0:
			rates = append(rates, s.rate*slices.Min(n.speeds), s.rate*slices.Max(n.speeds))
		case s.rate > 0:
			rates = append(rates, s.rate)
		}
	}
	least, most := slices.Min(rates), slices.Max(rates)
	if notRate(least) || notRate(most) || most/least > 1e100 {
		return job.Invalid(fmt.Sprintf("the rates %v and %v are too far apart to simulate", least, most))
	}
	b.unit, b.slowest = 1/most, most/least
	for k := range b.clocks {
		c := &b.clocks[k]
		for int(c.bag)+1 < len(b.bounds) && b.bounds[c.bag+1] >= c.rate {
			c.bag++
		}
		c.accept = c.rate / b.bounds[c.bag]
	}
	for k := range b.bounds {
		b.bounds[k] *= b.unit
	}
	return nil
}
