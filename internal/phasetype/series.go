package phasetype

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// maxEvents is the most events that a series expects. It may keep a point for each.
const maxEvents = 1 << 23

// A series follows the chain of the phases from event to event. In discrete time an event
// is a step. In continuous time the events are those of a Poisson process that is as fast
// as the fastest phase, which is uniformization.
//
// It visits only the phases that hold some probability, so a long line of phases costs
// no more for each event than the front that travels along it.
type series struct {
	Dist
	rate wide.Float // of events

	// The probabilities that an event leaves each phase as it is, ends it, or takes each move.
	stays, exits, moves []wide.Float

	floor wide.Float // a smaller probability is dropped
	keep  bool       // whether the points are kept, for evaluations to come

	prob, next   []wide.Float // of each phase, and work space that is 0 between events
	active, soon []int32      // the phases at which those are not 0
	ended, lost  wide.Float
	events       int
	points       []point // after 0, 1, 2, ... events
	work         float64
}

func newSeries(d Dist, rate float64, floor wide.Float, keep bool) *series {
	n := d.Phases()
	all, lists := make([]wide.Float, 4*n+len(d.Moves.Val)), make([]int32, 2*n)
	s := &series{
		Dist: d, rate: wide.New(rate), floor: floor, keep: keep, active: lists[:0:n], soon: lists[n:n],
		prob: all[:n], next: all[n : 2*n], stays: all[2*n : 3*n], exits: all[3*n : 4*n], moves: all[4*n:],
	}
	for i, leave := range d.Leave {
		s.stays[i] = wide.New(rate - leave).Div(s.rate)
	}
	for i, exit := range d.Exit {
		s.exits[i] = wide.New(exit).Div(s.rate)
	}
	for e, move := range d.Moves.Val {
		s.moves[e] = wide.New(move).Div(s.rate)
	}
	s.load(s.initial())
	return s
}

// initial returns the distribution of the phase at time 0, followed by the probability of the end.
func (d Dist) initial() []wide.Float {
	v := make([]wide.Float, 0, d.Phases()+1)
	for _, prob := range d.Alpha {
		v = append(v, wide.New(prob))
	}
	return append(v, wide.New(d.Zero))
}

// load starts the series anew from v, whose last element is the end.
func (s *series) load(v []wide.Float) {
	s.active, s.ended, s.events = s.active[:0], v[copy(s.prob, v)], 0
	for i, prob := range s.prob {
		if !prob.IsZero() {
			s.active = append(s.active, int32(i))
		}
	}
}

// step takes one event.
func (s *series) step() {
	prob, next, soon, moves := s.prob, s.next, s.soon[:0], 0
	starts, cols := s.Moves.Start, s.Moves.Col
	for _, i := range s.active {
		x := prob[i]
		if prob[i] = (wide.Float{}); x.Less(s.floor) {
			s.lost = s.lost.Add(x)
			continue
		}
		if !next[i].IsZero() {
			next[i] = next[i].AddMul(x, s.stays[i])
		} else if !s.stays[i].IsZero() {
			next[i], soon = x.Mul(s.stays[i]), append(soon, i)
		}
		if !s.exits[i].IsZero() {
			s.ended = s.ended.AddMul(x, s.exits[i])
		}
		for e := starts[i]; e < starts[i+1]; e++ {
			if j := cols[e]; next[j].IsZero() {
				next[j], soon = x.Mul(s.moves[e]), append(soon, j)
			} else {
				next[j] = next[j].AddMul(x, s.moves[e])
			}
			moves++
		}
	}
	s.work += float64(4*len(s.active) + 2*moves + 16)
	s.prob, s.next, s.active, s.soon, s.events = next, prob, soon, s.active, s.events+1
}

// creep moves v, whose last element is the end, on by a time in which less than one event is
// expected. It adds at most so many terms, and stops once every element has converged, relatively.
func (s *series) creep(v []wide.Float, time wide.Float, terms float64) {
	s.load(v)
	events, weight := s.rate.Mul(time), wide.One()
	for k, moving := 1.0, !time.IsZero(); moving && k <= terms; k++ {
		s.step()
		weight = weight.Mul(events).Div(wide.New(k))
		moving = weight.Exponent() >= -50
		add := func(i int, term wide.Float) {
			v[i], moving = v[i].Add(term), moving || !term.IsZero() && term.Exponent() > v[i].Exponent()-50
		}
		for _, i := range s.active {
			add(int(i), weight.Mul(s.prob[i]))
		}
		add(len(s.prob), weight.Mul(s.ended))
	}
	wide.Normalize(v)
}

// measure returns the point after the events so far.
func (s *series) measure() point {
	p := point{CDF: s.ended}
	if 4*len(s.active) > len(s.prob) {
		p[Survival], p[Density] = wide.Sum(s.prob), wide.Dot(s.prob, s.exits)
	} else {
		for _, i := range s.active {
			p[Survival], p[Density] = p[Survival].Add(s.prob[i]), p[Density].AddMul(s.prob[i], s.exits[i])
		}
	}
	p[Density] = p[Density].Mul(s.rate)
	return p
}

// point returns the point after k events. It gives up once it is clear that reaching
// so many events would take more than the limit of work.
func (s *series) point(k int, goal, limit float64) (point, bool) {
	if k < len(s.points) {
		return s.points[k], true
	}
	if k < s.events {
		s.load(s.initial())
	}
	for s.events < k && len(s.active) > 0 {
		if s.keep && s.events == len(s.points) {
			s.points = append(s.points, s.measure())
		}
		before := s.work
		s.step()
		// The first events may still be shedding unlikely phases.
		ahead := (s.work - before) * min(goal-float64(s.events), 16*float64(s.events))
		hopeless := goal > maxEvents && s.events > 2*s.Phases() // it has not ended early
		if s.work+max(ahead, 0) > limit || hopeless || s.events > 2*maxEvents {
			return point{}, false
		}
	}
	p := s.measure()
	if s.keep && s.events == len(s.points) {
		s.points = append(s.points, p)
	}
	return p, true
}

// at returns the point at x and the probability that was dropped, unless that takes
// more than the limit of work.
func (s *series) at(x instant, limit float64) (p point, lost wide.Float, ok bool) {
	events := s.rate.Mul(wide.New(x.time))
	mean := events.Float64()
	if s.Discrete {
		p, ok = s.point(int(x.steps), mean, limit)
		return p, s.lost, ok
	}
	if s.keep {
		s.points = slices.Grow(s.points, max(0, int(min(2*mean, 1024))+64-len(s.points)))
	}
	var fresh point
	// Weigh the points by the Poisson probabilities, less their common factor.
	for k, weight := 0, wide.One(); ; k++ {
		next := &fresh
		if k < len(s.points) {
			next = &s.points[k]
		} else if fresh, ok = s.point(k, mean, limit); !ok {
			return p, s.lost, false
		}
		p[Density] = p[Density].AddMul(weight, next[Density])
		p[CDF] = p[CDF].AddMul(weight, next[CDF])
		p[Survival] = p[Survival].AddMul(weight, next[Survival])
		if next[Survival].IsZero() && float64(k) < mean-10*math.Sqrt(mean) {
			// The chain has ended in all the terms that are left, which are nearly all.
			factor := wide.Exp(-mean)
			return point{p[Density].Mul(factor), wide.One(), p[Survival].Mul(factor)}, s.lost, true
		}
		weight = weight.Mul(events).Div(wide.New(float64(k + 1)))
		if float64(k) < mean {
			continue
		}
		// From here on the weights fall, and so does the mass that has not ended.
		// At most all of that mass can stand in the phase with the fastest exit.
		rest := weight.Ldexp(64)
		if weight.IsZero() || rest.Less(p[CDF]) && !p[Density].Less(rest.Mul(next[Survival]).Mul(s.rate)) {
			return p.normalized(), s.lost, true
		}
		if !s.lost.IsZero() && rest.Less(s.lost.Mul(p[CDF].Add(p[Survival]))) {
			return p.normalized(), s.lost, true
		}
	}
}

// narrowest returns d, or its reversal in time if that starts in far fewer phases. The
// two have the same distribution. A wait in a long queue starts at any place in the line
// and ends at its head, so only in reverse is it a narrow front.
func (d Dist) narrowest() Dist {
	positive := func(x float64) bool { return x > 0 }
	if floats.Count(positive, d.Alpha) < 4*floats.Count(positive, d.Exit)+64 {
		return d
	}
	f, err := d.factors(job.Background())
	if err != nil {
		return d
	}
	spent := wide.FromFloats(d.Alpha)
	f.SolveLeft(spent)
	r, exact := d, true
	r.Alpha, r.Exit, r.Moves = make([]float64, len(spent)), make([]float64, len(spent)), &Matrix{*d.Moves.Transpose()}
	inRange := func(x wide.Float) float64 {
		exact = exact && (x.IsZero() || x.Exponent() > -1022)
		return x.Float64()
	}
	for i, time := range spent {
		from, rates := r.Moves.Row(i)
		if time.IsZero() { // a phase that is never entered
			clear(rates)
			r.Exit[i] = total(d.Leave, i)
			continue
		}
		r.Alpha[i] = inRange(time.Mul(wide.New(d.Exit[i])))
		if exit := wide.New(d.Alpha[i]).Div(time); d.Alpha[i] < 0x1p-900 {
			r.Exit[i] = exit.Float64() // d itself is at the end of the range here
		} else {
			r.Exit[i] = inRange(exit)
		}
		for k, j := range from {
			rates[k] = inRange(wide.New(rates[k]).Mul(spent[j]).Div(time))
		}
	}
	if r.Moves.Tidy(); !exact {
		return d
	}
	return r
}
