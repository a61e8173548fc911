package order

import (
	"cmp"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
)

// MinDegree orders g by always eliminating a state with the fewest links, as
// estimated by Amestoy, Davis and Duff, "An approximate minimum degree ordering
// algorithm" (1996). It gives up, and returns false, once the order is sure to cost more
// than limit, or the search for it has cost more than budget. Both are in the unit of [Cost].
func MinDegree(j *job.Job, g *Graph, limit, budget float64) (o Ordering, ok bool, err error) {
	const visitCost = 1600 // of an entry of a list, which is seldom in the cache
	q := newQuotient(g)
	var cost float64
	for q.left > 0 {
		if err := j.Err(); err != nil {
			return Ordering{}, false, err
		}
		p := &q.nodes[q.eliminate()]
		cost += Flops(float64(p.weight), float64(p.degree))
		// The pivot's neighbours are now all linked to each other.
		if cost+Flops(float64(p.degree), 0) > limit || visitCost*float64(q.visits) > budget {
			return Ordering{}, false, nil
		}
	}
	return g.finish(q.ordering()), true, nil
}

const none = -1

// A node starts as a variable: a state, or several with the same links. Once it
// is eliminated it is an element, which stands for the clique of its neighbours.
type node struct {
	// A variable lists its elements, and then the variables that it is linked to
	// directly. An element lists its variables. Lists may hold stale entries.
	list     []int32
	elements int32

	role       role
	weight     int32 // states that the node stands for
	degree     int32 // the weight of its neighbours; for a variable, an upper bound
	into       int32 // the node that absorbed it, or none
	prev, next int32 // variables of the same degree
	seen       int32 // the last step that met the node
	outside    int32 // weight of an element's variables beyond that step's clique
}

type role uint8

const (
	absent role = iota // a hub, or a state that another node stands for
	variable
	element
	absorbed // an element within a later one
)

// quotient is the graph of the states that are left, with cliques kept implicit.
type quotient struct {
	nodes  []node
	heads  []int32 // the first variable of each degree
	least  int32   // no variable has a lower degree
	left   int32   // states not yet eliminated
	pivots []int32 // elements, in the order made
	visits int64   // to the entries of lists

	clique []int32
	hashed []hashedVariable
	marks  []int64
	mark   int64
}

type hashedVariable struct {
	hash uint32
	node int32
}

func newQuotient(g *Graph) *quotient {
	n := g.len()
	q := &quotient{nodes: make([]node, n), heads: make([]int32, n+1), marks: make([]int64, n), left: int32(len(g.others))}
	for i := range q.heads {
		q.heads[i] = none
	}
	for _, i := range g.hubs {
		q.nodes[i].into = none
	}
	links := slices.Clone(g.links)
	for _, i := range g.others {
		list := links[g.lists[i].lo:g.lists[i].hi]
		q.nodes[i] = node{list: list, role: variable, weight: 1, degree: int32(len(list)), into: none}
		q.insert(i)
	}
	return q
}

func (q *quotient) insert(i int32) {
	v := &q.nodes[i]
	v.prev, v.next = none, q.heads[v.degree]
	if v.next != none {
		q.nodes[v.next].prev = i
	}
	q.heads[v.degree], q.least = i, min(q.least, v.degree)
}

func (q *quotient) remove(i int32) {
	v := &q.nodes[i]
	if v.next != none {
		q.nodes[v.next].prev = v.prev
	}
	if v.prev != none {
		q.nodes[v.prev].next = v.next
	} else {
		q.heads[v.degree] = v.next
	}
}

// eliminate turns a variable of least degree into an element, and returns it.
func (q *quotient) eliminate() int32 {
	for q.heads[q.least] == none {
		q.least++
	}
	p := q.heads[q.least]
	q.remove(p)
	q.pivots = append(q.pivots, p)
	step := int32(len(q.pivots))
	pivot := &q.nodes[p]
	pivot.role = element

	q.clique = q.clique[:0]
	for _, e := range pivot.list[:pivot.elements] {
		if q.nodes[e].role == element {
			q.gather(q.nodes[e].list, step)
			q.absorb(e, p)
		}
	}
	q.gather(pivot.list[pivot.elements:], step)

	for _, i := range q.clique {
		v := &q.nodes[i]
		q.visits += int64(len(v.list)) + 4
		for _, k := range v.list[:v.elements] {
			e := &q.nodes[k]
			if e.seen != step {
				e.seen, e.outside = step, e.degree
			}
			e.outside -= v.weight
		}
	}
	q.hashed = q.hashed[:0]
	for _, i := range q.clique {
		q.prune(i, p, step)
	}
	q.mergeTwins()

	q.left -= pivot.weight
	pivot.degree = 0
	q.clique = slices.DeleteFunc(q.clique, func(i int32) bool { return q.nodes[i].role != variable })
	for _, i := range q.clique {
		pivot.degree += q.nodes[i].weight
	}
	for _, i := range q.clique {
		v := &q.nodes[i]
		v.degree = min(v.degree+pivot.degree, q.left) - v.weight
		q.insert(i)
	}
	pivot.list = slices.Clone(q.clique)
	return p
}

// gather adds to the clique the variables of list that it lacks.
func (q *quotient) gather(list []int32, step int32) {
	for _, i := range list {
		if v := &q.nodes[i]; v.role == variable && v.seen != step {
			v.seen = step
			q.remove(i)
			q.clique = append(q.clique, i)
		}
	}
}

func (q *quotient) absorb(e, p int32) {
	q.nodes[e].role, q.nodes[e].into, q.nodes[e].list = absorbed, p, nil
}

// merge lets node p stand for the states of variable i.
func (q *quotient) merge(i, p int32) {
	v := &q.nodes[i]
	q.nodes[p].weight += v.weight
	v.role, v.into, v.list = absent, p, nil
}

// prune drops from the list of variable i all that the new element p covers, and
// bounds its degree beyond p. If nothing is left, i is eliminated along with p.
func (q *quotient) prune(i, p, step int32) {
	v := &q.nodes[i]
	var (
		beyond int64
		hash   uint32
		kept   = v.list[:0]
	)
	for _, k := range v.list[:v.elements] {
		switch e := &q.nodes[k]; {
		case e.role != element:
		case e.outside == 0:
			q.absorb(k, p)
		default:
			kept, beyond, hash = append(kept, k), beyond+int64(e.outside), hash+uint32(k)
		}
	}
	elements := len(kept)
	for _, k := range v.list[v.elements:] {
		if u := &q.nodes[k]; u.role == variable && u.seen != step {
			kept, beyond, hash = append(kept, k), beyond+int64(u.weight), hash+uint32(k)
		}
	}
	if len(kept) == 0 {
		q.merge(i, p)
		return
	}
	// The link that brought i into the clique is gone, so there is room for p.
	kept = append(kept, p)
	kept[elements], kept[len(kept)-1] = p, kept[elements]
	v.list, v.elements, v.degree = kept, int32(elements+1), int32(min(int64(v.degree), beyond))
	q.hashed = append(q.hashed, hashedVariable{hash, i})
}

// mergeTwins merges the variables of the clique that have the same lists.
func (q *quotient) mergeTwins() {
	slices.SortFunc(q.hashed, func(a, b hashedVariable) int {
		return cmp.Or(cmp.Compare(a.hash, b.hash), cmp.Compare(a.node, b.node))
	})
	for at, first := range q.hashed {
		v, rest := &q.nodes[first.node], q.hashed[at+1:]
		if v.role != variable || len(rest) == 0 || rest[0].hash != first.hash {
			continue
		}
		q.mark++
		for _, k := range v.list {
			q.marks[k] = q.mark
		}
		for ; len(rest) > 0 && rest[0].hash == first.hash; rest = rest[1:] {
			u := &q.nodes[rest[0].node]
			if u.role == variable && len(u.list) == len(v.list) &&
				!slices.ContainsFunc(u.list, func(k int32) bool { return q.marks[k] != q.mark }) {
				q.merge(rest[0].node, first.node)
			}
		}
	}
}
