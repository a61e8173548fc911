package closednet

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/job"
)

// A replication is one copy of the network, with random numbers of its own.
type replication struct {
	*blueprint
	random rand.PCG
	now    float64 // since the last collect
	bags   [][]int32
	ends   []float64 // the sum of the rates of the bags up to each
	places []place   // by station
	ledger []account // by seat
	seen   []float64 // the strata

	// tree holds the rate of each station's events that are not those of a clock,
	// from index len(places) on. Every other element is the sum of its two children.
	tree []float64

	stuck bool // whether a customer passed through stations without end
}

// A place is the state of a station.
type place struct {
	kind    kind
	free    int     // servers; at a station that is shared, minus the number present
	retry   float64 // rate
	waiting []int32 // the seats of those who wait, in order unless they retry

	stratum  int     // the index of the current one
	since    float64 // when that was brought up to date
	longRate float64 // the sum of the rates of the long services
}

// An account is the state of a seat, and what has been seen of it.
type account struct {
	serving, waiting float64 // customers
	since            float64
	stratified       float64 // the part of the wait that is in the strata
	tally
}

// A tally holds integrals over time, and counts.
type tally struct {
	work     float64 // of the number in service, each times its speed
	wait     float64 // of the number who wait
	present  float64 // of the number at a LoadDependent station
	busy     float64 // of the class's share of a LoadDependent station
	admitted float64 // arrivals at a Loss station
	refused  float64
}

func (t *tally) add(u tally) {
	t.work, t.wait, t.present, t.busy = t.work+u.work, t.wait+u.wait, t.present+u.present, t.busy+u.busy
	t.admitted, t.refused = t.admitted+u.admitted, t.refused+u.refused
}

// start returns a replication whose customers are spread as if none hindered another,
// which is near the long run unless some station is saturated.
func (b *blueprint) start(j *job.Job, seed uint64, index int) (*replication, error) {
	r := &replication{
		blueprint: b, bags: padded[[]int32](len(b.bounds)), ends: padded[float64](len(b.bounds)), places: padded[place](len(b.nodes)),
		ledger: padded[account](len(b.seats)), seen: padded[float64](b.strata[len(b.nodes)]), tree: padded[float64](2 * len(b.nodes)),
	}
	r.random.Seed(seed*0x9e3779b97f4a7c15+uint64(index), uint64(index+1)*0xbf58476d1ce4e5b9+seed)
	for i, n := range b.nodes {
		r.places[i] = place{kind: n.kind, free: n.servers, retry: n.retry * b.unit, stratum: b.strata[i]}
		if n.kind == delay {
			r.places[i].free = math.MaxInt
		} else if n.sharing() {
			r.places[i].kind, r.places[i].free = shared, 0
		}
	}
	// The classes take turns, so that none has all the servers or the head of a queue.
	for turn, most := 0, slices.Max(b.pop); turn < most; turn++ {
		for class, pop := range b.pop {
			if int64(turn+1)*int64(pop)/int64(most) > int64(turn)*int64(pop)/int64(most) {
				r.arrive(b.homes[class].draw(&r.random), true)
			}
		}
		if turn%1024 == 0 && j.Err() != nil || r.stuck {
			break
		}
	}
	return r, j.Err()
}

// padded returns a slice whose spare capacity keeps two cores off one cache line.
func padded[T any](n int) []T { return make([]T, n, n+8) }

// advance takes so many steps.
func (r *replication) advance(steps int) {
	for ; steps > 0 && !r.stuck; steps-- {
		var clocks float64
		for k, bound := range r.bounds {
			clocks += float64(len(r.bags[k])) * bound
			r.ends[k] = clocks
		}
		total := clocks + r.tree[1]
		r.now += 1 / total
		u := float64(int64(r.random.Uint64()>>11)) * 0x1p-53 * total
		if u >= clocks {
			r.stationEvent(u - clocks)
			continue
		}
		k := 0
		for _, end := range r.ends {
			k += oneIf(u >= end)
		}
		// The whole part of u picks a clock of the bag, and the rest says if it rings.
		u = (r.ends[k] - u) / r.bounds[k]
		bag := r.bags[k]
		i := min(int(u), len(bag)-1)
		c := &r.clocks[bag[i]]
		if u-float64(i) > c.accept {
			continue
		}
		bag[i], r.bags[k] = bag[len(bag)-1], bag[:len(bag)-1]
		if c.long {
			r.shift(r.seats[c.seat].station, -1, c.rate)
		}
		if next := c.next.draw(&r.random); next != ended {
			r.run(next)
		} else {
			r.leave(c.seat)
		}
	}
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// run starts a clock.
func (r *replication) run(clock int32) {
	c := &r.clocks[clock]
	r.bags[c.bag] = append(r.bags[c.bag], clock)
	if c.long {
		r.shift(r.seats[c.seat].station, 1, c.rate)
	}
}

// serve gives a customer one of the free servers of a place.
func (r *replication) serve(p *place, s *seat, phases choice) {
	if p.free--; s.long > 0 {
		r.seen[p.stratum+births] += s.long
	}
	r.run(phases.draw(&r.random))
}

// change brings the account of a seat up to date, and changes its counts.
func (r *replication) change(at int32, serving, waiting float64) {
	a := &r.ledger[at]
	span := r.now - a.since
	a.work, a.wait, a.since = a.work+a.serving*span, a.wait+a.waiting*span, r.now
	a.serving, a.waiting = a.serving+serving, a.waiting+waiting
}

// arrive brings a customer to a seat, and onwards until it has to stay somewhere.
func (r *replication) arrive(at int32, underWay bool) {
	for range 1 << 20 {
		s := &r.seats[at]
		switch p := &r.places[s.station]; {
		case s.rate > 0:
			r.share(s.station, at, 1)
			return
		case p.kind == loss && p.free == 0:
			r.ledger[at].refused++
		case len(s.first) == 0: // the visit takes no time
			r.ledger[at].admitted++
		case p.free > 0:
			r.ledger[at].admitted++
			r.change(at, 1, 0)
			if underWay {
				r.serve(p, s, s.underWay)
			} else {
				r.serve(p, s, s.first)
			}
			if p.free == 0 && len(p.waiting) > 0 {
				r.setRate(s.station, 0)
			}
			return
		default:
			r.change(at, 0, 1)
			p.waiting = append(p.waiting, at)
			return
		}
		at = s.next.draw(&r.random)
	}
	r.stuck = true
}

// leave ends a service that had a clock.
func (r *replication) leave(at int32) {
	s := &r.seats[at]
	p := &r.places[s.station]
	r.change(at, -1, 0)
	switch p.free++; {
	case len(p.waiting) == 0:
	case p.kind != retrial:
		r.admit(p, 0)
	case p.free == 1:
		r.setRate(s.station, float64(len(p.waiting))*p.retry)
	}
	r.arrive(s.next.draw(&r.random), false)
}

// admit begins the service of the customer who waits in position i.
func (r *replication) admit(p *place, i int) {
	at := p.waiting[i]
	p.waiting[i] = p.waiting[0]
	p.waiting = p.waiting[1:]
	r.change(at, 1, -1)
	r.serve(p, &r.seats[at], r.seats[at].first)
}

// stationEvent carries out the retry, or the end of a shared service, that lies at u
// in the sum of their rates.
func (r *replication) stationEvent(u float64) {
	i := 1
	for i < len(r.places) {
		right := oneIf(u >= r.tree[2*i])
		u, i = u-float64(right)*r.tree[2*i], 2*i+right
	}
	station, u := int32(i-len(r.places)), u/r.tree[i]
	switch p := &r.places[station]; {
	case !(u < 1): // by rounding
	case p.kind == retrial:
		r.admit(p, int(u*float64(len(p.waiting))))
		r.setRate(station, float64(len(p.waiting)*oneIf(p.free > 0))*p.retry)
	default:
		u *= r.demand(station)
		for at := station * int32(len(r.pop)); at < (station+1)*int32(len(r.pop)); at++ {
			if u -= r.ledger[at].serving * r.seats[at].rate; u < 0 {
				r.share(station, at, -1)
				r.arrive(r.seats[at].next.draw(&r.random), false)
				return
			}
		}
	}
}

func (r *replication) setRate(station int32, rate float64) {
	i := int(station) + len(r.places)
	for r.tree[i] = rate; i > 1; i /= 2 {
		rate += r.tree[i^1]
		r.tree[i/2] = rate
	}
}

// demand returns the rate at which a shared station would finish, if each customer
// there were served at speed 1.
func (r *replication) demand(station int32) (rate float64) {
	for at := int(station) * len(r.pop); at < int(station+1)*len(r.pop); at++ {
		rate += r.ledger[at].serving * r.seats[at].rate
	}
	return rate
}

// speed returns the speed at which each of those present at a shared station is served.
func (n *node) speed(present int) float64 {
	if present = max(present, 1); n.kind == shared {
		return float64(min(present, n.servers)) / float64(present)
	}
	return n.speeds[min(present, len(n.speeds))-1] / float64(present)
}

// share brings the accounts of a shared station up to date, and adds so many
// customers to one of its seats.
func (r *replication) share(station, at int32, more int) {
	n, p := &r.nodes[station], &r.places[station]
	speed := n.speed(-p.free)
	for k := range r.pop {
		a := &r.ledger[int(station)*len(r.pop)+k]
		time := a.serving * (r.now - a.since)
		if a.work, a.since = a.work+time*speed, r.now; n.kind == shared {
			a.wait += time * (1 - speed)
		} else {
			a.present, a.busy = a.present+time, a.busy+time/float64(max(-p.free, 1))
		}
	}
	r.ledger[at].serving += float64(more)
	p.free -= more
	r.setRate(station, n.speed(-p.free)*r.demand(station)*r.unit)
}

// collect adds what has been seen since the last call to a sample.
func (r *replication) collect(into *sample) {
	for i, p := range r.places {
		first := int32(i * len(r.pop))
		if p.kind == shared {
			r.share(int32(i), first, 0)
		} else if r.strata[i+1] > r.strata[i] {
			r.shift(int32(i), 0, 0)
			r.places[i].since = 0
		}
		for at := first; at < first+int32(len(r.pop)); at++ {
			r.change(at, 0, 0)
			into.seats[at].add(r.ledger[at].tally)
			r.ledger[at] = account{serving: r.ledger[at].serving, waiting: r.ledger[at].waiting}
		}
	}
	floats.Add(into.strata, r.seen)
	clear(r.seen)
	into.time, r.now = into.time+r.now, 0
}
