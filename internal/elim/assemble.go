package elim

import (
	"math"
	"math/bits"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
)

// sharedEntries is the size of a matrix whose assembly is shared among workers.
const sharedEntries = 1 << 17

// shifts returns, by position, the power of two that brings the sum of each row of m just
// below 2**rowScale. exit may be nil.
func (p *Plan) shifts(j *job.Job, m *sparse.Matrix, exit []float64) []int32 {
	shift := kernel.Make[int32](m.Len())
	pieces := max(1, min(j.Workers, len(m.Col)/sharedMoves))
	job.Each(pieces, pieces, func(_, piece int) {
		for i, end := job.Piece(len(shift), pieces, piece); i < end; i++ {
			var largest uint64
			if exit != nil {
				largest = math.Float64bits(math.Abs(exit[i]))
			}
			cols, rates := m.Row(i)
			for k, rate := range rates[:len(cols)] {
				if int(cols[k]) != i {
					largest = max(largest, math.Float64bits(rate))
				}
			}
			bound := int32(largest>>52) - 1022 // every rate is below 2**bound
			shift[p.position[i]] = rowScale - bound - int32(bits.Len(uint(len(rates)+1)))
		}
	})
	return shift
}

// assemble fills a front with the moves of its pivots and its children's rests.
func assemble[T number](w *worker, ar arithmetic[T], s *store[T], f *front, m *parts[T]) {
	e, plan := w.run, w.run.plan
	if p := m.top.Rows; p*m.top.Cols < sharedEntries {
		ar.Load(w, f, m, 0, p)
	} else {
		e.inRanges(p, func(lo, hi int) {
			// The first rows are always loaded, so that the reduction meets the
			// cancellation before it meets an empty row.
			for ; lo < hi; lo += 256 {
				if ar.Load(w, f, m, lo, min(lo+256, hi)); e.job.Err() != nil {
					return
				}
			}
		})
	}
	for k := 0; e.exit != nil && k < m.top.Rows; k++ {
		if at := int(f.first) + k; e.exit[plan.states[at]] > 0 {
			m.top.Row(k)[m.top.Cols-1] = ar.Scaled(e.exit[plan.states[at]], e.shift[at])
		}
	}
	for c := f.child; c != none; c = plan.fronts[c].sibling {
		w.place(plan.fronts[c].border, f.pivots)
		rest, rows := ar.Open(e.pending[c], &s.opened), len(w.at)
		if plan.exit { // whose row is empty
			rows--
		}
		if len(rest) < sharedEntries {
			extend(&w.placement, ar, m, rest, 0, rows)
		} else {
			e.inRanges(rows, func(lo, hi int) { extend(&w.placement, ar, m, rest, lo, hi) })
		}
	}
}

// enter stores the scaled moves from the border in the left of a front.
func enter[T number](e *elimination, ar arithmetic[T], f *front, left []T) {
	for k, mv := range e.plan.entering(f) {
		if !f.thin {
			k = int(mv.row)*int(f.pivots) + int(mv.col)
		}
		left[k] = ar.Scaled(e.matrix.Val[mv.entry], e.shift[f.border[mv.row]])
	}
}

// placement says where the border of a child lies in its parent's front.
type placement struct {
	at     []int32
	pivots int // how many of them are the parent's pivots

	// The stretches of consecutive places in at[:pivots] and at[pivots:].
	near, far []kernel.Run
}

func (w *worker) place(border []int32, pivots int32) {
	w.at, w.pivots = w.at[:0], 0
	for _, position := range border {
		at := w.local[position]
		w.at = append(w.at, at)
		if at < pivots {
			w.pivots++
		}
	}
	w.near = appendRuns(w.near[:0], w.at[:w.pivots], 0)
	w.far = appendRuns(w.far[:0], w.at[w.pivots:], pivots)
}

func appendRuns(runs []kernel.Run, at []int32, offset int32) []kernel.Run {
	for lo, hi := 0, 1; lo < len(at); hi++ {
		if hi == len(at) || at[hi] != at[hi-1]+1 {
			runs, lo = append(runs, kernel.Run{To: at[lo] - offset, Len: int32(hi - lo)}), hi
		}
	}
	return runs
}

// extend adds the rows lo to hi of a child's rest to the front.
func extend[T number](p *placement, ar arithmetic[T], m *parts[T], rest []T, lo, hi int) {
	n, pivots := len(p.at), int32(m.top.Rows)
	near := columns{p.pivots, p.near}
	far := columns{n - p.pivots, p.far}
	if mid := min(hi, p.pivots); lo < mid {
		ar.Scatter(m.top, p.at[lo:mid], 0, near, rest[lo*n:], n)
		ar.Scatter(m.top.Slice(0, m.top.Rows, m.top.Rows, m.top.Cols), p.at[lo:mid], 0, far, rest[lo*n+p.pivots:], n)
	}
	if mid := max(lo, p.pivots); mid < hi {
		ar.Scatter(m.left, p.at[mid:hi], pivots, near, rest[mid*n:], n)
		ar.Scatter(m.rest, p.at[mid:hi], pivots, far, rest[mid*n+p.pivots:], n)
	}
}

// columns says where so many columns go.
type columns struct {
	count int
	runs  []kernel.Run
}
