package sparse

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
)

// classifier finds communicating classes by the algorithm of Tarjan ("Depth-first search
// and linear graph algorithms", 1972), with its own stack.
type classifier struct {
	Classes
	job *job.Job
	m   *Matrix

	// rank is 0 before a state's visit, then its height in open, then finished.
	rank, open []int32
	path       []frame
	work       int
}

type frame struct{ state, edge, low int32 }

const finished = math.MaxInt32

// add makes a class of the given states.
func (c *classifier) add(states ...int32) {
	for _, s := range states {
		c.rank[s], c.Of[s] = finished, int32(len(c.Closed))
	}
	c.Closed = append(c.Closed, true)
}

// search classifies the states that root can reach.
func (c *classifier) search(root int32) error {
	m, rank, open, path := c.m, c.rank, c.open[:0], c.path[:0]
	rank[root], open = 1, append(open, root)
	for at := (frame{root, m.Start[root], 1}); ; {
		if c.work > 1<<20 {
			if err := c.job.Err(); err != nil {
				return err
			}
			c.work = 0
		}
		first, end := at.edge, m.Start[at.state+1]
		for at.edge < end && rank[m.Col[at.edge]] != 0 {
			at.low = min(at.low, rank[m.Col[at.edge]])
			at.edge++
		}
		c.work += int(at.edge-first) + 4
		if at.edge < end {
			next := m.Col[at.edge]
			at.edge++
			path, open = append(path, at), append(open, next)
			rank[next] = int32(len(open))
			at = frame{next, m.Start[next], rank[next]}
			continue
		}
		if height := rank[at.state]; at.low == height {
			c.add(open[height-1:]...)
			open = open[:height-1]
		}
		if len(path) == 0 {
			c.open, c.path = open, path
			return nil
		}
		low := at.low
		at, path = path[len(path)-1], path[:len(path)-1]
		at.low = min(at.low, low)
	}
}

// searchGiant classifies the states that root can reach, if most states can reach root.
// Its class is then found by passes in the order of memory, which are several times as
// fast as a depth-first search. Otherwise it does nothing.
func (c *classifier) searchGiant(root int32) error {
	leads, count, err := c.ancestors(root)
	if err != nil || count < len(leads)/2 {
		return err
	}
	m, seen, class := c.m, make([]bool, len(leads)), append(make([]int32, 0, count), root)
	var beyond []int32
	seen[root] = true
	for head := 0; head < len(class); head++ {
		if head&0xfff == 0 && c.job.Err() != nil {
			return c.job.Err()
		}
		for _, to := range m.Col[m.Start[class[head]]:m.Start[class[head]+1]] {
			switch {
			case seen[to]:
			case leads[to]:
				seen[to], class = true, append(class, to)
			default:
				seen[to], beyond = true, append(beyond, to)
			}
		}
	}
	for _, s := range beyond {
		if c.rank[s] == 0 {
			if err := c.search(s); err != nil {
				return err
			}
		}
	}
	c.add(class...)
	return nil
}

// ancestors marks the unclassified states that can reach root, and counts them. The
// count is 0 if a few passes do not find them all.
func (c *classifier) ancestors(root int32) (leads []bool, count int, err error) {
	m, n := c.m, len(c.rank)
	leads = make([]bool, n)
	leads[root], count = true, 1
	for pass, visits := 0, 0; visits < 6*n && pass < 40; pass++ {
		before := count
		for k := range n {
			i := k
			if pass%2 == 1 {
				i = n - 1 - k
			}
			if leads[i] || c.rank[i] != 0 {
				continue
			}
			if visits++; visits&0xfff == 0 && c.job.Err() != nil {
				return nil, 0, c.job.Err()
			}
			for _, to := range m.Col[m.Start[i]:m.Start[i+1]] {
				if leads[to] {
					leads[i] = true
					count++
					break
				}
			}
		}
		if count == before || count == n {
			return leads, count, nil
		}
	}
	return leads, 0, nil
}
