package closednet

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/wide"
)

// roundoff is the relative difference below which two parameters count as equal.
const roundoff = 0x1p-46

// model is a network as the solvers see it.
type model struct {
	pop   []int
	nodes []node
	open  openClasses // only in the model that was read
}

// node stands for one station, or for several identical ones.
type node struct {
	kind    kind
	station int // the index of the first of them
	copies  int
	servers int
	retry   float64
	speeds  []float64
	custom  *Isolator
	traffic *traffic // nil unless open classes load it

	// By class. All are zero for a class that does not visit.
	visits, times []float64
	service       []service // of fcfs and retrial nodes
}

// visit holds the means of one visit by one class to one station.
type visit struct {
	wait    float64 // time beyond that of service
	service float64
	busy    float64 // what the visit adds to the utilization, times the time
	loss    float64 // the probability of being turned away
	served  float64 // 1 - loss

	company *company // what it means for open classes, where they have several servers or speeds
}

// answer is what a method finds.
type answer struct {
	visits     [][]visit  // by node and class
	constant   wide.Float // the normalising constant, if the method is exact
	iterations int

	// substitute is the product-form network that stands for the model. It has the
	// same nodes, but its classes may be aggregates.
	substitute model
}

// isolated reports whether n has no product form.
func (n node) isolated() bool { return n.kind >= fcfs }

// single reports whether n is one server of one speed, with a product form.
func (n node) single() bool { return (n.kind == queue || n.kind == shared) && n.servers == 1 }

// reach returns the number of customers who visit n.
func (n node) reach(pop []int) int {
	var reach int
	for r, v := range n.visits {
		if v > 0 {
			reach += pop[r]
		}
	}
	return reach
}

// unhindered returns a visit by class r that neither waits nor is turned away.
func (n node) unhindered(r int) visit {
	return visit{service: n.times[r], busy: n.times[r] / float64(n.servers), served: 1}
}

func (m model) customers() int {
	var sum int
	for _, pop := range m.pop {
		sum += pop
	}
	return sum
}

func (m model) productForm() bool { return !slices.ContainsFunc(m.nodes, node.isolated) }

// unhindered returns the visits of a network in which nobody meets anybody.
func (m model) unhindered() [][]visit {
	visits := make([][]visit, len(m.nodes))
	for i, n := range m.nodes {
		visits[i] = make([]visit, len(m.pop))
		for r := range m.pop {
			visits[i][r] = n.unhindered(r)
		}
	}
	return visits
}

// cycle returns the mean time of a cycle of class r.
func (m model) cycle(visits [][]visit, r int) wide.Float {
	var sum wide.Float
	for i, n := range m.nodes {
		if v := visits[i][r]; n.visits[r] > 0 {
			sum = sum.AddMul(wide.New(n.visits[r]).Mul(count(n.copies)), wide.New(v.wait+v.service))
		}
	}
	return sum
}

func count(n int) wide.Float { return wide.New(float64(n)) }

// withoutIdleQueues turns into a delay each station that has a server for all who
// can be there. An approximation that aggregates classes lets everybody go
// everywhere, and is told so by aggregated.
func (m model) withoutIdleQueues(aggregated bool) model {
	m.nodes = slices.Clone(m.nodes)
	customers := m.customers()
	for i, n := range m.nodes {
		most := customers
		if !aggregated {
			most = n.reach(m.pop)
		}
		if n.kind != dependent && n.kind != custom && n.traffic == nil && n.servers >= most {
			m.nodes[i].kind = delay
		}
	}
	return m
}

// signature identifies a list of numbers, up to their last few bits.
type signature []byte

func (s signature) add(x ...float64) signature {
	s = binary.AppendUvarint(s, uint64(len(x)))
	for _, v := range x {
		s = binary.LittleEndian.AppendUint64(s, (math.Float64bits(v)+32)>>6)
	}
	return s
}

// addClass appends all that n does with class r.
func (s signature) addClass(n node, r int) signature {
	s = s.add(n.visits[r], n.times[r])
	if n.isolated() {
		s = s.add(n.service[r].start...).add(n.service[r].exit...).add(float64(len(n.service[r].moves)))
		for _, move := range n.service[r].moves {
			s = s.add(float64(move.from), float64(move.to), move.rate)
		}
	}
	return s
}

// groups numbers the distinct keys of n items in order of appearance. It returns
// the group of each item and the first item of each group.
func groups[K comparable](n int, key func(i int) K) (of, first []int) {
	seen := make(map[K]int)
	of = make([]int, n)
	for i := range n {
		k := key(i)
		g, ok := seen[k]
		if !ok {
			g, seen[k] = len(first), len(first)
			first = append(first, i)
		}
		of[i] = g
	}
	return of, first
}

// mergeStations joins identical nodes, and returns the new index of each.
func (m model) mergeStations() (model, []int) {
	type key struct {
		kind    kind
		servers int
		custom  *Isolator
		numbers string
	}
	of, first := groups(len(m.nodes), func(i int) key {
		n := m.nodes[i]
		s := signature{}.add(n.retry, n.openLoad()).add(n.speeds...)
		for r := range m.pop {
			s = s.addClass(n, r)
		}
		return key{n.kind, n.servers, n.custom, string(s)}
	})
	merged := model{pop: m.pop, nodes: pick(m.nodes, first)}
	for i, g := range of {
		if i != first[g] {
			merged.nodes[g].copies += m.nodes[i].copies
		}
	}
	return merged, of
}

// mergeClasses drops the classes without customers and, if join is set, joins
// identical ones. It returns the new index of each class, or -1.
func (m model) mergeClasses(join bool) (model, []int) {
	var kept []int
	for r, pop := range m.pop {
		if pop > 0 {
			kept = append(kept, r)
		}
	}
	of, first := groups(len(kept), func(k int) string {
		if !join {
			return string(signature{}.add(float64(k)))
		}
		var s signature
		for _, n := range m.nodes {
			s = s.addClass(n, kept[k])
		}
		return string(s)
	})
	merged := model{pop: make([]int, len(first)), nodes: m.nodesFor(pick(kept, first))}
	index := slices.Repeat([]int{-1}, len(m.pop))
	for k, r := range kept {
		index[r] = of[k]
		merged.pop[of[k]] += m.pop[r]
	}
	return merged, index
}

// nodesFor returns a copy of the nodes that has the given classes, in that order.
func (m model) nodesFor(classes []int) []node {
	nodes := slices.Clone(m.nodes)
	for i, n := range nodes {
		nodes[i].visits, nodes[i].times, nodes[i].service = pick(n.visits, classes), pick(n.times, classes), pick(n.service, classes)
	}
	return nodes
}

// pick returns the elements of x at the given indices.
func pick[T any](x []T, indices []int) []T {
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = x[i]
	}
	return picked
}
