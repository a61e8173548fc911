package closednet

import (
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// split is a product-form model with its delays, which act as one, set apart.
type split struct {
	model
	think  []wide.Float // the demand of each class at all delays
	queues []node       // the other nodes
	index  []int        // their indices in the model
}

func (m model) split() split {
	s := split{model: m, think: make([]wide.Float, len(m.pop))}
	for i, n := range m.nodes {
		if n.kind != delay {
			s.queues, s.index = append(s.queues, n), append(s.index, i)
			continue
		}
		for r := range m.pop {
			s.think[r] = s.think[r].AddMul(n.demand(r), count(n.copies))
		}
	}
	return s
}

// factors returns the factors of the queues, with the demands of the given classes.
func (s split) factors(classes []int) []factor {
	factors := make([]factor, len(s.queues))
	for i, n := range s.queues {
		factors[i] = n.factor(pick(n.demands(), classes), s.customers())
	}
	return factors
}

// delays returns the factor of all delays together.
func (s split) delays(j *job.Job, l lattice) (table, error) {
	terms := make([]table, len(s.pop))
	for r, pop := range s.pop {
		terms[r] = powers(j, s.think[r], pop)
	}
	return l.outer(j, terms)
}

// upTo returns the numbers from 0 to n-1.
func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}

// finish returns the answer with the given visits. The weights that class 0 found
// summed to without, and Little's law gives the throughput that takes this to the
// whole network's constant.
func (s split) finish(visits [][]visit, without wide.Float) answer {
	return answer{visits: visits, substitute: s.model, constant: without.Mul(s.cycle(visits, 0)).Div(count(s.pop[0]))}
}

// proportional groups vectors that are multiples of each other. It returns the
// group of each, the first of each group, and each one's multiple of that first.
func proportional(vectors [][]wide.Float) (of, first []int, scale []wide.Float) {
	lead := func(v []wide.Float) int { return slices.IndexFunc(v, func(x wide.Float) bool { return !x.IsZero() }) }
	of, first = groups(len(vectors), func(i int) string {
		v := vectors[i]
		var key signature
		if k := lead(v); k >= 0 {
			for _, x := range v {
				if ratio := x.Div(v[k]); !x.IsZero() && notRate(ratio.Float64()) {
					key = key.add(float64(i), 0) // too far apart to compare
				} else {
					key = key.add(ratio.Float64())
				}
			}
		}
		return string(key)
	})
	scale = make([]wide.Float, len(vectors))
	for i, v := range vectors {
		scale[i] = wide.One()
		if k := lead(v); k >= 0 {
			scale[i] = v[k].Div(vectors[first[of[i]]][k])
		}
	}
	return of, first, scale
}

// byStation is Buzen's convolution (1973), which adds one station after another to
// a table over the populations. Classes whose demands at the queues are multiples
// of each other form a chain, and share one dimension of the table.
type byStation struct {
	split
	chain, first []int // the chain of each class, and the first class of each chain
	scale        []wide.Float
	top          []int // the customers of each chain
}

func (s split) byStation() byStation {
	rows := make([][]wide.Float, len(s.pop))
	for r := range rows {
		for _, n := range s.queues {
			rows[r] = append(rows[r], n.demand(r))
		}
	}
	b := byStation{split: s}
	b.chain, b.first, b.scale = proportional(rows)
	b.top = make([]int, len(b.first))
	for r, c := range b.chain {
		b.top[c] += s.pop[r]
	}
	return b
}

// alone reports whether class r is a chain by itself.
func (b byStation) alone(r int) bool { return b.pop[r] == b.top[b.chain[r]] }

// passes lists the classes that each pass over the stations serves: all that are
// alone together, and each of the others by itself.
func (b byStation) passes() [][]int {
	var passes [][]int
	var alone []int
	for r := range b.pop {
		if b.alone(r) {
			alone = append(alone, r)
		} else {
			passes = append(passes, []int{r})
		}
	}
	if alone != nil {
		passes = append(passes, alone)
	}
	return passes
}

func (b byStation) cost() cost {
	c := complementsCost(b.top, b.queues)
	for r, chain := range b.chain {
		if !b.alone(r) {
			c.ops += float64(b.pop[r]+1) * float64(b.top[chain])
		}
	}
	c.ops *= float64(len(b.passes()))
	return c
}

// delays returns the factor of the delays for the network that lacks a customer
// of the class absent. If that class is alone, the factor serves all such classes.
//
// With q of a chain's customers at the queues and the others at the delays, its
// term is q! times the coefficient of y**q in Π (think + scale·y)**pop/pop!.
func (b byStation) delays(j *job.Job, l lattice, absent int) (table, error) {
	terms := make([]table, len(b.top))
	for r, c := range b.chain {
		pop := b.pop[r]
		if b.alone(r) {
			terms[c] = powers(j, b.think[r], pop)
			continue
		}
		if r == absent {
			pop--
		}
		term, queued := powers(j, b.think[r], pop), powers(j, b.scale[r], pop)
		for k := range term {
			term[k] = term[k].Mul(queued[pop-k])
		}
		if terms[c] != nil {
			var err error
			if term, err = convolve(j, terms[c], term, len(terms[c])+pop); err != nil {
				return nil, err
			}
		}
		terms[c] = term
	}
	for c, term := range terms {
		if !b.alone(b.first[c]) {
			for q, inverse := range powers(j, wide.One(), len(term)-1) {
				term[len(term)-1-q] = term[len(term)-1-q].Div(inverse)
			}
			terms[c] = append(term, wide.Float{})
		}
	}
	return l.outer(j, terms)
}

func (b byStation) solve(j *job.Job) (answer, error) {
	l, visits, factors, passes := newLattice(b.top...), b.unhindered(), b.factors(b.first), b.passes()
	var without wide.Float
	progress := ergodic.Progress{Stage: "convolve", Total: len(passes) * len(factors)}
	for _, classes := range passes {
		base, err := b.delays(j, l, classes[0])
		if err != nil {
			return answer{}, err
		}
		err = l.complements(j, base, factors, func(i int, own, rest table) error {
			for _, r := range classes {
				found, err := l.found(j, own, rest, b.chain[r])
				if err != nil {
					return err
				}
				visits[b.index[i]][r] = b.queues[i].meets(r, found)
				if r == 0 {
					without = wide.Sum(found)
				}
			}
			progress.Done++
			return j.Report(progress)
		})
		if err != nil {
			return answer{}, err
		}
	}
	return b.finish(visits, without), nil
}
