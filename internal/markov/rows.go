package markov

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// entry is a move of the row in hand.
type entry struct {
	to    int32
	value float64
}

// merge stores a row in ascending order, with its repeated moves added up and without those
// to one state. It returns how many moves it stored, and their total.
func merge(cols []int32, vals []float64, row []entry, ignored int32) (count int, total float64) {
	if len(row) > 24 {
		slices.SortFunc(row, func(a, b entry) int { return cmp.Compare(a.to, b.to) })
	}
	vals = vals[:len(cols)]
	for _, e := range row {
		if e.to == ignored {
			continue
		}
		at := count
		for at > 0 && cols[at-1] > e.to {
			at--
		}
		if total += e.value; at > 0 && cols[at-1] == e.to {
			vals[at-1] += e.value
			continue
		}
		for k := count; k > at; k-- {
			cols[k], vals[k] = cols[k-1], vals[k-1]
		}
		cols[at], vals[at] = e.to, e.value
		count++
	}
	return count, total
}

// usable reports whether x can be a probability or a rate.
func usable(x float64) bool { return x >= 0 && x <= math.MaxFloat64 }

// unusable says what is wrong with a value that is not usable.
func unusable(x float64) string {
	if x < 0 {
		return fmt.Sprintf("%v, less than 0", x)
	}
	return fmt.Sprintf("%v, not a finite number", x)
}

// accepts reports whether a state's moves may have the given total.
func (k Kind) accepts(total float64) bool {
	if k == Discrete {
		return math.Abs(total-1) <= job.Slack
	}
	return total <= math.MaxFloat64
}

// pile is a list that grows without being copied, and is copied once when whole.
type pile[T int32 | float64] struct {
	full  [][]T
	last  []T
	count int
}

// extend adds n elements and returns them.
func (p *pile[T]) extend(n int) []T {
	if cap(p.last)-len(p.last) < n {
		if len(p.last) > 0 {
			p.full = append(p.full, p.last)
		}
		p.last = kernel.Make[T](max(n, min(p.count, 1<<20), 32))[:0]
	}
	p.count += n
	p.last = p.last[:len(p.last)+n]
	return p.last[len(p.last)-n:]
}

// shorten takes back the last n elements that extend gave.
func (p *pile[T]) shorten(n int) { p.last, p.count = p.last[:len(p.last)-n], p.count-n }

// join returns the whole list.
func (p *pile[T]) join() []T {
	if len(p.full) == 0 {
		return p.last
	}
	all := kernel.Make[T](p.count)[:0]
	for _, part := range p.full {
		all = append(all, part...)
	}
	return append(all, p.last...)
}
