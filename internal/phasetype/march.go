package phasetype

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/wide"
)

const (
	// marchScale is the binary exponent by which probabilities are scaled up. What is left
	// of float64's range above it allows marchEvents, and below it a floor of marchFloor.
	marchScale  = 500
	marchEvents = 0x1p480
	marchFloor  = -1450

	// marchAgree is the relative difference allowed between two runs, of which the one
	// with twice the spans is kept. Its own error is about 2**22 times smaller.
	marchAgree = 0x1p-26

	// shortestSpan is the fewest discrete steps that are not taken one by one.
	shortestSpan = 128
)

// A march advances the probabilities of the phases in equal spans of time, each by a
// rational approximation of the matrix exponential, or in discrete time of the power.
//
// It doubles the number of spans until two runs agree in every phase: relatively, or
// within the floor. The chain never amplifies either kind of error, so a small tail is as
// accurate as a large one. That number depends on how fast the probabilities change at
// the end, and not on the fastest rate. It is at worst about the square root of the
// longest line of phases.
type march struct {
	*system  // nil if the march cannot be done
	discrete bool
	rate     float64
	floor    float64 // scaled
	stay     []float64
	largest  int // the most phases in a class

	stops      []front // where it started, and where its latest runs ended
	factors    [padePoles / 2]shifted
	flow, leak []complex128
	work       float64 // what is left
}

// A front is the state of a march at one time, which is counted in events.
type front struct {
	time        float64
	span        float64   // that was short enough to get here
	prob        []float64 // scaled, and 0 outside the places from lo up to hi
	lo, hi      int32
	ended, lost float64
}

func (f *front) set(to *front) {
	prob := f.prob
	if prob == nil {
		prob = make([]float64, len(to.prob))
	}
	clear(prob[f.lo:f.hi])
	copy(prob[to.lo:], to.prob[to.lo:to.hi])
	*f = *to
	f.prob = prob
}

func newMarch(d Dist, rate float64, floor wide.Float) *march {
	m := &march{discrete: d.Discrete, rate: rate, floor: floor.Ldexp(marchScale).Float64()}
	if floor.Exponent() >= marchFloor {
		m.system = newSystem(d, rate)
	}
	if m.system == nil {
		return m
	}
	n := d.Phases()
	start := front{span: 1, prob: make([]float64, n), hi: int32(n), ended: math.Ldexp(d.Zero, marchScale)}
	m.stay, m.flow, m.leak = make([]float64, n), make([]complex128, n), make([]complex128, n)
	for at, i := range m.order {
		start.prob[at], m.largest = math.Ldexp(d.Alpha[i], marchScale), max(m.largest, int(m.end[at])-at)
		for j, prob := range d.Moves.Entries(int(i)) {
			if j == int(i) {
				m.stay[at] = prob
			}
		}
	}
	m.trim(&start)
	m.stops = []front{start}
	return m
}

// at returns the point at a time and a bound on the probability that was lost or
// misplaced below the floor, unless that takes more than the limit of work.
func (m *march) at(time, limit float64) (p point, lost wide.Float, ok bool) {
	if m.system == nil {
		return p, lost, false
	}
	goal, nearest := time*m.rate, 0
	for k, stop := range m.stops {
		if stop.time <= goal && stop.time > m.stops[nearest].time {
			nearest = k
		}
	}
	var now front
	now.set(&m.stops[nearest])
	if !m.run(&now, min(goal, marchEvents), limit) || goal > marchEvents && now.lo < now.hi {
		return p, lost, false
	}
	if m.stops = append(m.stops, now); len(m.stops) > 8 {
		slices.SortFunc(m.stops[1:], func(a, b front) int { return cmp.Compare(math.Abs(a.time-goal), math.Abs(b.time-goal)) })
		m.stops = m.stops[:8]
	}
	p[CDF] = wide.New(max(now.ended, 0))
	for i := now.lo; i < now.hi; i++ {
		prob := wide.New(max(now.prob[i], 0))
		p[Survival], p[Density] = p[Survival].Add(prob), p[Density].AddMul(prob, wide.New(m.exit[i]))
	}
	p[Density] = p[Density].Mul(wide.New(m.rate))
	return p.normalized(), wide.New(now.lost).Ldexp(-marchScale), true
}

// run advances now to the goal, and reports whether it got there within the limit of work.
//
// Spans that are far longer than a cycle smooth it out, so two runs can agree and both be
// wrong. In continuous time, a class of n phases damps an oscillation within about n/π
// radians, so n/2 spans rule that out. Where that is too many, or in discrete time, the
// march goes in stages, whose spans grow slowly enough to follow an oscillation for as long
// as it lasts. Stages also keep the front narrow in a very long line.
func (m *march) run(now *front, goal, limit float64) bool {
	if m.work = limit / 2; m.largest == 1 || m.largest <= 64 && !m.discrete {
		if now.time == goal || m.leap(now, goal, float64((m.largest+1)/2)) {
			return true
		}
		limit /= 2
	}
	first := 1.0
	if m.discrete {
		first = 2 * shortestSpan
	}
	for m.work = limit; now.time < goal && now.lo < now.hi; {
		next := min(goal, max(2*now.time, first))
		if !m.leap(now, next, math.Ceil((next-now.time)/(4*now.span))) {
			return false
		}
	}
	return true
}

// leap advances now to the goal in at least so many spans, unless the work runs out.
func (m *march) leap(now *front, goal, spans float64) bool {
	var coarse, fine front
	length, span := goal-now.time, now.span
	for ; m.work > 0; spans *= 2 {
		coarse, fine = fine, coarse
		if fine.set(now); m.discrete && length < spans*shortestSpan {
			m.steps(&fine, length)
			fine.span = m.firstSpan(&fine)
			break
		}
		if m.advance(&fine, length/spans, spans); coarse.prob == nil {
			continue
		}
		if m.agree(&fine, &coarse) {
			fine.span = max(span, 2*length/spans)
			break
		}
		span = 0
	}
	if fine.time = goal; m.work > 0 {
		*now = fine
	}
	return m.work > 0
}

// firstSpan returns the span with which to go on from f after single steps: 1 for as long
// as the chain still has a period that a longer one would smooth out.
func (m *march) firstSpan(f *front) float64 {
	var stepped, spanned front
	stepped.set(f)
	spanned.set(f)
	m.steps(&stepped, 2*shortestSpan)
	if m.advance(&spanned, 2*shortestSpan, 1); m.agree(&stepped, &spanned) {
		return shortestSpan
	}
	return 1
}

// agree reports whether two runs agree. It counts the differences that only the floor
// excuses as lost from f.
func (m *march) agree(f, other *front) bool {
	near := func(x, y float64) bool {
		gap, allowed := math.Abs(x-y), marchAgree*x
		if gap > allowed {
			f.lost += gap
		}
		return gap <= allowed+m.floor
	}
	for i := min(f.lo, other.lo); i < max(f.hi, other.hi); i++ {
		if !near(f.prob[i], other.prob[i]) {
			return false
		}
	}
	return near(f.ended, other.ended)
}

// trim narrows f to the probabilities that are not far below the floor.
func (m *march) trim(f *front) {
	lo, hi, least := f.hi, f.lo, m.floor/1024
	for i := f.lo; i < f.hi; i++ {
		if x := math.Abs(f.prob[i]); x < least {
			f.prob[i], f.lost = 0, f.lost+x
		} else {
			lo, hi = min(lo, i), i+1
		}
	}
	for lo < hi && lo > 0 && m.end[lo-1] > lo { // back to the start of the class
		lo--
	}
	// One floor more covers all that the solves ignored.
	f.lo, f.hi, f.lost = lo, max(lo, hi), f.lost+m.floor
}

// charge takes a pass over the moves of f from the work that is left.
func (m *march) charge(f *front) {
	m.work -= float64(f.hi - f.lo + m.within.Start[f.hi] - m.within.Start[f.lo] + m.onward.Start[f.hi] - m.onward.Start[f.lo] + 16)
}

// advance takes f through so many spans of a length, a section at a time.
func (m *march) advance(f *front, length, spans float64) {
	sections := exponential()
	if m.discrete {
		sections = pade(length)
	}
	for k, section := range sections {
		m.factorize(&m.factors[k], scaled(section.pole, 1/length), m.flow, m.leak)
		m.work -= m.cost
	}
	for ; spans > 0 && m.work > 0 && f.lo < f.hi; spans-- {
		for k, section := range sections {
			for i, x := range f.prob[f.lo:f.hi] {
				m.flow[int(f.lo)+i] = complex(x, 0)
			}
			hi, ending := m.solve(&m.factors[k], m.flow, f.lo, f.hi, m.floor*0x1p-40*min(1, length))
			residue, prob, flow := scaled(section.residue, 1/length), f.prob[f.lo:hi], m.flow[f.lo:hi]
			for i, y := range flow {
				prob[i], flow[i] = section.direct*prob[i]+real(residue*y), 0
			}
			f.hi, f.ended = hi, f.ended+real(section.residue/section.pole*ending)
			m.charge(f)
		}
		m.trim(f)
	}
}

// steps takes so many discrete steps, one by one.
func (m *march) steps(f *front, steps float64) {
	for ; steps > 0 && m.work > 0 && f.lo < f.hi; steps-- {
		hi := f.hi
		for i := f.lo; i < f.hi; i++ {
			x := f.prob[i]
			if x == 0 {
				continue
			}
			m.flow[i], f.ended = m.flow[i]+complex(x*m.stay[i], 0), f.ended+x*m.exit[i]
			for _, moves := range [2]*Matrix{m.within, m.onward} {
				for j, prob := range moves.Entries(int(i)) {
					m.flow[j], hi = m.flow[j]+complex(x*prob, 0), max(hi, int32(j+1))
				}
			}
		}
		for i := f.lo; i < hi; i++ {
			f.prob[i], m.flow[i] = real(m.flow[i]), 0
		}
		f.hi = hi
		m.charge(f)
		m.trim(f)
	}
}
