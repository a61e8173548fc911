package elim

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
)

// sharedEntries is the size of a matrix whose assembly is shared among workers.
const sharedEntries = 1 << 17

// shiftOf returns the power of two that brings a row's sum just below
// 2**rowScale, given its largest rate and the number of its rates.
func shiftOf(largest float64, rates int) int32 {
	bound := int32(math.Float64bits(largest)>>52) - 1022 // largest < 2**bound
	return rowScale - bound - (int32(math.Float64bits(float64(rates+1))>>52) - 1022)
}

// shifts returns the scale of each row of m. exit may be nil.
func shifts(j *job.Job, m *sparse.Matrix, exit []float64) []int32 {
	shift := make([]int32, m.Len())
	pieces := max(1, min(j.Workers, len(m.Col)/sharedEntries))
	job.Each(pieces, pieces, func(_, piece int) {
		for i := len(shift) / pieces * piece; i < len(shift) && (piece == pieces-1 || i < len(shift)/pieces*(piece+1)); i++ {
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
			shift[i] = shiftOf(math.Float64frombits(largest), len(rates))
		}
	})
	return shift
}

// assemble fills a front with its entries of the matrix and its children's rests.
func assemble[T number](w *worker, ar arithmetic[T], s *store[T], f *front, m parts[T]) {
	e, plan := w.run, w.run.plan
	if p := m.top.Rows; p*m.top.Cols < sharedEntries {
		loadRows(w, ar, f, m, 0, p)
	} else {
		e.inRanges(p, func(lo, hi int) { loadRows(w, ar, f, m, lo, hi) })
	}
	s.entries = s.entries[:0]
	for _, mv := range plan.entering(f) {
		i, k := w.local[plan.position[mv.from]]-f.pivots, plan.position[e.matrix.Col[mv.entry]]-f.first
		if x := ar.Scaled(e.matrix.Val[mv.entry], e.shift[mv.from]); f.thin {
			s.entries = append(s.entries, entry[T]{i, k, x})
		} else {
			m.left.Data[int(i)*m.left.Stride+int(k)] = x
		}
	}
	for c := f.child; c != none; c = plan.fronts[c].sibling {
		w.place(plan.border(&plan.fronts[c]), f.pivots)
		rest := ar.Open(e.pending[c], &s.opened)
		if len(rest) < sharedEntries {
			extend(&w.placement, ar, m, rest, 0, len(w.at))
		} else {
			e.inRanges(len(w.at), func(lo, hi int) { extend(&w.placement, ar, m, rest, lo, hi) })
		}
	}
}

// loadRows copies the moves of the pivots lo to hi into the top of the front.
// Moves to earlier blocks were taken by those.
func loadRows[T number](w *worker, ar arithmetic[T], f *front, m parts[T], lo, hi int) {
	e, position, local := w.run, w.run.plan.position, w.local
	for k := lo; k < hi; k++ {
		if k&0xff == 0xff && e.job.Err() != nil {
			return
		}
		state := e.plan.states[int(f.first)+k]
		row, shift := m.top.Row(k), e.shift[state]
		cols, rates := e.matrix.Row(int(state))
		ar.Load(row, cols, rates, shift, rowPlaces{position, local, f.first})
		var zero T
		row[k] = zero
		if e.exit != nil && e.exit[state] > 0 {
			row[len(row)-1] = ar.Scaled(e.exit[state], shift)
		}
	}
}

// rowPlaces says where a move goes in a row of a front: to local[position[to]],
// unless that position is before first.
type rowPlaces struct {
	position, local []int32
	first           int32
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
func extend[T number](p *placement, ar arithmetic[T], m parts[T], rest []T, lo, hi int) {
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
