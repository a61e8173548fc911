package mixture

import (
	"context"
	"encoding/binary"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// levels numbers the states of a receiver within a slot, in order of length. A state
// is the length, and a mark if the slot began empty, so that no packet leaves in it.
type levels struct {
	capacity int
	marks    int // the greatest length that can have a mark
}

func (l levels) count() int { return l.capacity + 1 + l.marks }

func (l levels) of(length int, busy bool) int {
	if level := length + min(length, l.marks); busy || length == 0 || length > l.marks {
		return level
	}
	return 2*length - 1
}

// A leg is a block in one round, and the time up to the next block.
type leg struct {
	slot, ends int // the arrival slot in which it begins, and the slots that end in it
	patterns   []pattern
	jumps      [][]jump // by level
}

// A jump is the sum of the patterns that lead from one level to another.
type jump struct {
	to     int
	weight []float64
}

// follow returns the level to which a pattern leads and the packets that are lost. If
// atEnd is not nil, it is told the length at the end of each slot.
func (l levels) follow(level int, g *leg, packets []int, atEnd func(slot, length int)) (to, lost int) {
	length, busy := level-l.marks, true
	if level <= 2*l.marks {
		length, busy = (level+1)/2, level > 0 && level%2 == 0
	}
	for t := 0; ; t++ {
		if t < len(packets) {
			length += packets[t]
			lost, length = lost+max(length-l.capacity, 0), min(length, l.capacity)
		}
		if t == g.ends {
			return l.of(length, busy), lost
		}
		if busy {
			length--
		}
		if busy = length > 0; atEnd != nil {
			atEnd(g.slot+t, length)
		}
	}
}

// merge fills in the jumps of a leg. Levels that group the patterns alike share sums.
func (l levels) merge(g *leg) {
	sums := map[string][]float64{}
	g.jumps = make([][]jump, l.count())
	for level := range g.jumps {
		var groups [][]int // the patterns of each jump
		for k, p := range g.patterns {
			to, _ := l.follow(level, g, p.packets, nil)
			i := slices.IndexFunc(g.jumps[level], func(j jump) bool { return j.to == to })
			if i < 0 {
				i, groups, g.jumps[level] = len(groups), append(groups, nil), append(g.jumps[level], jump{to, p.weight})
			}
			groups[i] = append(groups[i], k)
		}
		for i, group := range groups {
			if len(group) == 1 {
				continue
			}
			var key []byte
			for _, k := range group {
				key = binary.AppendUvarint(key, uint64(k))
			}
			sum := sums[string(key)]
			if sum == nil {
				sum = make([]float64, len(g.patterns[0].weight))
				for _, k := range group {
					floats.Add(sum, g.patterns[k].weight)
				}
				sums[string(key)] = sum
			}
			g.jumps[level][i].weight = sum
		}
	}
}

// A row holds the weights with which a round leads from a level to each of the levels
// from first on. It is nil where there are none.
type row struct {
	first   int
	weights [][]float64
}

// rows returns the row of each level for a round that begins with the given leg.
func (s *system) rows(ctx context.Context, round, cut int) []row {
	rows := make([]row, s.count())
	var spare [][]float64
	blank := func() []float64 {
		if len(spare) == 0 {
			return make([]float64, s.size*s.size)
		}
		w := spare[len(spare)-1]
		spare = spare[:len(spare)-1]
		clear(w)
		return w
	}
	now, next := make([][]float64, s.count()), make([][]float64, s.count())
	for from := 0; from < len(rows) && ctx.Err() == nil; from++ {
		if length := from - s.marks; length > s.marks+s.drain+1 && length+s.flood < s.capacity {
			rows[from] = row{rows[from-1].first + 1, rows[from-1].weights} // it meets neither end
			continue
		}
		now[from] = slices.Repeat([]float64{1}, s.size*s.size)
		for k := range s.feeds {
			for level, w := range now {
				if w == nil {
					continue
				}
				for _, j := range s.leg(round, cut+k).jumps[level] {
					if next[j.to] == nil {
						next[j.to] = blank()
					}
					addProduct(next[j.to], w, j.weight)
				}
				spare, now[level] = append(spare, w), nil
			}
			now, next = next, now
		}
		first, last := slices.IndexFunc(now, func(w []float64) bool { return w != nil }), len(now)
		for now[last-1] == nil {
			last--
		}
		rows[from] = row{first, slices.Clone(now[first:last])}
		clear(now)
	}
	return rows
}

// addProduct adds x·y to sum, element by element.
func addProduct(sum, x, y []float64) {
	sum, y = sum[:len(x)], y[:len(x)]
	for i, v := range x {
		sum[i] += v * y[i]
	}
}

// pass takes the weights of the first m elements at each level through a leg. If visit
// is not nil, it is told the probability of each level and pattern.
func (s *system) pass(x []float64, m int, g *leg, visit func(level int, packets []int, prob float64)) []float64 {
	next := make([]float64, len(x))
	for level, jumps := range g.jumps {
		here := x[level*m:][:m]
		for _, j := range jumps {
			for a, w := range here {
				next[j.to*m+a] += w * j.weight[a*s.size]
			}
		}
		for k := 0; visit != nil && k < len(g.patterns); k++ {
			var prob float64
			for a, w := range here {
				prob += w * g.patterns[k].weight[a*s.size]
			}
			visit(level, g.patterns[k].packets, prob)
		}
	}
	return next
}
