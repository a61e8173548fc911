package closednet

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// byCustomer is the convolution for many classes and few kinds of station. Queues
// whose demands, class by class, are multiples of each other form a pool. One
// customer after another is added to a table over the pools' contents, which ends
// as the polynomial Π (think + demand·z)**pop/pop!. The coefficient of z**m then
// counts m!·g(m) times for each pool, where g is the normalising constant of the
// pool as a network of one class.
type byCustomer struct {
	split
	members [][]int // the queues of each pool
	scale   []wide.Float
	demand  [][]wide.Float // by class and pool
	top     []int          // the most customers that each pool can hold
}

func (s split) byCustomer() byCustomer {
	columns := make([][]wide.Float, len(s.queues))
	for i, n := range s.queues {
		columns[i] = n.demands()
	}
	pool, first, scale := proportional(columns)
	b := byCustomer{split: s, members: make([][]int, len(first)), scale: scale, demand: make([][]wide.Float, len(s.pop))}
	for i, p := range pool {
		b.members[p] = append(b.members[p], i)
	}
	for p, i := range first {
		var room float64
		for _, n := range pick(s.queues, b.members[p]) {
			if room += float64(n.servers) * float64(n.copies); n.kind != loss {
				room = math.Inf(1)
			}
		}
		b.top = append(b.top, int(min(room, float64(s.queues[i].reach(s.pop)))))
		for r := range s.pop {
			b.demand[r] = append(b.demand[r], columns[i][r])
		}
	}
	return b
}

func (b byCustomer) cost() cost {
	classes, size := float64(len(b.pop)), latticeSize(b.top)
	depth := math.Ceil(math.Log2(classes))
	c := cost{ops: (float64(b.customers()) + classes*(depth+2)) * float64(len(b.top)+1) * size, bytes: (depth + 5) * size * wide.Bytes}
	for p, top := range b.top {
		inner, n := complementsCost([]int{top}, pick(b.queues, b.members[p])), float64(len(b.members[p]))*float64(top+1)
		c.ops += inner.ops + classes*n*float64(top)/2
		c.bytes += inner.bytes + 2*n*wide.Bytes
	}
	return c
}

// pool is a pool solved as a network of one class.
type pool struct {
	own, rest []table // by member
	whole     table   // g
}

func (b byCustomer) pool(j *job.Job, p int) (pool, error) {
	l, factors := newLattice(b.top[p]), make([]factor, len(b.members[p]))
	for k, i := range b.members[p] {
		factors[k] = b.queues[i].factor(b.scale[i:i+1], b.top[p])
	}
	var solved pool
	err := l.complements(j, l.one(), factors, func(_ int, own, rest table) error {
		solved.own, solved.rest = append(solved.own, own), append(solved.rest, rest)
		return nil
	})
	if err == nil {
		solved.whole, err = l.times(j, solved.rest[0], factors[0])
	}
	return solved, err
}

// allButOneOfEach returns the table of all customers but one of each class.
func (b byCustomer) allButOneOfEach(j *job.Job, l lattice) (table, error) {
	t, next := l.one(), make(table, l.size)
	progress := ergodic.Progress{Stage: "convolve", Total: b.customers() - len(b.pop)}
	for r, pop := range b.pop {
		for k := 1; k < pop; k++ {
			progress.Done++
			filled := l.size // no pool holds more customers than have been added
			if last := len(l.top) - 1; last >= 0 {
				filled = l.stride[last] * (min(progress.Done, l.top[last]) + 1)
			}
			demand := slices.Clone(b.demand[r])
			wide.Scale(demand, wide.One().Div(count(k)))
			if err := l.step(j, next[:filled], b.think[r].Div(count(k)), t, demand, t); err != nil {
				return nil, err
			}
			t, next = next, t
			if err := j.Report(progress); err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}

// contents returns weights for the number of customers in each pool, given the
// table of the customers and the weight of each point.
func contents(j *job.Job, l lattice, t, weight table) (marginals []table, sum wide.Float, err error) {
	for _, top := range l.top {
		marginals = append(marginals, make(table, top+1))
	}
	err = l.walk(j, func(index int, point []int, _ int) {
		x := t[index].Mul(weight[index])
		sum = sum.Add(x)
		for p, m := range point {
			marginals[p][m] = marginals[p][m].Add(x)
		}
	})
	return marginals, sum, err
}

func (b byCustomer) solve(j *job.Job) (answer, error) {
	l, visits := newLattice(b.top...), b.unhindered()
	pools, terms := make([]pool, len(b.top)), make([]table, len(b.top))
	for p, top := range b.top {
		var err error
		if pools[p], err = b.pool(j, p); err != nil {
			return answer{}, err
		}
		terms[p] = powers(j, wide.One(), top)
		for m, inverse := range terms[p] {
			terms[p][m] = pools[p].whole[m].Div(inverse)
		}
	}
	weight, err := l.outer(j, terms)
	if err != nil {
		return answer{}, err
	}
	base, err := b.allButOneOfEach(j, l)
	if err != nil {
		return answer{}, err
	}
	addLast := func(t table, r int) (table, error) {
		next, demand := make(table, l.size), slices.Clone(b.demand[r])
		wide.Scale(demand, wide.One().Div(count(b.pop[r])))
		return next, l.step(j, next, b.think[r].Div(count(b.pop[r])), t, demand, t)
	}
	var without wide.Float
	err = leaveOneOut(base, 0, len(b.pop), addLast, func(r int, t table) error {
		marginals, sum, err := contents(j, l, t, weight)
		if err != nil {
			return err
		}
		if r == 0 {
			without = sum
		}
		for p, solved := range pools {
			for k, i := range b.members[p] {
				found, err := solved.found(j, k, marginals[p], b.queues[i])
				if err != nil {
					return err
				}
				visits[b.index[i]][r] = b.queues[i].meets(r, found)
			}
		}
		return j.Report(ergodic.Progress{Stage: "measure", Done: r + 1, Total: len(b.pop)})
	})
	if err != nil {
		return answer{}, err
	}
	return b.finish(visits, without), nil
}

// found returns weights for the number of customers at member k, which is n,
// given those for the number in the pool.
func (p pool) found(j *job.Job, k int, marginal table, n node) (table, error) {
	ratio := make(table, len(marginal))
	for m, x := range marginal {
		ratio[m] = x.Div(p.whole[m])
	}
	found := make(table, len(marginal))
	if n.kind == loss {
		found = found[:min(n.servers+1, len(found))]
	}
	return found, inChunks(j, len(found), len(ratio), func(lo, hi int) {
		for here := lo; here < hi; here++ {
			found[here] = p.own[k][here].Mul(wide.Dot(ratio[here:], p.rest[k]))
		}
	})
}
