package sparse

import (
	"math"
	"slices"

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
			if n := len(open); n == cap(open) && n >= 256 { // a search this deep may take in every state
				path, open = slices.Grow(path, len(rank)-n), slices.Grow(open, len(rank)-n)
			}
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

// giantStates is the size from which a depth-first search waits long enough for memory to
// make [classifier.searchGiant] worth trying.
const giantStates = 1 << 14

// searchGiant classifies the states that root can reach, if most states can reach root.
// Its class is then found by passes in the order of memory, which are several times as
// fast as a depth-first search. Otherwise it does nothing.
func (c *classifier) searchGiant(root int32) error {
	var (
		leads, follows []bool
		count          int
	)
	err := job.Parallel(min(c.job.Workers, len(c.m.Col)>>15), 2, func(_, task int) (err error) {
		if task == 0 {
			leads, count, err = c.ancestors(root)
		} else {
			follows, err = c.descendants(root)
		}
		return err
	})
	if err != nil || count < len(leads)/2 {
		return err
	}
	for s, led := range follows {
		if led && !leads[s] && c.rank[s] == 0 {
			if err := c.search(int32(s)); err != nil {
				return err
			}
		}
	}
	for s, led := range follows {
		if led && leads[s] {
			c.rank[s], c.Of[s] = finished, int32(len(c.Closed))
		}
	}
	c.Closed = append(c.Closed, true)
	return nil
}

// descendants marks the states that root can reach through unclassified ones. It goes
// through them in order, and turns back only for those that it has passed.
func (c *classifier) descendants(root int32) ([]bool, error) {
	start, col, rank, seen := c.m.Start, c.m.Col, c.rank, make([]bool, len(c.rank))
	seen[root] = true
	var passed []int32
	for next, visits := root, 0; int(next) < len(seen); next++ {
		for s := next; ; {
			if visits++; visits&0xfff == 0 && c.job.Err() != nil {
				return nil, c.job.Err()
			}
			if seen[s] && rank[s] == 0 {
				for _, to := range col[start[s]:start[s+1]] {
					if !seen[to] {
						if seen[to] = true; to < next {
							passed = append(passed, to)
						}
					}
				}
			}
			if len(passed) == 0 {
				break
			}
			s, passed = passed[len(passed)-1], passed[:len(passed)-1]
		}
	}
	return seen, nil
}

// ancestors marks the unclassified states that can reach root, and counts them. The
// count is 0 if a few passes do not find them all.
func (c *classifier) ancestors(root int32) (leads []bool, count int, err error) {
	start, col, rank, n := c.m.Start, c.m.Col, c.rank, len(c.rank)
	leads = make([]bool, n)
	leads[root], count = true, 1
	for pass, visits := 0, 0; visits < 6*n && pass < 40 && (pass < 4 || count > n/32); pass++ {
		before := count
		for k := range n {
			i := k
			if pass%2 == 1 {
				i = n - 1 - k
			}
			if leads[i] || rank[i] != 0 {
				continue
			}
			if visits++; visits&0xfff == 0 && c.job.Err() != nil {
				return nil, 0, c.job.Err()
			}
			for _, to := range col[start[i]:start[i+1]] {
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
