package pcyclic

import (
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// The rows of the product sum to unit, not to 1, which doubles the range of
// float64. No product of two numbers is let fall below floor.
const (
	unit  = 0x1p960
	floor = 0x1p-1000
)

// strip is a few consecutive rows of a product of blocks, less the columns that
// are all 0. It is stored by columns, so that a move of the next block is one
// vector operation.
type strip struct {
	rows   int
	states []int32 // of the columns, counted within their slot

	// The entries are in floats until one might underflow, and then in wides.
	floats []float64
	wides  []wide.Float
	isWide bool
}

// at returns the entry in a row and the kth stored column.
func (s *strip) at(row, k int) wide.Float {
	if s.isWide {
		return s.wides[k*s.rows+row]
	}
	return wide.New(s.floats[k*s.rows+row])
}

// fill gives s a column for each of n states, in order.
func (s *strip) fill(n int) {
	s.states = s.states[:0]
	for state := range int32(n) {
		s.states = append(s.states, state)
	}
}

// clone returns a copy of s, which is in floats if they can hold it.
func (s *strip) clone() strip {
	c := strip{rows: s.rows, states: slices.Clone(s.states)}
	least := wide.New(floor)
	switch {
	case !s.isWide:
		c.floats = slices.Clone(s.floats)
	case slices.ContainsFunc(s.wides, func(x wide.Float) bool { return !x.IsZero() && x.Less(least) }):
		c.wides, c.isWide = slices.Clone(s.wides), true
	default:
		c.floats = wide.Floats(s.wides)
	}
	return c
}

// walker takes strips round the period, on one goroutine.
type walker struct {
	strip
	spare strip
	place []int32 // for each state of the next slot, one more than its column, or 0
	block []wide.Float
}

// begin makes the strip the given rows of the identity.
func (w *walker) begin(p *product, lo, hi int) {
	if len(w.place) < p.largest {
		w.place = make([]int32, p.largest)
	}
	w.rows, w.states, w.isWide = hi-lo, w.states[:0], false
	kernel.Zeros(&w.floats, w.rows*w.rows)
	for row := range w.rows {
		w.states, w.floats[row*w.rows+row] = append(w.states, int32(lo+row)), unit
	}
}

// walk makes the strip the rows lo to hi of the product.
func (w *walker) walk(j *job.Job, p *product, lo, hi int) error {
	w.begin(p, lo, hi)
	least := float64(unit) // no entry that is positive is smaller
	for step, slot := 0, p.origin; step < p.first.Len(); step, slot = step+1, p.next(slot) {
		if !w.isWide && least*p.least[slot] < floor {
			_, least = kernel.SurveyVector(w.floats)
			if least*p.least[slot] < floor {
				w.widen()
			}
		}
		least *= p.least[slot]
		switch dense := p.dense[slot]; {
		case dense != nil:
			w.multiply(j, *dense)
		case w.isWide:
			w.follow(j, p, slot)
			push(j, w, p, slot, w.wides, &w.spare.wides, addWide)
		default:
			w.follow(j, p, slot)
			push(j, w, p, slot, w.floats, &w.spare.floats, kernel.AddScaled)
		}
		if err := j.Err(); err != nil {
			return err
		}
		w.turn()
	}
	return nil
}

func addWide(y []wide.Float, prob float64, x []wide.Float) { wide.AddScaled(y, wide.New(prob), x) }

func (w *walker) widen() {
	w.isWide = true
	kernel.Zeros(&w.wides, len(w.floats))
	for i, x := range w.floats {
		w.wides[i] = wide.New(x)
	}
}

// turn makes the spare strip the current one.
func (w *walker) turn() {
	for _, state := range w.spare.states {
		w.place[state] = 0
	}
	w.spare.rows, w.spare.isWide = w.rows, w.isWide
	w.strip, w.spare = w.spare, w.strip
}

// checkEvery is the number of columns between two looks at the context.
const checkEvery = 1 << 8

// follow gives the spare strip a column for each state that the strip's states
// move to, and returns the number of their moves.
func (w *walker) follow(j *job.Job, p *product, slot int) (moves int) {
	from, base := p.first[slot], p.first[p.next(slot)]
	next, place := w.spare.states[:0], w.place
	for k, state := range w.states {
		if k%checkEvery == checkEvery-1 && j.Err() != nil {
			break
		}
		cols, _ := p.Row(int(from + state))
		moves += len(cols)
		for _, to := range cols {
			if to -= base; place[to] == 0 {
				next = append(next, to)
				place[to] = int32(len(next))
			}
		}
	}
	w.spare.states = next
	return moves
}

// push sets out to the product of the strip's entries in and a sparse block. It
// comes after follow.
func push[T any](j *job.Job, w *walker, p *product, slot int, in []T, out *[]T, addScaled func(y []T, prob float64, x []T)) {
	from, base, rows := p.first[slot], p.first[p.next(slot)], w.rows
	sums := kernel.Zeros(out, rows*len(w.spare.states))
	for k, state := range w.states {
		if k%checkEvery == 0 && j.Err() != nil {
			return
		}
		column := in[k*rows : (k+1)*rows]
		cols, probs := p.Row(int(from + state))
		for e, to := range cols {
			end := int(w.place[to-base]) * rows
			addScaled(sums[end-rows:end], probs[e], column)
		}
	}
}

// multiply sets the spare strip to the product of the strip and a dense block,
// which is given by its transpose.
func (w *walker) multiply(j *job.Job, block kernel.Matrix[float64]) {
	done := j.Context().Done()
	if w.isWide {
		a := kernel.Shape(kernel.Zeros(&w.block, len(block.Data)), block.Rows, block.Cols)
		for i, x := range block.Data {
			a.Data[i] = wide.New(x)
		}
		b, c := operands(&w.strip, &w.wides, &w.spare.wides, block)
		wide.Product{Workers: 1, Done: done}.Add(c, a, b)
	} else {
		b, c := operands(&w.strip, &w.floats, &w.spare.floats, block)
		kernel.Product{Workers: 1, Done: done}.Add(c, block, b)
	}
	w.spare.fill(block.Rows)
}

// operands returns the entries of s with a column for every state, in order, and
// zeros for their product with a dense block. It may swap the two buffers.
func operands[T any](s *strip, in, out *[]T, block kernel.Matrix[float64]) (b, c kernel.Matrix[T]) {
	if len(s.states) < block.Cols || !slices.IsSorted(s.states) {
		full := kernel.Zeros(out, block.Cols*s.rows)
		for k, state := range s.states {
			copy(full[int(state)*s.rows:], (*in)[k*s.rows:(k+1)*s.rows])
		}
		*in, *out = *out, *in
	}
	return kernel.Shape(*in, block.Cols, s.rows), kernel.Shape(kernel.Zeros(out, block.Rows*s.rows), block.Rows, s.rows)
}

// gather returns the rows of strips that are all in floats as a sparse matrix
// without a diagonal, and the furthest that an entry lies from the diagonal.
func gather(j *job.Job, strips []strip) (m *sparse.Matrix, bandwidth int, err error) {
	var entries int
	for _, s := range strips {
		for _, x := range s.floats {
			if x != 0 {
				entries++
			}
		}
	}
	m = &sparse.Matrix{Start: []int32{0}, Col: make([]int32, 0, entries), Val: make([]float64, 0, entries)}
	for _, s := range strips {
		for row := range s.rows {
			from := int32(m.Len())
			for k, to := range s.states {
				if x := s.floats[k*s.rows+row]; x != 0 && to != from {
					m.Col, m.Val = append(m.Col, to), append(m.Val, x)
					bandwidth = max(bandwidth, int(to-from), int(from-to))
				}
			}
			m.Start = append(m.Start, int32(len(m.Col)))
		}
		if err := j.Err(); err != nil {
			return nil, 0, err
		}
	}
	return m, bandwidth, nil
}
