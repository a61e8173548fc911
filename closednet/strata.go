package closednet

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Where a few services are far longer than the rest, a station's waits hang on how
// many of those are under way. That number changes seldom, so most of the noise of a
// run is in the time that it happens to spend at each value.
//
// But the number is a birth-death process on average, and its rates can be had with
// little noise: every service that begins, short or long, adds the probability of a
// long one to the births, and the deaths have known rates. So the run is tallied in
// strata by that number, and each stratum is weighted so that births and deaths
// balance. On the switch of Xu and Perros with c²(A) = 100, that leaves about 30% of
// the variance.

const (
	longService = 3       // a phase is long from this many times the mean service time
	mostStrata  = 1 << 16 // numbers in all strata, beyond which a network has none
)

// The numbers of a stratum. The wait of each class follows them.
const (
	births = iota
	deaths
	duration
	waits
)

// stratify finds the long phases, and lays out the strata of each station that has any.
func (b *blueprint) stratify() {
	b.strata = make([]int, len(b.nodes)+1)
	isLong := func(n *node, class int32, phase int) bool {
		s := n.service[class]
		return n.isolated() && len(s.moves) == 0 && !s.memoryless() && s.start[phase] > 0 && longService*s.exit[phase]*n.times[class] <= 1
	}
	levels, first := make([]int, len(b.nodes)), 0
	for k := range b.clocks {
		c := &b.clocks[k]
		if c.seat != b.clocks[first].seat {
			first = k
		}
		s := &b.seats[c.seat]
		if n := &b.nodes[s.station]; isLong(n, s.class, k-first) {
			c.long, s.long = true, s.long+n.service[s.class].start[k-first]
			levels[s.station] = min(n.servers, b.customers(), mostStrata) + 1
		}
	}
	for i, n := range levels {
		if size := float64(b.strata[i]) + float64(n)*float64(waits+len(b.pop)); size <= mostStrata {
			b.strata[i+1] = int(size)
		} else {
			b.strata[i+1] = b.strata[i]
		}
	}
	for k := range b.clocks {
		s := &b.seats[b.clocks[k].seat]
		if b.strata[s.station+1] == b.strata[s.station] {
			b.clocks[k].long, s.long = false, 0
		}
	}
}

// shift brings the current stratum of a station up to date, and adds so many long
// services, of the given rate each.
func (r *replication) shift(station int32, more int, rate float64) {
	p := &r.places[station]
	stratum, span := r.seen[p.stratum:], r.now-p.since
	stratum[deaths] += span * p.longRate
	stratum[duration] += span
	for class := range int32(len(r.pop)) {
		at := station*int32(len(r.pop)) + class
		r.change(at, 0, 0)
		a := &r.ledger[at]
		stratum[waits+class] += a.wait - a.stratified
		a.stratified = a.wait
	}
	p.since, p.stratum = r.now, p.stratum+more*(waits+len(r.pop))
	if p.longRate += float64(more) * rate * r.unit; p.stratum == r.strata[station] {
		p.longRate = 0 // without the rounding that has built up
	}
}

// reweigh returns a sample whose waits are those of the weighted strata.
func (b *blueprint) reweigh(seen sample) sample {
	seen.seats = slices.Clone(seen.seats)
	size := waits + len(b.pop)
	for i := range b.nodes {
		var time, weighted, rising float64
		weight, wait := 1.0, make([]float64, len(b.pop))
		for stratum := range slices.Chunk(seen.strata[b.strata[i]:b.strata[i+1]], size) {
			if rising > 0 && stratum[deaths] > 0 {
				weight *= rising / stratum[deaths]
			}
			rising, time, weighted = stratum[births], time+stratum[duration], weighted+weight*stratum[duration]
			floats.AddScaled(wait, weight, stratum[waits:])
		}
		for class := 0; weighted > 0 && class < len(b.pop); class++ {
			// A customer who waits less is served for that much more of the time.
			t, better := &seen.seats[i*len(b.pop)+class], wait[class]*(time/weighted)
			t.work, t.wait = t.work+(t.wait-better), better
		}
	}
	return seen
}
