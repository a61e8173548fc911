package closednet

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// Solution holds the long-run measures of a [Network].
type Solution struct {
	// Stations holds the measures of each station, over all classes.
	Stations []Measures

	// Classes holds the measures of each closed class, and then of each open one.
	Classes []ClassMeasures

	Method     Method // the method that ran
	Exact      bool   // whether the measures are free of approximation
	Iterations int    // the sweeps of an approximation

	// Notes says in words why the measures may be far off, with one reason on each
	// line. It is empty if they are exact, or if the network is of a kind on which the
	// method was measured to be good: see docs/accuracy.md.
	Notes string `json:",omitempty"`

	// HalfWidths is nil unless the method is Simulation.
	HalfWidths *HalfWidths `json:",omitempty"`

	// LogConstant is the natural logarithm of the normalising constant G of the
	// product form, after MVA and Convolution. Otherwise it is 0. With open classes it
	// is that of the closed ones, at stations that the open ones slow down.
	LogConstant float64

	substitute model // the product-form network that was solved
	node       []int // the node of each station in it
	class      []int // the class of each class in it, or -1; nil if they are aggregated
	pop        []int // the population of each class
	open       openClasses
}

// ClassMeasures holds the measures of one class. The cycle of an open class is a
// customer's whole stay in the network.
type ClassMeasures struct {
	Throughput float64    // cycles made in a unit of time, by the whole class
	CycleTime  float64    // mean time of a cycle, the delays included
	Stations   []Measures // the class's part of each station's measures
}

// Measures holds the long-run means of a station. All are 0 where nobody visits.
type Measures struct {
	// Throughput is the number of customers served in a unit of time.
	Throughput float64

	// Utilization is the busy fraction of the servers. At a Delay it is the mean
	// number in service, and at a LoadDependent or Custom station the probability
	// that anybody is present.
	Utilization float64

	// QueueLength is the mean number present, whether waiting or in service.
	QueueLength float64

	// ResponseTime is the mean time of a visit, for those who are served.
	ResponseTime float64

	// Wait is the part of ResponseTime beyond the service time. It is not found by
	// subtraction, so it is accurate however small. It is 0 at a LoadDependent or
	// Custom station.
	Wait float64

	// Loss is the fraction of arrivals that a Loss station turns away.
	Loss float64
}

// Solve returns the measures of the network in the long run.
//
// If the open classes bring a station more work than it can do, the error is an
// [*ergodic.UnstableError] that names the station.
//
// An approximation sweeps until its estimated relative error, against its own
// fixed point, is within Settings.Tolerance. It reports each sweep to
// Settings.Progress, and gives an [*ergodic.NotConvergedError] after
// Settings.MaxIterations, by default 1000.
func (n Network) Solve(ctx context.Context, settings *ergodic.Settings) (*Solution, error) {
	j, err := job.New(ctx, settings)
	if err != nil {
		return nil, prefixed(err)
	}
	if n.Method == Simulation {
		s, err := n.simulate(j)
		return s, prefixed(err)
	}
	s, err := n.solve(j)
	if err == nil && n.Method == "" && s.overloads() {
		n.Method = SingleClass
		s, err = n.solve(j)
	}
	return s, prefixed(err)
}

// overloads reports whether the classes, each of which [Tagged] and [HAM] see on its
// own, together keep some servers more than fully busy.
func (s *Solution) overloads() bool {
	if s.Method != Tagged && s.Method != HAM {
		return false
	}
	for i, k := range s.node {
		if s.substitute.nodes[k].kind != delay && s.Stations[i].Utilization > 1+job.Slack {
			return true
		}
	}
	return false
}

// solve solves n analytically, by the method of its choice if Method is Simulation.
func (n Network) solve(j *job.Job) (*Solution, error) {
	if n.Method == Simulation {
		n.Method = ""
	}
	given, err := n.read(j)
	if err != nil {
		return nil, err
	}
	if err := given.admitOpen(j); err != nil {
		return nil, err
	}
	s := &Solution{Method: n.Method, pop: given.pop, open: given.open}
	m := given.withoutIdleQueues(n.Method == Tagged || n.Method == SingleClass)
	m, s.node = m.mergeStations()
	m, class := m.mergeClasses(n.Method != HAM || len(m.pop) > 2)
	a := answer{constant: wide.One(), substitute: m}
	if len(m.pop) == 0 {
		s.Method = Convolution
	} else if a, err = m.solve(j, &s.Method); err != nil {
		return nil, err
	}

	aggregated := s.Method == Tagged || s.Method == SingleClass
	s.Exact = m.productForm() && (!aggregated || len(m.pop) == 1 || m.onlyDelays()) && (s.Method != Linearizer || m.onlyDelays())
	s.Iterations, s.substitute = a.iterations, a.substitute
	if slices.Equal(a.substitute.pop, m.pop) && (!aggregated || len(m.pop) <= 1 || m.onlyDelays()) {
		s.class = class
	}
	if s.Method == MVA || s.Method == Convolution {
		// Merging classes divides the constant by the number of ways to split them.
		s.LogConstant = a.constant.Log() + (logFactorials(m.pop) - logFactorials(given.pop))
	}
	if err := s.measure(m, a.visits, class); err != nil {
		return nil, err
	}
	if !s.Exact {
		s.Notes = s.notes(m)
	}
	return s, nil
}

// solve solves m by the given method, or by one that it chooses and stores there.
func (m model) solve(j *job.Job, method *Method) (answer, error) {
	if *method == "" {
		*method = m.choose(j)
	}
	s, err := m.solver(j, *method)
	if err != nil {
		return answer{}, err
	}
	if m.onlyDelays() {
		return m.solveDelays(), nil
	}
	if bytes := s.cost().bytes; !j.Fits(bytes) {
		return answer{}, j.TooLarge(bytes, fmt.Sprintf("method %q on %d customers", *method, m.customers()))
	}
	a, err := s.solve(j)
	if err != nil {
		return answer{}, err
	}
	return a, checkRange(a.visits)
}

func (m model) onlyDelays() bool {
	return !slices.ContainsFunc(m.nodes, func(n node) bool { return n.kind != delay })
}

// solveDelays solves a network of delays, whose constant is Π think**pop/pop!.
func (m model) solveDelays() answer {
	log := -logFactorials(m.pop)
	for r, think := range m.split().think {
		log += float64(m.pop[r]) * think.Log()
	}
	return answer{visits: m.unhindered(), constant: wide.Exp(log), substitute: m}
}

// logFactorials returns the logarithm of Π pop!, the same in whatever order.
func logFactorials(pop []int) (sum float64) {
	for _, n := range slices.Sorted(slices.Values(pop)) {
		x, _ := math.Lgamma(float64(n) + 1)
		sum += x
	}
	return sum
}

var errRange = job.Invalid("a measure of the network is beyond the range of float64")

func checkRange(visits [][]visit) error {
	for _, row := range visits {
		if slices.ContainsFunc(row, func(v visit) bool { return notAmount(v.wait + v.service) }) {
			return errRange
		}
	}
	return nil
}

// measure fills in the measures by Little's law, from the visits of m.
func (s *Solution) measure(m model, visits [][]visit, class []int) error {
	s.Stations, s.Classes = make([]Measures, len(s.node)), make([]ClassMeasures, len(class))
	sums, met := make([]flows, len(s.node)), make([]company, len(s.open.hosts))
	for r, c := range class {
		s.Classes[r].Stations = make([]Measures, len(s.node))
		if c < 0 {
			continue
		}
		cycle := m.cycle(visits, c)
		if notRate(cycle.Float64()) {
			return errRange
		}
		throughput := count(s.pop[r]).Div(cycle)
		s.Classes[r].Throughput, s.Classes[r].CycleTime = throughput.Float64(), cycle.Float64()
		for i, k := range s.node {
			var own flows
			arrivals := throughput.Mul(wide.New(m.nodes[k].visits[c]))
			own.add(arrivals, visits[k][c])
			sums[i].add(arrivals, visits[k][c])
			s.Classes[r].Stations[i] = own.measures()
			if len(s.open.rates) > 0 {
				met[i].add(arrivals.Mul(wide.New(m.nodes[k].times[c])).Float64(), visits[k][c].company)
			}
		}
	}
	classes, err := s.open.measure(sums, met)
	if err != nil {
		return err
	}
	s.Classes = append(s.Classes, classes...)
	for i, sum := range sums {
		if s.Stations[i] = sum.measures(); notAmount(s.Stations[i].Throughput) {
			return errRange
		}
	}
	return nil
}

// flows sums the means of visits, each times the rate of those visits.
type flows struct{ served, lost, present, waiting, busy wide.Float }

func (f *flows) add(rate wide.Float, v visit) {
	f.served, f.lost = f.served.AddMul(rate, wide.New(v.served)), f.lost.AddMul(rate, wide.New(v.loss))
	f.present, f.waiting = f.present.AddMul(rate, wide.New(v.wait+v.service)), f.waiting.AddMul(rate, wide.New(v.wait))
	f.busy = f.busy.AddMul(rate, wide.New(v.busy))
}

func (f flows) measures() Measures {
	m := Measures{Throughput: f.served.Float64(), Utilization: f.busy.Float64(), QueueLength: f.present.Float64()}
	if !f.served.IsZero() {
		m.ResponseTime, m.Wait = f.present.Div(f.served).Float64(), f.waiting.Div(f.served).Float64()
	}
	if !f.lost.IsZero() {
		m.Loss = f.lost.Div(f.lost.Add(f.served)).Float64()
	}
	return m
}
