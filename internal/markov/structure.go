package markov

import (
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// classes returns the communicating classes of a chain that has states.
func (c *Chain[S]) classes() *sparse.Classes {
	if known := c.graph.classes.Load(); known != nil {
		return known
	}
	classes, _ := c.classify(job.Background())
	return classes
}

func (c *Chain[S]) cycles() sparse.Cycles {
	g := c.graph
	g.cyclesOnce.Do(func() { g.cycles = c.classes().Cycles(c.moves) })
	return g.cycles
}

// Irreducible reports whether every state can reach every other.
func (c *Chain[S]) Irreducible() bool { return c.Len() > 0 && c.classes().Irreducible() }

// Classes lists the communicating classes, or only the closed ones, in the order of
// their first states.
func (c *Chain[S]) Classes(onlyClosed bool) [][]S {
	if c.Len() == 0 {
		return nil
	}
	classes := c.classes()
	place, count := make([]int32, len(classes.Closed)), int32(0) // one more than the place
	for _, class := range classes.Of {
		if place[class] == 0 && (classes.Closed[class] || !onlyClosed) {
			count++
			place[class] = count
		}
	}
	return c.group(int(count), func(i int) int32 { return place[classes.Of[i]] - 1 })
}

// group sorts the states into so many lists, leaving out those whose list is -1.
func (c *Chain[S]) group(lists int, listOf func(i int) int32) [][]S {
	sizes, total := make([]int, lists), 0
	for i := range c.Len() {
		if k := listOf(i); k >= 0 {
			sizes[k]++
			total++
		}
	}
	groups, room := make([][]S, lists), make([]S, total)
	for k, size := range sizes {
		groups[k], room = room[:0:size], room[size:]
	}
	for i := range c.Len() {
		if k := listOf(i); k >= 0 {
			groups[k] = append(groups[k], c.index.State(i))
		}
	}
	return groups
}

// Period returns the period of s, or 0 if it has none.
func (c *Chain[S]) Period(s S) int {
	i, ok := c.Index(s)
	if !ok {
		return 0
	}
	return int(c.cycles().Period[c.classes().Of[i]])
}

// CyclicClasses splits the class of s by the number of steps from s, modulo the
// period.
func (c *Chain[S]) CyclicClasses(s S) [][]S {
	period := int32(c.Period(s))
	if period == 0 {
		return nil
	}
	first, _ := c.Index(s)
	of, depth := c.classes().Of, c.cycles().Depth
	return c.group(int(period), func(i int) int32 {
		if of[i] != of[first] {
			return -1
		}
		return ((depth[i]-depth[first])%period + period) % period
	})
}
