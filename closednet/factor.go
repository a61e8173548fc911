package closednet

import (
	"math"
	"math/bits"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// factor is a station's term in the product form (Baskett, Chandy, Muntz and
// Palacios, 1975), as the polynomial Σ φ(k)·(demand·z)**k. Here φ(k) is the
// product of the reciprocal speeds with 1 to k customers present.
type factor struct {
	demand []wide.Float // for each dimension of the lattice
	copies int
	head   table      // φ(k) up to where the speed stops changing
	tail   wide.Float // φ(k+1)/φ(k) from there on
}

// slowness returns one over the speed of the product-form node n with k ≥ 1
// customers present. It is 0 if they do not fit.
func (n node) slowness(k int) float64 {
	switch {
	case n.traffic != nil:
		return n.traffic.slowness(k)
	case n.kind == dependent:
		return 1 / n.speeds[min(k, len(n.speeds))-1]
	case n.kind == delay || k <= n.servers:
		return 1 / float64(k)
	case n.kind == loss:
		return 0
	}
	return 1 / float64(n.servers)
}

// degree returns the number of customers, at most limit, beyond which the
// slowness of n is constant.
func (n node) degree(limit int) int {
	if n.traffic != nil && !n.single() && n.kind != loss {
		return limit
	}
	switch n.kind {
	case delay:
		return limit
	case dependent:
		return min(len(n.speeds)-1, limit)
	case loss:
		return min(n.servers, limit)
	}
	return min(n.servers-1, limit)
}

// demand returns the work that class r brings to n in a cycle.
func (n node) demand(r int) wide.Float { return wide.New(n.visits[r]).Mul(wide.New(n.times[r])) }

func (n node) demands() []wide.Float {
	d := make([]wide.Float, len(n.visits))
	for r := range d {
		d[r] = n.demand(r)
	}
	return d
}

// factor returns the factor of n, for up to limit customers.
func (n node) factor(demand []wide.Float, limit int) factor {
	f := factor{demand: demand, copies: n.copies, head: make(table, n.degree(limit)+1)}
	f.head[0] = wide.One()
	for k := 1; k < len(f.head); k++ {
		f.head[k] = f.head[k-1].Mul(wide.New(n.slowness(k)))
	}
	if len(f.head) <= limit {
		f.tail = wide.New(n.slowness(len(f.head)))
	}
	return f
}

// meets returns the visit of a class r customer to the product-form node n, given
// weights for the number of others that it finds there.
func (n node) meets(r int, found table) visit {
	if n.traffic != nil {
		return n.traffic.meets(n.times[r], found)
	}
	var sums encounters
	for k, weight := range found {
		sums.add(&n, k, weight)
	}
	return sums.visit(n, r)
}

// encounters holds the sums over the number of others found that decide a visit.
type encounters struct{ total, beyond, room, work, share wide.Float }

// add counts finding k others at n.
func (e *encounters) add(n *node, k int, weight wide.Float) {
	e.total = e.total.Add(weight)
	switch {
	case n.kind == dependent:
		slow := weight.Mul(wide.New(n.slowness(k + 1)))
		e.work, e.share = e.work.AddMul(slow, count(k+1)), e.share.Add(slow)
	case k < n.servers:
		e.room = e.room.Add(weight)
	default:
		e.beyond = e.beyond.AddMul(weight, count(k+1-n.servers))
	}
}

func (e *encounters) visit(n node, r int) visit {
	v, time := n.unhindered(r), wide.New(n.times[r]).Div(e.total)
	switch n.kind {
	case dependent:
		v.service, v.busy = e.work.Mul(time).Float64(), e.share.Mul(time).Float64()
	case loss:
		v.loss, v.served = e.beyond.Div(e.total).Float64(), e.room.Div(e.total).Float64()
		v.service, v.busy = v.service*v.served, v.busy*v.served
	default:
		v.wait = e.beyond.Mul(time).Div(count(n.servers)).Float64()
	}
	return v
}

// own returns f as a table.
func (l lattice) own(j *job.Job, f factor) (table, error) {
	t := l.one()
	if err := l.divide(j, t, wide.One(), f.demand); err != nil {
		return nil, err
	}
	phi := f.head[:len(f.head):len(f.head)]
	return t, l.walk(j, func(index int, _ []int, total int) {
		if total == len(phi) {
			phi = append(phi, phi[total-1].Mul(f.tail))
		}
		t[index] = t[index].Mul(phi[total])
	})
}

// times returns t times one copy of f, by Horner's rule.
func (l lattice) times(j *job.Job, t table, f factor) (table, error) {
	last := len(f.head) - 1
	h, next := make(table, l.size), make(table, l.size)
	if err := inChunks(j, l.size, 1, func(lo, hi int) { wide.AddScaled(h[lo:hi], f.head[last], t[lo:]) }); err != nil {
		return nil, err
	}
	if err := l.divide(j, h, f.tail, f.demand); err != nil {
		return nil, err
	}
	if len(l.top) == 1 && last > 4 {
		// With one variable, the terms below the last are a plain convolution.
		low, power := make(table, last), wide.One()
		for k := range low {
			low[k], power = f.head[k].Mul(power), power.Mul(f.demand[0])
		}
		product, err := convolve(j, low, t, l.size)
		if err == nil {
			wide.AddScaled(product[last:], power, h)
		}
		return product, err
	}
	for k := last - 1; k >= 0; k-- {
		if err := l.step(j, next, f.head[k], t, f.demand, h); err != nil {
			return nil, err
		}
		h, next = next, h
	}
	return h, nil
}

// timesCost returns the operations, for each point, of multiplying by a factor
// of the given degree so many times, and whether squaring is the way to do it.
func timesCost(top []int, degree, copies int) (cost float64, square bool) {
	cost = float64(copies) * float64(degree+2) * float64(len(top)+1)
	if len(top) == 1 {
		cost = float64(copies) * float64(min(degree, top[0]/2)+4)
	}
	if copies < 2 || len(top) == 0 || len(top) > 2 {
		return cost, false
	}
	squaring := float64(bits.Len(uint(copies)) + bits.OnesCount(uint(copies)) - 1)
	for _, n := range top {
		squaring *= float64(n)/2 + 1
	}
	return min(cost, squaring+8), squaring+8 < cost
}

// timesPower returns t times so many copies of f.
func (l lattice) timesPower(j *job.Job, t table, f factor, copies int) (table, error) {
	var err error
	if _, square := timesCost(l.top, len(f.head)-1, copies); !square {
		for ; copies > 0 && err == nil; copies-- {
			t, err = l.times(j, t, f)
		}
		return t, err
	}
	power, err := l.own(j, f)
	for ; copies > 0 && err == nil; copies /= 2 {
		if copies%2 == 1 {
			t, err = l.product(j, t, power)
		}
		if copies > 1 && err == nil {
			power, err = l.product(j, power, power)
		}
	}
	return t, err
}

// complements calls visit for each factor with its own table, and with base times
// all other factors and its own other copies: the normalising constants of the
// network without that station.
func (l lattice) complements(j *job.Job, base table, factors []factor, visit func(i int, own, rest table) error) error {
	for _, f := range factors {
		var err error
		if base, err = l.timesPower(j, base, f, f.copies-1); err != nil {
			return err
		}
	}
	return leaveOneOut(base, 0, len(factors),
		func(t table, i int) (table, error) { return l.times(j, t, factors[i]) },
		func(i int, rest table) error {
			own, err := l.own(j, factors[i])
			if err != nil {
				return err
			}
			return visit(i, own, rest)
		})
}

// complementsCost returns the operations and the memory of complements for the
// given nodes, and of reading each result once for each dimension.
func complementsCost(top []int, nodes []node) cost {
	depth, limit := float64(bits.Len(uint(len(nodes)))), model{pop: top}.customers()
	var ops float64
	for _, n := range nodes {
		once, _ := timesCost(top, n.degree(limit), 1)
		others, _ := timesCost(top, n.degree(limit), n.copies-1)
		ops += once*math.Ceil(math.Log2(float64(len(nodes)))) + others + 4*float64(len(top)+1)
	}
	size := latticeSize(top)
	return cost{ops: (ops + 1) * size, bytes: (depth + 7) * size * wide.Bytes}
}

// found returns weights for the number of customers at a station, in the network
// that lacks one customer of dimension r, or none if r is negative. Their sum is
// that network's normalising constant.
func (l lattice) found(j *job.Job, own, rest table, r int) (table, error) {
	weights, last := make(table, model{pop: l.top}.customers()+1), l.size-1
	if r >= 0 {
		last -= l.stride[r]
	}
	return weights, l.walk(j, func(index int, point []int, total int) {
		if r < 0 || point[r] < l.top[r] {
			weights[total] = weights[total].AddMul(own[index], rest[last-index])
		}
	})
}

// outer returns the product of a polynomial in each variable.
func (l lattice) outer(j *job.Job, terms []table) (table, error) {
	t := l.one()
	for r, term := range terms {
		stride := l.stride[r]
		for k := l.top[r]; k >= 0; k-- {
			if (l.top[r]-k)%(chunk/stride+1) == 0 {
				if err := j.Err(); err != nil {
					return nil, err
				}
			}
			for i, x := range t[:stride] {
				t[k*stride+i] = x.Mul(term[k])
			}
		}
	}
	return t, nil
}
