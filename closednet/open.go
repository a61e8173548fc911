package closednet

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// OpenClass is a stream of customers who arrive from outside as a Poisson process, visit
// some stations and leave. Give their route through the network by Visits, or by Routing and
// Entry. With neither, a customer visits each station once.
//
// The stations that it visits must have a product form.
type OpenClass struct {
	// ArrivalRate is the number of customers who arrive in a unit of time. A class that
	// has none takes no part, and its measures are 0.
	ArrivalRate float64

	// Visits holds the mean number of visits that a customer makes to each station.
	Visits []float64

	// Routing holds the probability of going from the station of a row to that of a
	// column. One minus the sum of a row is the probability of leaving the network.
	Routing mat.Matrix

	// Entry holds the probability that a customer begins at each station. It goes with
	// Routing. If it is nil, all begin at the first station.
	Entry []float64
}

// visits checks c and returns its visits to each station.
func (c OpenClass) visits(j *job.Job, stations int) ([]float64, error) {
	switch routed := !sparse.IsNil(c.Routing); {
	case notAmount(c.ArrivalRate):
		return nil, job.Invalid(fmt.Sprintf("ArrivalRate is %v, not a finite number of 0 or more", c.ArrivalRate))
	case !routed && c.Entry != nil:
		return nil, job.Invalid("Entry is given without Routing")
	case !routed || c.Visits != nil:
		return Class{Visits: c.Visits, Routing: c.Routing}.visits(j, stations)
	case c.Entry == nil:
		c.Entry = make([]float64, stations)
		c.Entry[0] = 1
	case len(c.Entry) != stations:
		return nil, job.Invalid(fmt.Sprintf("Entry has %d elements, for %d stations", len(c.Entry), stations))
	}
	if i := slices.IndexFunc(c.Entry, notAmount); i >= 0 {
		return nil, job.Invalid(fmt.Sprintf("Entry[%d] is %v, not a probability", i, c.Entry[i]))
	}
	if sum := sparse.Sum(c.Entry); !(math.Abs(sum-1) <= job.Slack) {
		return nil, job.Invalid(fmt.Sprintf("Entry sums to %v, not 1", sum))
	}
	return c.routedVisits(j, stations)
}

// routedVisits solves the traffic equations.
func (c OpenClass) routedVisits(j *job.Job, stations int) ([]float64, error) {
	moves, err := readRouting(j, c.Routing, stations)
	if err != nil {
		return nil, err
	}
	leave, entered := make([]float64, stations), make([]bool, stations)
	for i := range leave {
		_, probs := moves.Row(i)
		sum := sparse.Sum(probs)
		if !(sum <= 1+job.Slack) {
			return nil, job.Invalid(fmt.Sprintf("Routing has the sum %v in row %d, more than 1", sum, i))
		}
		if sum < 1-roundoff {
			leave[i] = 1 - sum
		}
		entered[i] = c.Entry[i] > 0
	}
	reached, err := moves.Reach(j, entered)
	if err != nil {
		return nil, err
	}
	for i := range reached {
		if !reached[i] {
			leave[i] = 1 // its row does not matter
		}
	}
	factors, err := elim.Factorize(j.Silent(), moves, leave)
	if errors.Is(err, elim.ErrSingular) {
		return nil, job.Invalid("Routing has stations from which customers never leave: a row that sums to less than 1 must be within their reach")
	} else if err != nil {
		return nil, fmt.Errorf("Routing: %w", err)
	}
	flow := wide.FromFloats(c.Entry)
	factors.SolveLeft(flow)
	visits := wide.Floats(flow)
	return visits, checkRouted(visits)
}

// openClasses is the open part of a model.
type openClasses struct {
	rates []float64
	hosts []node // one for each station, whose classes are the open ones
}

// separateOpen moves the open classes of m's nodes to hosts of their own.
func (m *model) separateOpen() error {
	for i, closed := 0, len(m.pop); i < len(m.nodes) && len(m.open.rates) > 0; i++ {
		n, host := &m.nodes[i], m.nodes[i]
		host.visits, host.times, host.service = n.visits[closed:], n.times[closed:], nil
		n.visits, n.times, n.service = n.visits[:closed], n.times[:closed], n.service[:closed]
		if r := slices.IndexFunc(host.visits, func(v float64) bool { return v > 0 }); r >= 0 && n.isolated() {
			return job.Invalid(fmt.Sprintf("Open[%d] visits Stations[%d], which has no product form: "+
				"give all classes one exponential time there, or use ProcessorSharing", r, i))
		}
		m.open.hosts = append(m.open.hosts, host)
	}
	return nil
}

// admitOpen gives each station the traffic of the open classes.
func (m *model) admitOpen(j *job.Job) error {
	for i := range m.open.hosts {
		host := &m.open.hosts[i]
		var arrivals, load float64
		for r, rate := range m.open.rates {
			arrivals, load = arrivals+rate*host.visits[r], load+host.demand(r).Mul(wide.New(rate)).Float64()
		}
		if load == 0 {
			continue
		}
		if use := load * host.slowness(math.MaxInt); host.kind != delay && host.kind != loss && use >= 1-0x1p-52 {
			return fmt.Errorf("Stations[%d] is overloaded by the open classes, at a utilization of %.6g: %w",
				i, use, &ergodic.UnstableError{Drift: max(arrivals*(1-1/use), 0)})
		}
		if notAmount(load) || notAmount(arrivals) {
			return errRange
		}
		// An approximation may let every closed customer go to any station that one visits.
		closed := min(m.nodes[i].reach(m.pop), 1) * m.customers()
		t, err := newTraffic(j, *host, load, closed)
		if err != nil {
			return fmt.Errorf("Stations[%d]: %w", i, err)
		}
		if host.traffic = t; closed > 0 && host.kind != delay {
			m.nodes[i].traffic = t
		}
	}
	return nil
}

// measure returns the measures of the open classes, and adds their flows to those of the
// closed ones at each station. An open customer finds a station as it is at a random time.
func (o openClasses) measure(sums []flows, met []company) ([]ClassMeasures, error) {
	classes := make([]ClassMeasures, len(o.rates))
	for r, rate := range o.rates {
		classes[r] = ClassMeasures{Throughput: rate, Stations: make([]Measures, len(o.hosts))}
	}
	for i, host := range o.hosts {
		unit := visit{service: 1, busy: 1 / float64(host.servers), served: 1}
		if host.traffic != nil && host.kind != delay {
			unit = host.traffic.open(sums[i].present.Float64(), met[i])
		}
		for r, rate := range o.rates {
			v, arrivals := unit.lasting(host.times[r]), wide.New(rate).Mul(wide.New(host.visits[r]))
			if classes[r].CycleTime += host.visits[r] * (v.wait + v.service); notAmount(classes[r].CycleTime + v.wait + v.service) {
				return nil, errRange
			}
			var own flows
			own.add(arrivals, v)
			sums[i].add(arrivals, v)
			classes[r].Stations[i] = own.measures()
		}
	}
	return classes, nil
}
