package closednet

import (
	"fmt"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// isolation is a station taken out of a network of one or two classes, and fed by
// Poisson arrivals whose rates depend on what it holds. A network of one class
// has it as class 1, beside an empty class 0.
type isolation struct {
	node     node
	class    [2]int // the index of each class in the node
	pop      [2]int // 0 for a class that does not visit
	arrivals [][2]float64

	// The results.
	departures []float64 // the mean rate with 1, 2, ... customers present
	wait       [2]float64
}

// newIsolation returns n with its classes in order, the larger last.
func newIsolation(n node, pop []int) *isolation {
	s := &isolation{node: n}
	for r, p := range pop {
		s.class[r] = r
		if n.visits[r] > 0 {
			s.pop[r] = p
		}
	}
	if s.pop[0] > s.pop[1] {
		slices.Reverse(s.class[:])
		slices.Reverse(s.pop[:])
	}
	return s
}

func (s *isolation) customers() int { return s.pop[0] + s.pop[1] }

func (s *isolation) service(c int) service {
	if s.pop[c] == 0 {
		return service{}
	}
	return s.node.service[s.class[c]]
}

// arriving returns the rate of each class while n0 and n1 are present.
func (s *isolation) arriving(n0, n1 int) *[2]float64 { return &s.arrivals[n1*(s.pop[0]+1)+n0] }

// feed sets the arrival rates to the throughputs of the rest of the network, whose
// normalising constants are rest.
func (s *isolation) feed(l lattice, rest table) {
	s.arrivals = make([][2]float64, (s.pop[0]+1)*(s.pop[1]+1))
	for n1 := range s.pop[1] + 1 {
		for n0 := range s.pop[0] + 1 {
			away := l.size - 1 - n0*l.stride[s.class[0]] - n1*l.stride[s.class[1]]
			for c, n := range [2]int{n0, n1} {
				if r := s.class[c]; n < s.pop[c] {
					s.arriving(n0, n1)[c] = wide.New(s.node.visits[r]).Mul(rest[away-l.stride[r]]).Div(rest[away]).Float64()
				}
			}
		}
	}
}

// blend makes one class of two, weighting their arrival rates by the product form.
func (s *isolation) blend(l lattice, own, rest table) {
	flow, weight := make(table, s.customers()+1), make(table, s.customers()+1)
	for n1 := range s.pop[1] + 1 {
		for n0 := range s.pop[0] + 1 {
			here := n0*l.stride[s.class[0]] + n1*l.stride[s.class[1]]
			w, rates := own[here].Mul(rest[l.size-1-here]), s.arriving(n0, n1)
			flow[n0+n1], weight[n0+n1] = flow[n0+n1].AddMul(w, wide.New(rates[0]+rates[1])), weight[n0+n1].Add(w)
		}
	}
	s.pop, s.arrivals = [2]int{0, s.customers()}, make([][2]float64, len(flow))
	for n := range flow {
		s.arrivals[n][1] = flow[n].Div(weight[n]).Float64()
	}
}

// hasRecursion reports whether singleServer applies.
func (s *isolation) hasRecursion() bool {
	return s.node.servers == 1 && s.pop[0] == 0 && len(s.service(1).exit) <= 2
}

func (s *isolation) solve(j *job.Job, settings *ergodic.Settings) error {
	var err error
	switch {
	case slices.ContainsFunc(s.arrivals, func(rates [2]float64) bool { return notAmount(rates[0] + rates[1]) }):
		err = job.Invalid("its arrival rate is beyond the range of float64")
	case s.node.kind == custom:
		err = s.askUser(j, settings)
	case len(s.service(1).exit) == 0 || s.pop[0] > 0 && len(s.service(0).exit) == 0:
		err = job.Invalid("the service time of the aggregate class is beyond the range of float64")
	case s.hasRecursion():
		err = s.singleServer(j)
	default:
		err = s.solveChain(j, settings)
	}
	if k := slices.IndexFunc(s.departures, notRate); err == nil && k >= 0 {
		err = job.Invalid(fmt.Sprintf("its departure rate with %d present is %v, not a finite number above 0", k+1, s.departures[k]))
	}
	if err != nil {
		return fmt.Errorf("Stations[%d]: %w", s.node.station, err)
	}
	return j.Err()
}

func (s *isolation) askUser(j *job.Job, settings *ergodic.Settings) error {
	arrivals := make([]float64, s.customers())
	for n := range arrivals {
		arrivals[n] = s.arrivals[n][1]
	}
	own := *settings
	departures, err := (*s.node.custom).Isolate(j.Context(), arrivals, &own)
	if err == nil && len(departures) != len(arrivals) {
		err = job.Invalid(fmt.Sprintf("Isolate returned %d rates for %d arrival rates", len(departures), len(arrivals)))
	}
	s.departures = slices.Clone(departures)
	return err
}

// singleServer solves one server with one class and two phases in linear time. It
// is Theorem 2 of Xu and Perros, rearranged so that it never subtracts, and with
// an infinite retry rate it is Marie's λ(n)/C₂/1 queue.
//
// Let b be the probabilities of n customers with the server in each phase, and e
// that of n with the server idle. Balance across the cut above n gives
// e·nω = |b|·λ(n). So b is the time spent in each phase by a chain that is entered
// at the rates λ(n-1)·(b' + e'·start), for the b' and e' of n-1, and that starts its
// service afresh at the rate λ(n).
func (s *isolation) singleServer(j *job.Job) error {
	service := s.service(1)
	var start, exit, move [2]wide.Float
	exit[1] = wide.One() // of a phase that may not exist
	for k := range service.exit {
		start[k], exit[k] = wide.New(service.start[k]), wide.New(service.exit[k])
	}
	for _, m := range service.moves {
		move[m.from] = wide.New(m.rate)
	}
	var busy [2]wide.Float
	var waiting, flow wide.Float
	idle, arrival := wide.One(), wide.New(s.arrivals[0][1])
	s.departures = make([]float64, s.customers())
	for n := 1; n <= s.customers(); n++ {
		if n%(chunk/8) == 0 && j.Err() != nil {
			return j.Err()
		}
		in0, in1 := busy[0].AddMul(idle, start[0]).Mul(arrival), busy[1].AddMul(idle, start[1]).Mul(arrival)
		in := in0.Add(in1)
		arrival = wide.New(s.arrivals[n][1])
		forth, back := move[0].AddMul(arrival, start[1]), move[1].AddMul(arrival, start[0])
		determinant := exit[0].Mul(exit[1].Add(back)).AddMul(exit[1], forth)
		busy[0], busy[1] = in0.Mul(exit[1]).AddMul(in, back).Div(determinant), in1.Mul(exit[0]).AddMul(in, forth).Div(determinant)
		serving := busy[0].Add(busy[1])
		idle = wide.Float{}
		if s.node.kind == retrial {
			idle = serving.Mul(arrival).Div(count(n).Mul(wide.New(s.node.retry)))
		}
		s.departures[n-1] = in.Div(serving.Add(idle)).Float64()
		waiting, flow = waiting.AddMul(serving, count(n-1)).AddMul(idle, count(n)), flow.Add(in)
	}
	s.wait[1] = waiting.Div(flow).Float64()
	return nil
}
