package transient

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// stepper multiplies a distribution by the matrix of one step, over and over. It works
// chunk by chunk, and passes over those that no mass can enter.
type stepper struct {
	crew     job.Crew
	job      *job.Job
	n        int
	matrix   *kernel.Sliced // transposed
	sources  [][2]int32     // by chunk: the first and last chunk that move into it
	entries  []int          // by chunk: those of the earlier chunks
	reach    int            // the most chunks that a move spans
	together int            // the steps whose chunks fit in the cache at once
	least    float64        // a smaller probability is dropped

	// The distribution after k steps is in row k of history, modulo its rows, which are a power of two. Each row ends
	// with a 0, and occupied says which of its chunks are not all zeros.
	history  kernel.Matrix[float64]
	occupied kernel.Matrix[bool]
	taken    int64

	zeros []float64
	work  int64 // entries that were multiplied
}

// stepCost returns the time of a step, in the unit of elim's costs.
func (r *run) stepCost() float64 { return 35*float64(len(r.moves.Col)+2*len(r.states)) + 4000 }

// matrixBytes returns the memory of a stepper's matrix.
func (r *run) matrixBytes() float64 {
	return kernel.SlicedBytes(float64(len(r.states)), float64(len(r.moves.Col)+len(r.states)))
}

// stepperBytes returns the memory of a stepper that remembers so many distributions.
func (r *run) stepperBytes(remembered int) float64 {
	return r.matrixBytes() + 8*float64(len(r.states))*float64(remembered+1)
}

func (r *run) newStepper(start []float64, remembered int, least float64) (*stepper, error) {
	n := len(start)
	chunks := (n + kernel.ChunkRows - 1) / kernel.ChunkRows
	s := &stepper{
		crew: job.Crew{Workers: r.job.Workers}, job: r.job, n: n, least: least, sources: make([][2]int32, chunks), entries: make([]int, chunks+1),
		history: kernel.Shape(kernel.Make[float64](remembered*(n+1)), remembered, n+1), occupied: kernel.NewMatrix[bool](remembered, chunks),
		zeros: make([]float64, n),
	}
	for i, x := range start {
		if s.history.Data[i] = x; x > 0 {
			s.occupied.Data[i/kernel.ChunkRows] = true
		}
	}
	return s, s.load(r)
}

// load builds the matrix.
func (s *stepper) load(r *run) error {
	for c := range s.sources {
		s.sources[c], s.entries[c+1] = [2]int32{int32(c), int32(c)}, 0
	}
	n := s.n
	length := make([]uint32, n)
	for i := range n {
		cols, _ := r.moves.Row(i)
		from := int32(i / kernel.ChunkRows)
		for _, to := range cols {
			length[to]++
			sources := &s.sources[to/kernel.ChunkRows]
			sources[0], sources[1] = min(sources[0], from), max(sources[1], from)
		}
		if !r.discrete {
			length[i]++
		}
		if i&0xfff == 0 && r.job.Err() != nil {
			return r.job.Err()
		}
	}
	for i, count := range length {
		s.entries[i/kernel.ChunkRows+1] += int(count) + 2
	}
	for c, sources := range s.sources {
		s.entries[c+1] += s.entries[c]
		s.reach = max(s.reach, c-int(sources[0]), int(sources[1])-c)
	}
	const cached = 1 << 17 // entries
	s.together = cached / (max(s.reach, 1)*(s.entries[len(s.sources)]/len(s.sources)) + 1)
	s.matrix = kernel.NewSliced(length, nil, n+1)
	s.matrix.Rewind()
	for i := range n {
		r.eachStep(i, func(to int32, p float64) { s.matrix.Put(to, int32(i), p) })
		if i&0xfff == 0 && r.job.Err() != nil {
			return r.job.Err()
		}
	}
	return nil
}

// slot returns the row of history that is for step k.
func (s *stepper) slot(k int64) int { return int(k) & (s.history.Rows - 1) }

// x returns the latest distribution.
func (s *stepper) x() []float64 { return s.history.Row(s.slot(s.taken))[:s.n] }

// advance takes so many steps. If the job is cancelled it may leave them unfinished.
//
// A large matrix does not fit in the cache, but a chunk needs only its neighbours. So several
// steps move across the chunks together, each a little behind the one before, and find the
// matrix where the first has just left it.
func (s *stepper) advance(steps int) {
	for steps > 0 {
		lo, hi := s.chunks(s.history.Rows)
		together := min(steps, max(1, min(s.together, (hi-lo)/(8*s.reach+1))))
		lo, hi = max(lo-together*s.reach, 0), min(hi+together*s.reach, len(s.sources))
		work := together * (s.entries[hi] - s.entries[lo])
		pieces := max(1, min(s.job.Workers, work>>15))
		if together > 1 {
			pieces = max(1, min(pieces, (hi-lo)/(2*together*s.reach+1)))
		}
		cut := func(piece int) int { return lo + piece*(hi-lo)/pieces }
		// Each piece shrinks with every step where it meets another. The gaps are filled afterwards.
		s.crew.Each(pieces, func(piece int) {
			first, end := cut(piece), cut(piece+1)
			for front := first; front < end+(together-1)*s.reach && (front%64 != 63 || s.job.Err() == nil); front++ {
				for k := range together {
					c, margin := front-k*s.reach, k*s.reach
					if c >= first+margin*min(piece, 1) && c < end-margin*min(pieces-1-piece, 1) {
						s.multiply(k, c)
					}
				}
			}
		})
		for piece := 1; piece < pieces; piece++ {
			for k := 1; k < together; k++ {
				for c := cut(piece) - k*s.reach; c < cut(piece)+k*s.reach; c++ {
					s.multiply(k, c)
				}
			}
		}
		s.taken, s.work, steps = s.taken+int64(together), s.work+int64(work)+100, steps-together
	}
}

// multiply does chunk c of the step that comes k after the next.
func (s *stepper) multiply(k, c int) {
	from, to := s.slot(s.taken+int64(k)), s.slot(s.taken+int64(k)+1)
	next, occupied := s.history.Row(to), &s.occupied.Row(to)[c]
	if slices.Contains(s.occupied.Row(from)[s.sources[c][0]:s.sources[c][1]+1], true) {
		*occupied = s.matrix.Sweep(c, next, next, s.zeros, s.history.Row(from), s.least)
	} else if *occupied {
		clear(next[c*kernel.ChunkRows : min((c+1)*kernel.ChunkRows, s.n)])
		*occupied = false
	}
}

// chunks returns the chunks between which lies all the mass of so many steps, up to the latest.
func (s *stepper) chunks(steps int) (lo, hi int) {
	lo = len(s.sources)
	for k := range steps {
		row := s.occupied.Row(s.slot(s.taken + int64(s.history.Rows-k)))
		if first := slices.Index(row[:lo], true); first >= 0 {
			lo = first
		}
		for c := len(row); c > hi; c-- {
			if row[c-1] {
				hi = c
			}
		}
	}
	return min(lo, hi), hi
}

// span is chunks in states.
func (s *stepper) span(steps int) (lo, hi int) {
	lo, hi = s.chunks(steps)
	return lo * kernel.ChunkRows, min(hi*kernel.ChunkRows, s.n)
}

// growth returns the least and the greatest factor by which the last step changed a
// probability above floor. The matrix has no negative entry, so no later step goes beyond them.
func (s *stepper) growth(floor float64) (least, most float64) {
	lo, hi := s.span(2)
	least, most = 1, 1
	x := s.x()[lo:hi]
	for i, old := range s.history.Row(s.slot(s.taken - 1))[lo:hi] {
		switch now := x[i]; {
		case now > most*old && now > floor:
			if most = math.Inf(1); old > 0 {
				most = now / old
			}
		case now < least*old && old > floor:
			least = now / old
		}
	}
	return least, most
}
