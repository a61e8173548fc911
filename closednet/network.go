package closednet

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Network is a queueing network. A closed class is a fixed number of customers who go
// from station to station for ever, and those of an open class arrive from outside and
// leave again. Stations and classes are known by their indices.
type Network struct {
	Stations []Station
	Classes  []Class

	// Open lists the open classes. They are numbered after the closed ones, in a
	// station's times and in [Solution].Classes. Either list may be empty.
	Open []OpenClass `json:",omitempty"`

	// Method names the method of solution. If it is empty, the most accurate
	// that is affordable is used.
	Method Method

	// Plan is used only by [Simulation].
	Plan Plan `json:",omitzero"`
}

// Class is a number of customers who behave alike, and never change class. Give
// their route through the network by Visits or by Routing. With neither, a cycle
// is one visit to each station.
//
// A class must spend time at a station other than a [Loss] station. If it visits
// a station that has no product form, it must also spend time at another.
type Class struct {
	// Population is the number of customers. A class that has none takes no part,
	// and its measures are 0.
	Population int

	// Visits holds the mean number of visits to each station in one cycle.
	Visits []float64

	// Routing holds the probability of going from the station of a row to that of
	// a column. A row sums to 1, or is all 0 if the class never comes there.
	// A cycle is from one visit to the next at the first station that the class
	// keeps visiting.
	Routing mat.Matrix
}

// Validate returns nil if n is a network. Otherwise its error wraps
// [ergodic.ErrInvalid] and names the field at fault, or is an
// [*ergodic.ReducibleError] for a Routing that falls into separate parts, or an
// [*ergodic.TooLargeError] for 2**31 customers or more. Whether the method suits
// the network is left to [Network.Solve].
func (n Network) Validate() error {
	_, err := n.read(job.Background())
	return prefixed(err)
}

func prefixed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("closednet: %w", err)
}

// read checks n, and returns it with a node for each station and all its closed classes.
func (n Network) read(j *job.Job) (model, error) {
	switch {
	case len(n.Stations) == 0:
		return model{}, job.Invalid("Stations is empty")
	case len(n.Classes)+len(n.Open) == 0:
		return model{}, job.Invalid("Classes is empty, and so is Open")
	case n.Method != "" && !slices.Contains(methods, n.Method):
		return model{}, job.Invalid(fmt.Sprintf("Method is %q, not one of %q", n.Method, methods))
	case n.Plan.check() != nil:
		return model{}, n.Plan.check()
	}
	if bytes := 200 * float64(len(n.Stations)) * float64(len(n.Classes)+len(n.Open)); !j.Fits(bytes) {
		return model{}, j.TooLarge(bytes, fmt.Sprintf("a network of %d stations and %d classes", len(n.Stations), len(n.Classes)+len(n.Open)))
	}
	m := model{pop: make([]int, len(n.Classes)), nodes: make([]node, len(n.Stations))}
	visits := make([][]float64, len(n.Classes))
	var customers float64
	for r, class := range n.Classes {
		var err error
		if visits[r], err = class.visits(j, len(n.Stations)); err != nil {
			return model{}, fmt.Errorf("Classes[%d].%w", r, err)
		}
		m.pop[r] = class.Population
		customers += float64(class.Population)
	}
	if customers >= math.MaxInt32 {
		return model{}, j.TooLarge(16*customers, fmt.Sprintf("a network of %g customers", customers))
	}
	for r, class := range n.Open {
		v, err := class.visits(j, len(n.Stations))
		if err != nil {
			return model{}, fmt.Errorf("Open[%d].%w", r, err)
		}
		visits, m.open.rates = append(visits, v), append(m.open.rates, class.ArrivalRate)
	}
	for i, station := range n.Stations {
		column := make([]float64, len(visits))
		for r := range column {
			if r < len(m.pop) && m.pop[r] > 0 || r >= len(m.pop) && m.open.rates[r-len(m.pop)] > 0 {
				column[r] = visits[r][i]
			}
		}
		var err error
		if m.nodes[i], err = station.node(column); err != nil {
			return model{}, fmt.Errorf("Stations[%d]: %w", i, err)
		}
		m.nodes[i].station = i
		if err := j.Err(); err != nil {
			return model{}, err
		}
	}
	if err := m.separateOpen(); err != nil {
		return model{}, err
	}
	return m, m.checkCycles()
}

// checkCycles checks that each class has somewhere to be, whichever station is
// full or is taken out to be solved alone.
func (m model) checkCycles() error {
	for r, pop := range m.pop {
		var holders []node
		for _, n := range m.nodes {
			if n.kind != loss && n.visits[r] > 0 && n.times[r] > 0 && len(holders) < 2 {
				holders = append(holders, n)
			}
		}
		switch {
		case pop == 0:
		case len(holders) == 0:
			return job.Invalid(fmt.Sprintf("Classes[%d] spends no time at any station with room for all its customers", r))
		case len(holders) == 1 && holders[0].isolated():
			return job.Invalid(fmt.Sprintf("Classes[%d] has nowhere to be but Stations[%d], which has no product form and so needs arrivals from elsewhere",
				r, holders[0].station))
		}
	}
	return nil
}

// visits checks c and returns its visits to each station.
func (c Class) visits(j *job.Job, stations int) ([]float64, error) {
	switch routed := !sparse.IsNil(c.Routing); {
	case c.Population < 0:
		return nil, job.Invalid(fmt.Sprintf("Population is %d, less than 0", c.Population))
	case routed && c.Visits != nil:
		return nil, job.Invalid("Visits and Routing are both given")
	case routed:
		return routedVisits(j, c.Routing, stations)
	case c.Visits == nil:
		return slices.Repeat([]float64{1}, stations), nil
	case len(c.Visits) != stations:
		return nil, job.Invalid(fmt.Sprintf("Visits has %d elements, for %d stations", len(c.Visits), stations))
	}
	if i := slices.IndexFunc(c.Visits, notAmount); i >= 0 {
		return nil, job.Invalid(fmt.Sprintf("Visits[%d] is %v, not a finite number of 0 or more", i, c.Visits[i]))
	}
	return c.Visits, nil
}

// readRouting copies and checks a matrix of probabilities, but for the sums of its rows.
func readRouting(j *job.Job, routing mat.Matrix, stations int) (*sparse.Matrix, error) {
	if rows, cols := routing.Dims(); rows != stations || cols != stations {
		return nil, job.Invalid(fmt.Sprintf("Routing is %d×%d, for %d stations", rows, cols, stations))
	}
	if bytes := 8 * float64(stations) * float64(stations); !j.Fits(bytes) {
		return nil, fmt.Errorf("Routing is %w", j.TooLarge(bytes, fmt.Sprintf("a matrix of %d stations", stations)))
	}
	moves, err := sparse.Read(j, "Routing", routing)
	if err != nil {
		return nil, err
	}
	for from := range stations {
		cols, probs := moves.Row(from)
		if k := slices.IndexFunc(probs, notAmount); k >= 0 {
			return nil, job.Invalid(fmt.Sprintf("Routing has %v in row %d, column %d, which is not a probability", probs[k], from, cols[k]))
		}
	}
	return moves, nil
}

// routedVisits solves the traffic equations.
func routedVisits(j *job.Job, routing mat.Matrix, stations int) ([]float64, error) {
	moves, err := readRouting(j, routing, stations)
	if err != nil {
		return nil, err
	}
	p, sums, entered := kernel.NewMatrix[float64](stations, stations), make([]float64, stations), make([]bool, stations)
	for from := range stations {
		cols, probs := moves.Row(from)
		for k, to := range cols {
			p.Row(from)[to], entered[to] = probs[k], true
			sums[from] += probs[k]
		}
	}
	used := slices.IndexFunc(sums, func(sum float64) bool { return sum > 0 })
	for i, sum := range sums {
		if sum == 0 && !entered[i] && used >= 0 {
			p.Row(i)[used] = 1 // which makes the station transient
		} else if math.Abs(sum-1) > job.Slack {
			return nil, job.Invalid(fmt.Sprintf("Routing has the sum %v in row %d, not 1", sum, i))
		}
		p.Row(i)[i] = 0
	}
	share, err := elim.StationaryDense(j, p)
	if errors.Is(err, ergodic.ErrReducible) {
		return nil, fmt.Errorf("Routing has %w", err)
	} else if err != nil {
		return nil, fmt.Errorf("Routing: %w", err)
	}
	visits, first := make([]float64, stations), slices.IndexFunc(share, func(s wide.Float) bool { return !s.IsZero() })
	for i, s := range share {
		visits[i] = s.Div(share[first]).Float64()
	}
	return visits, checkRouted(visits)
}

// checkRouted checks the visits that a routing gives.
func checkRouted(visits []float64) error {
	if i := slices.IndexFunc(visits, notAmount); i >= 0 {
		return job.Invalid(fmt.Sprintf("Routing gives more visits to station %d than float64 holds", i))
	}
	return nil
}

func notAmount(x float64) bool { return !(x >= 0 && x <= math.MaxFloat64) }

// notRate reports whether x or its reciprocal is not finite and positive.
func notRate(x float64) bool { return notAmount(x) || notAmount(1/x) }

// check judges what does not depend on who visits s.
func (s Station) check(classes int) error {
	given := len(s.times) + len(s.service)
	switch {
	case s.kind == 0:
		return job.Invalid("the zero Station is not valid")
	case s.kind == custom && *s.custom == nil:
		return job.Invalid("the Isolator is nil")
	case s.kind != custom && given != 1 && given != classes:
		return job.Invalid(fmt.Sprintf("there are %d service times, not 1 or one for each class (%d)", given, classes))
	case s.servers < 1:
		return job.Invalid(fmt.Sprintf("servers is %d, less than 1", s.servers))
	case s.kind == retrial && notRate(s.retry):
		return job.Invalid(fmt.Sprintf("retryRate is %v, not a finite number above 0", s.retry))
	case s.kind == dependent && len(s.speeds) == 0:
		return job.Invalid("speeds is empty")
	}
	if k := slices.IndexFunc(s.speeds, notRate); k >= 0 {
		return job.Invalid(fmt.Sprintf("speeds[%d] is %v, not a finite number above 0", k, s.speeds[k]))
	}
	if r := slices.IndexFunc(s.times, notAmount); r >= 0 {
		return job.Invalid(fmt.Sprintf("times[%d] is %v, not a finite number of 0 or more", r, s.times[r]))
	}
	return nil
}

// node checks s and joins it with the visits of each class.
func (s Station) node(visits []float64) (node, error) {
	if err := s.check(len(visits)); err != nil {
		return node{}, err
	}
	n := node{kind: s.kind, servers: s.servers, retry: s.retry, speeds: s.speeds, custom: s.custom,
		copies: 1, visits: visits, times: make([]float64, len(visits)), service: make([]service, len(visits))}
	var common float64 // the time of the first class that visits
	alike, first := true, true
	for r, v := range visits {
		switch {
		case v == 0:
			continue
		case s.kind == custom:
			n.times[r] = 1
		case len(s.service) > 0:
			k := min(r, len(s.service)-1)
			if err := s.service[k].Validate(); err != nil {
				return node{}, fmt.Errorf("service[%d]: %w", k, err)
			}
			n.service[r], n.times[r] = serviceOf(s.service[k]), s.service[k].Mean()
		default:
			n.times[r] = s.times[min(r, len(s.times)-1)]
			if s.kind == fcfs {
				n.service[r] = exponential(n.times[r])
			}
		}
		if first {
			common, first = n.times[r], false
		}
		alike = alike && n.service[r].memoryless() && math.Abs(n.times[r]-common) <= roundoff*common
	}
	if s.kind == fcfs && alike {
		n.kind = queue
	}
	if cmp.Or(n.times...) == 0 {
		n.kind = delay
	}
	for r, v := range visits {
		if n.isolated() && v > 0 && notRate(n.times[r]) {
			return node{}, job.Invalid(fmt.Sprintf("the mean time of class %d is %v, and without a product form it must be finite and above 0", r, n.times[r]))
		}
	}
	return n, nil
}
