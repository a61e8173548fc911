package order

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// maxAxes is the number of corners of a cube.
const maxAxes = 8

// A point holds a state's distances from the landmarks. No link changes a
// distance by more than 1, so the states at one distance separate the nearer
// from the farther, in the whole graph and in every part of it.
type point = [maxAxes]int32

// embed picks landmarks that lie far apart, and measures every distance from
// them. It returns the number of landmarks.
func (g *Graph) embed(j *job.Job) (points []point, axes int, err error) {
	n := g.len()
	points = kernel.Make[point](n)
	var searches [2]search
	for i := range searches {
		searches[i] = search{g: g, distance: kernel.Make[int32](n), queue: kernel.Make[int32](n + 1)}
	}
	// The first state is usually a corner: the empty system.
	if err := searches[0].run(j, g.others[0]); err != nil {
		return nil, 0, err
	}
	end := searches[0].queue[len(g.others)-1]
	if err := searches[1].run(j, end); err != nil {
		return nil, 0, err
	}
	// A flat graph has narrow levels and few corners.
	axes = maxAxes
	if width := searches[1].width; width*width <= 9*n {
		axes = 4
	}
	for a := 0; ; {
		// searches holds the distances along axes a and a+1.
		far, best := int32(0), int32(-1)
		for _, i := range g.others {
			p := &points[i]
			p[a], p[a+1] = searches[0].distance[i], searches[1].distance[i]
			if d := nearest(p, a+2); d > best {
				far, best = i, d
			}
		}
		if a += 2; a == axes {
			return points, axes, nil
		}
		if err := searches[0].run(j, far); err != nil {
			return nil, 0, err
		}
		best = -1
		for _, i := range g.others {
			if d := min(nearest(&points[i], a), searches[0].distance[i]); d > best {
				far, best = i, d
			}
		}
		if err := searches[1].run(j, far); err != nil {
			return nil, 0, err
		}
	}
}

// nearest returns the least of the first few distances.
func nearest(p *point, axes int) int32 {
	d := int32(math.MaxInt32)
	for _, x := range p[:axes] {
		d = min(d, x)
	}
	return d
}

// search is a breadth-first search.
type search struct {
	g               *Graph
	distance, queue []int32
	width           int // of the widest level
}

// run sets the distances from a state, counting from 1. A part of the graph that
// the state cannot reach follows after a gap.
func (s *search) run(j *job.Job, from int32) error {
	g, distance, queue := s.g, s.distance, s.queue
	clear(distance)
	s.width = 0
	head, tail, level := 0, 0, int32(0)
	for unseen := g.others; tail < len(g.others); {
		for distance[from] != 0 {
			from, unseen = unseen[0], unseen[1:]
		}
		level++
		distance[from], queue[tail] = level, from
		for tail++; head < tail; {
			level++
			s.width = max(s.width, tail-head)
			for end := tail; head < end; head++ {
				if err := poll(j, int32(head)); err != nil {
					return err
				}
				for _, k := range g.neighbours(queue[head]) {
					if distance[k] == 0 {
						distance[k], queue[tail] = level, k
						tail++
					}
				}
			}
		}
	}
	return nil
}
