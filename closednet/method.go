package closednet

import (
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
)

// Method is a way of solving a [Network]. Costs are given for M different
// stations, R classes, N customers and L = Π(Population+1).
type Method string

const (
	// MVA is exact mean value analysis, for delays and for single servers with a
	// product form. With those it is stable. It takes O(L·M·R) time, and with one
	// class O(M) memory.
	MVA Method = "mva"

	// Convolution is exact for any network with a product form, and neither
	// subtracts nor underflows. It takes O(L·R·c·M·log M) time for c servers or
	// speeds at a station, and O(L·log M) memory.
	//
	// Many classes are affordable in two cases, which it finds by itself. Classes
	// count as one if their demands (visits times time) are in proportion at all
	// stations but the delays. And if those stations fall into a few groups, within
	// which the demands of the classes are in proportion, L becomes the number of
	// ways to fill the groups, and the time O(L·N).
	Convolution Method = "convolution"

	// Marie approximates a network of one class by Marie's method. Each station
	// without a product form is solved alone, under arrivals from the rest of the
	// network, and is replaced there by a load-dependent station that lets
	// customers go at the same rates, until those settle. A sweep takes O(N²·M·log M)
	// time, and one Markov chain for each such station.
	Marie Method = "marie"

	// HAM is the heuristic aggregation method of Neuse and Chandy: Marie's method
	// for two classes. A station's chain tells the classes apart, and serves those
	// who wait in random order. It suits networks in which one class is small.
	HAM Method = "ham"

	// Tagged approximates any number of classes. For each it solves by HAM the
	// network of one of its customers and an aggregate of all other customers, whose
	// service times have the right mean and variance. A sweep costs about 4R to 50R
	// times one of Marie's.
	//
	// It can be far off where unlike classes saturate a station, and may then give a
	// Utilization above 1. If it does, an empty Method turns to SingleClass.
	Tagged Method = "tagged"

	// SingleClass approximates any number of classes by one aggregate with
	// exponential service times, so that all wait alike at a station. It is the
	// cheapest method, and suits stations with tens of servers or more.
	SingleClass Method = "single-class"

	// Linearizer approximates a product form with any number of classes, by the method
	// of Chandy and Neuse. It is mean value analysis at the full population alone, with
	// an estimate of what an arrival finds. A sweep takes O(M·R) time, and about a hundred
	// are made for each class, or for each pair of classes while M·R³ is at most 1e5, which
	// is more accurate. Stations may have several servers or speeds.
	Linearizer Method = "linearizer"

	// Simulation estimates the measures of any closed network without a [Custom] station,
	// and gives their confidence intervals in [Solution].HalfWidths. Use it to check
	// an approximation. It runs only when named, for as long as [Network].Plan says.
	// The result is reproducible, and does not depend on Settings.Workers. It has no
	// [Solution.Marginal].
	//
	// Without a product form, the measures depend a little on two things that the other
	// methods ignore. One is the distribution of a time that is given only by its mean,
	// which is taken to be exponential. The other is the order of a class's visits.
	// Give a Routing to set it. Visits that are all equal are made in the order of the
	// stations. If one station has as many as all others together, a customer returns
	// to it after each other visit. In general, the stations lie round a circle on arcs
	// as long as their Visits, and a customer moves on by the length of the longest.
	Simulation Method = "simulation"
)

var methods = []Method{MVA, Convolution, Marie, HAM, Tagged, SingleClass, Linearizer, Simulation}

// cost is an estimate of work. An operation takes a nanosecond or two.
type cost struct{ ops, bytes float64 }

// The operations that the empty Method will spend before it turns to a rougher one.
const (
	classesBudget  = 5e9
	oneClassBudget = 3e10
)

// solver is a method, made ready for a model.
type solver interface {
	cost() cost
	solve(j *job.Job) (answer, error)
}

// solver returns the solver for a method, or the reason why it does not suit m.
func (m model) solver(j *job.Job, method Method) (solver, error) {
	if i := slices.IndexFunc(m.nodes, node.isolated); i >= 0 && (method == MVA || method == Convolution || method == Linearizer) {
		return nil, job.Invalid(fmt.Sprintf("Method is %q, but Stations[%d] has no product form", method, m.nodes[i].station))
	}
	switch {
	case method == MVA:
		if i := slices.IndexFunc(m.nodes, func(n node) bool { return n.kind != delay && !n.single() }); i >= 0 {
			return nil, job.Invalid(fmt.Sprintf("Method is %q, but Stations[%d] is neither a delay nor a single server: use %q",
				method, m.nodes[i].station, Convolution))
		}
		return meanValues{m.split()}, nil
	case method == Convolution:
		s := m.split()
		a, b := s.byStation(), s.byCustomer()
		if cheaper(j, b.cost(), a.cost()) {
			return b, nil
		}
		return a, nil
	case method == Linearizer:
		return &linearizer{split: m.split()}, nil
	case method == Marie && len(m.pop) > 1:
		return nil, job.Invalid(fmt.Sprintf("Method is %q, which is for one class, but there are %d different ones", method, len(m.pop)))
	case method == HAM && len(m.pop) > 2:
		return nil, job.Invalid(fmt.Sprintf("Method is %q, which is for two classes, but there are %d: use %q", method, len(m.pop), Tagged))
	}
	return &decomposition{model: m, method: method}, nil
}

// cheaper reports whether a is to be preferred to b.
func cheaper(j *job.Job, a, b cost) bool {
	if !j.Fits(a.bytes) || !j.Fits(b.bytes) {
		return a.bytes < b.bytes
	}
	return a.ops < b.ops
}

// choose returns the most accurate method that is affordable for m.
func (m model) choose(j *job.Job) Method {
	budget := classesBudget
	if len(m.pop) == 1 {
		budget = oneClassBudget
	}
	affordable := func(method Method) (cost, bool) {
		s, err := m.solver(j, method)
		if err != nil {
			return cost{}, false
		}
		c := s.cost()
		return c, j.Fits(c.bytes) && c.ops <= budget
	}
	if m.onlyDelays() {
		return MVA
	}
	if m.productForm() {
		mva, mvaOK := affordable(MVA)
		convolution, convolutionOK := affordable(Convolution)
		switch {
		case mvaOK && (!convolutionOK || mva.ops <= convolution.ops):
			return MVA
		case convolutionOK || len(m.pop) == 1: // no approximation of one class is cheaper
			return Convolution
		}
		if _, ok := affordable(Linearizer); ok {
			return Linearizer
		}
	}
	if len(m.pop) == 1 {
		if _, ok := affordable(Marie); ok {
			return Marie
		}
		return SingleClass
	}
	for _, method := range []Method{HAM, Tagged} {
		if _, ok := affordable(method); ok {
			return method
		}
	}
	return SingleClass
}
