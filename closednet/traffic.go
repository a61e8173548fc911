package closednet

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// traffic is the open classes at one station. With k closed customers there, the weight
// of n customers in all is C(n, k)·load**(n-k)·φ(n), for the φ of a factor. The sum of those
// weights over n takes the place of φ(k), so that the closed classes see a slower station
// (Reiser and Kobayashi, "Queuing networks with multiple closed chains", 1975).
type traffic struct {
	station node    // without traffic, and with one class whose time is 1
	load    float64 // the work that the open classes bring in a unit of time

	// By the number of closed customers. A single server and a delay need no tables.
	weight table   // the sum of the weights
	visits []visit // of one more customer, whose time is 1
}

func (n node) openLoad() float64 {
	if n.traffic == nil {
		return 0
	}
	return n.traffic.load
}

// behind returns the wait at a single server, in service times, of one who finds so many
// closed customers on average.
func (n node) behind(closed float64) float64 { return (closed + n.openLoad()) / (1 - n.openLoad()) }

// alone returns n with one class, whose time is 1.
func (n node) alone() node {
	n.visits, n.times, n.service = []float64{1}, []float64{1}, nil
	return n
}

// newTraffic returns the traffic at a stable station, for up to so many closed customers.
func newTraffic(j *job.Job, n node, load float64, closed int) (*traffic, error) {
	t := &traffic{station: n.alone(), load: load}
	if n.single() || n.kind == delay {
		return t, nil
	}
	steady := max(n.servers, len(n.speeds)) // from this number on, the speed is constant
	if bytes := 96 * (float64(steady) + float64(closed)); !j.Fits(bytes) {
		return nil, j.TooLarge(bytes, fmt.Sprintf("a station with %d servers and %d closed customers", steady, closed))
	}
	// From steady on, term steady+i of each sum is ratio**i × (last + i·slope).
	terms, phi := make([]encounters, steady+1), wide.One()
	for k := range terms {
		if k > 0 {
			phi = phi.Mul(wide.New(n.slowness(k)))
		}
		if terms[k].add(&n, k, phi); k%chunk == 0 && j.Err() != nil {
			return nil, j.Err()
		}
	}
	a, ratio := wide.New(load), wide.New(n.slowness(steady+1))
	slope, last := encounters{work: terms[steady].share}, &terms[steady]
	if n.kind != dependent {
		slope.beyond = phi
	}
	use := a.Mul(ratio)
	gain := wide.New(1 / (1 - use.Float64()))

	// Horner's rule, repeated, gives the sums for one k after another.
	for k := 0; k <= closed && (n.kind != loss || k <= steady); k++ {
		slope.scale(gain)
		last.addScaled(use, &slope)
		last.scale(gain)
		for i := steady - 1; i >= k; i-- {
			terms[i].addScaled(a, &terms[i+1])
		}
		sums := &terms[min(k, steady)]
		t.weight, t.visits = append(t.weight, sums.total), append(t.visits, sums.visit(t.station, 0))
		if k >= steady {
			last.addScaled(wide.One(), &slope)
			last.scale(ratio)
			slope.scale(ratio)
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	return t, checkRange([][]visit{t.visits})
}

func (e *encounters) scale(x wide.Float) {
	*e = encounters{e.total.Mul(x), e.beyond.Mul(x), e.room.Mul(x), e.work.Mul(x), e.share.Mul(x)}
}

func (e *encounters) addScaled(x wide.Float, f *encounters) {
	*e = encounters{e.total.AddMul(x, f.total), e.beyond.AddMul(x, f.beyond), e.room.AddMul(x, f.room), e.work.AddMul(x, f.work), e.share.AddMul(x, f.share)}
}

// slowness is that of the station with k ≥ 1 closed customers.
func (t *traffic) slowness(k int) float64 {
	switch {
	case t.station.single():
		return 1 / (1 - t.load)
	case k >= len(t.weight):
		return 0
	}
	return t.weight[k].Div(t.weight[k-1]).Float64()
}

// company holds sums over the numbers k ≥ 1 of closed customers at a station: of their
// probabilities, and of those times the visit that one more customer would make. In a
// visit, the sums are those for each unit of work that its class brings in a unit of time.
type company struct {
	prob float64
	visit
}

func (c *company) add(weight float64, d *company) {
	if d != nil {
		c.prob += weight * d.prob
		c.visit.add(weight, d.visit)
	}
}

func (v *visit) add(weight float64, w visit) {
	v.wait, v.service, v.busy = v.wait+weight*w.wait, v.service+weight*w.service, v.busy+weight*w.busy
	v.loss, v.served = v.loss+weight*w.loss, v.served+weight*w.served
}

// lasting returns v for a time other than 1.
func (v visit) lasting(time float64) visit {
	v.wait, v.service, v.busy = time*v.wait, time*v.service, time*v.busy
	return v
}

// given returns the visit, with a time of 1, of one who finds so many closed customers.
func (t *traffic) given(closed int) visit {
	if t.station.single() {
		return visit{wait: (float64(closed) + t.load) / (1 - t.load), service: 1, busy: 1, served: 1}
	}
	return t.visits[closed]
}

// meets returns a visit with the given time, given weights for the number of closed
// customers that it finds.
func (t *traffic) meets(time float64, found table) visit {
	v, total := visit{company: new(company)}, wide.Sum(found)
	for k, weight := range found {
		if prob := weight.Div(total).Float64(); prob > 0 {
			v.add(prob, t.given(k))
			// The flow from k customers to k+1 balances the flow back.
			if slow := t.slowness(k + 1); slow > 0 {
				v.company.add(prob*slow, &company{1, t.given(k + 1)})
			}
		}
	}
	return v.lasting(time)
}

// open returns the visit of an open customer whose time is 1, given the mean number of
// closed customers and the sum of their company.
func (t *traffic) open(closed float64, met company) (v visit) {
	if t.station.single() {
		v = t.given(0)
		v.wait += closed / (1 - t.load)
		return v
	}
	v.add(1/max(met.prob, 1), met.visit) // an approximation may come to more than 1
	v.add(max(1-met.prob, 0), t.given(0))
	return v
}

// everybody returns weights for the number of all customers, given those of the closed ones.
func (t *traffic) everybody(j *job.Job, closed table) (all table, err error) {
	n, a := t.station, wide.New(t.load)
	steady := max(len(n.speeds), len(closed))
	phi, idle := wide.One(), wide.New(max(1-t.load, 0))
	alone := idle // at a single server, the probability of no open customer beside the closed
	terms, peak := make(table, 0, len(closed)), wide.Float{}
	for count := 0; ; count++ {
		if count > 0 {
			slow := wide.New(n.slowness(count))
			for k := range terms {
				terms[k] = terms[k].Mul(a.Mul(slow).Mul(wide.New(float64(count) / float64(count-k))))
			}
			phi, alone = phi.Mul(slow), alone.Mul(idle)
		}
		switch {
		case count >= len(closed):
		case closed[count].IsZero() || n.kind == delay:
			terms = append(terms, closed[count])
		case n.single():
			terms = append(terms, closed[count].Mul(alone))
		default:
			terms = append(terms, closed[count].Mul(phi).Div(t.weight[count]))
		}
		sum := wide.Sum(terms)
		if all = append(all, sum); peak.Less(sum) {
			peak = sum
		} else if count > steady && sum.Less(peak.Ldexp(-1100)) {
			return all, nil
		}
		if bytes := 6 * wide.Bytes * float64(count); !j.Fits(bytes) || count == math.MaxInt32 {
			return nil, j.Outgrown(bytes, "the distribution at a station", "its open load is close to what it can serve")
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
}
