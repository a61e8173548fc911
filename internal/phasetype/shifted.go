package phasetype

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// maxEntries limits the phases of a system plus the entries of its factors.
const maxEntries = 1 << 22

// A system solves y·(s - Q) = x for complex s in the right half-plane, where Q is the
// generator of the phases, or T - I, divided by the rate of events.
//
// The phases are renumbered so that each communicating class is a range, and moves only
// to later ones. Only the moves within a class are eliminated, so a line of phases or of
// small classes has no fill. As in package elim, which has no complex numbers, a pivot
// is the sum of what remains of its row, so a rare exit from a fast cycle keeps its digits.
type system struct {
	order  []int32 // the phase at each place
	end    []int32 // for each place, the end of its class
	onward *Matrix // the moves to later classes
	within *Matrix // the moves in the class, with a zero for each entry of fill
	upper  []int32 // for each row of within, its first entry right of the diagonal
	exit   []float64
	cost   float64 // of a factorisation
}

// newSystem returns nil if the factors would be too large.
func newSystem(d Dist, rate float64) *system {
	n := d.Phases()
	if n > maxEntries {
		return nil
	}
	s := &system{end: make([]int32, n), upper: make([]int32, n), exit: make([]float64, n)}
	s.arrange(d.Moves)
	place := make([]int, n)
	for at, i := range s.order {
		place[i], s.exit[at] = at, d.Exit[i]/rate
	}
	part := func(inside bool) *Matrix {
		return Algebra{}.Build(n, func(at int, to func(int, float64)) {
			for j, x := range d.Moves.Entries(int(s.order[at])) {
				if place[j] != at && inside == (place[j] < int(s.end[at])) {
					to(place[j], x/rate)
				}
			}
		})
	}
	if s.onward = part(false); !s.fill(part(true)) {
		return nil
	}
	return s
}

// arrange orders the classes, and the phases of each by the reverse of a breadth-first
// search from one of its ends, which keeps the fill within a band.
func (s *system) arrange(m *Matrix) {
	classes, _ := sparse.Classify(job.Background(), &m.Matrix) // it is never cancelled
	member := make([]int32, len(classes.Closed))
	for i, class := range classes.Of {
		member[class] = int32(i)
	}
	links, seen := [2]*sparse.Matrix{&m.Matrix, m.Transpose()}, make([]uint8, m.Len())
	for _, root := range slices.Backward(member) {
		first := len(s.order)
		for pass := uint8(1); pass <= 2; pass++ {
			s.order, seen[root] = append(s.order[:first], root), pass
			for at := first; at < len(s.order); at++ {
				for _, link := range links {
					next, _ := link.Row(int(s.order[at]))
					for _, j := range next {
						if seen[j] != pass && classes.Of[j] == classes.Of[root] {
							s.order, seen[j] = append(s.order, j), pass
						}
					}
				}
			}
			root = s.order[len(s.order)-1]
		}
		slices.Reverse(s.order[first:])
		for at := first; at < len(s.order); at++ {
			s.end[at] = int32(len(s.order))
		}
	}
}

// fill sets within to m with the entries that elimination adds, unless they are too many.
func (s *system) fill(m *Matrix) bool {
	n := m.Len()
	w := &Matrix{sparse.Matrix{Start: make([]int32, n+1)}}
	marked, rates := make([]int32, n), make([]float64, n)
	for i := range int32(n) {
		first := len(w.Col)
		marked[i] = i + 1
		for j, rate := range m.Entries(int(i)) {
			w.Col, marked[j], rates[j] = append(w.Col, int32(j)), i+1, rate
		}
		for at := first; at < len(w.Col); at++ {
			if k := w.Col[at]; k < i {
				s.cost += float64(w.Start[k+1] - s.upper[k])
				for _, j := range w.Col[s.upper[k]:w.Start[k+1]] {
					if marked[j] != i+1 {
						w.Col, marked[j], rates[j] = append(w.Col, j), i+1, 0
					}
				}
			}
		}
		slices.Sort(w.Col[first:])
		for _, j := range w.Col[first:] {
			w.Val = append(w.Val, rates[j])
		}
		left, _ := slices.BinarySearch(w.Col[first:], i)
		s.upper[i], w.Start[i+1] = int32(first+left), int32(len(w.Col))
		if n+len(w.Col) > maxEntries || s.cost > maxWork/64 {
			return false
		}
	}
	s.within, s.cost = w, s.cost+4*float64(n+len(w.Col))
	return true
}

// shifted holds the factors of s - Q.
type shifted struct {
	shift   complex128
	inverse []complex128 // of each pivot
	entries []complex128 // as in within: multipliers left of the diagonal, and rates right of it
}

// factorize sets f to the factors for a shift, in the storage that it has.
func (s *system) factorize(f *shifted, shift complex128, row, leak []complex128) {
	w := s.within
	if f.shift = shift; f.inverse == nil {
		f.inverse, f.entries = make([]complex128, len(s.exit)), make([]complex128, len(w.Col))
	}
	for i := range s.exit {
		for e := w.Start[i]; e < w.Start[i+1]; e++ {
			row[w.Col[e]] = complex(w.Val[e], 0)
		}
		leak[i] = shift + complex(s.exit[i]+s.onward.rowSum(i), 0)
		for e := w.Start[i]; e < s.upper[i]; e++ {
			k := w.Col[e]
			share := flushed(row[k] * f.inverse[k])
			f.entries[e], row[k], leak[i] = share, 0, leak[i]+share*leak[k]
			for u := s.upper[k]; u < w.Start[k+1]; u++ {
				row[w.Col[u]] += share * f.entries[u]
			}
		}
		pivot := leak[i]
		for e := s.upper[i]; e < w.Start[i+1]; e++ {
			f.entries[e], row[w.Col[e]] = flushed(row[w.Col[e]]), 0
			pivot += f.entries[e]
		}
		f.inverse[i], row[i] = 1/pivot, 0
	}
	clear(leak)
}

func size(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }

// flushed returns z, or 0 if it is so small that arithmetic on it would be slow.
func flushed(z complex128) complex128 {
	if size(z) < 0x1p-1020 {
		return 0
	}
	return z
}

func scaled(z complex128, x float64) complex128 { return complex(real(z)*x, imag(z)*x) }

// solve replaces x, which is 0 outside the places from lo up to hi, by y. It ignores what
// flows into a phase if that is below tiny. The place lo must be the first of a class. It
// returns the new hi, and the flow to the end.
func (s *system) solve(f *shifted, x []complex128, lo, hi int32, tiny float64) (int32, complex128) {
	var ended complex128
	w, starts, cols, rates := s.within, s.onward.Start, s.onward.Col, s.onward.Val
	for first := lo; first < hi; {
		end := s.end[first]
		if end == first+1 { // the common class of one phase, without the loops
			y := x[first] * f.inverse[first]
			if x[first] = 0; size(y) >= tiny {
				for e := starts[first]; e < starts[end]; e++ {
					x[cols[e]] += scaled(y, rates[e])
					hi = max(hi, cols[e]+1)
				}
				x[first], ended = y, ended+scaled(y, s.exit[first])
			}
			first = end
			continue
		}
		for i := first; i < end; i++ {
			if size(x[i]) < tiny {
				x[i] = 0
				continue
			}
			y := x[i] * f.inverse[i]
			x[i] = y
			for e := s.upper[i]; e < w.Start[i+1]; e++ {
				x[w.Col[e]] += y * f.entries[e]
			}
		}
		for i := end - 1; i >= first; i-- {
			y := x[i]
			if size(y) < tiny {
				x[i] = 0
				continue
			}
			for e := w.Start[i]; e < s.upper[i]; e++ {
				x[w.Col[e]] += y * f.entries[e]
			}
			for e := starts[i]; e < starts[i+1]; e++ {
				x[cols[e]] += scaled(y, rates[e])
				hi = max(hi, cols[e]+1)
			}
			ended += scaled(y, s.exit[i])
		}
		first, hi = end, max(hi, end)
	}
	return hi, ended
}
