package elim

import (
	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// arrow is one level of a banded elimination: a band with a dense border. Its
// columns are the n inner states, the r gates, and the exit to the next level. The
// gates of the next level are its sources. Its loops are short, so float64 would
// gain little, and it is all in wide numbers.
type arrow struct {
	n, r, lower, upper int

	inner kernel.Matrix[wide.Float] // n rows: the band, then the gates and the exit
	outer kernel.Matrix[wide.Float] // the rows of the gates, then those of the sources
	place []int32                   // the column of each phase

	innerData, outerData, inverse []wide.Float
}

type bandSpace struct {
	arrows [2]arrow
	crew
	solveSpace
}

var bandSpaces kernel.Pool[bandSpace]

// Stationary returns the stationary distribution of m, whose entries lie where
// those of the analysed matrix did.
func (p *BandPlan) Stationary(j *job.Job, m *sparse.Matrix) ([]wide.Float, error) {
	space := bandSpaces.Get()
	space.init(j)
	last, size := len(p.levels)-1, 0
	for k := range p.levels {
		lo, hi := p.states(k)
		size += p.sources(k) * int(hi-lo)
	}
	// For each level and source, the weights that a unit of the source's gives.
	factors, stored := kernel.Make[wide.Float](size), 0
	a, next := &space.arrows[0], &space.arrows[1]
	a.load(p, m, 0)
	for k, work := 0, 0; k <= last; k++ {
		lo, hi := p.states(k)
		if k < last {
			next.load(p, m, k+1)
			a.loadSources(p, m, k)
		}
		if err := a.eliminate(space); err != nil {
			return nil, err
		}
		for source := range p.sources(k) {
			x, weights := a.outer.Row(a.r+source), factors[stored:][:hi-lo]
			a.substitute(x, space)
			for phase, column := range a.place {
				weights[phase] = x[column]
			}
			if stored += len(weights); k < last {
				next.addReturns(p, m, k+1, source, weights)
			}
			if err := j.Err(); err != nil {
				return nil, err
			}
		}
		if work += len(a.inner.Data) + len(a.outer.Data); work > 1<<20 || k == last {
			if err := j.Report(ergodic.Progress{Stage: "eliminate", Done: k + 1, Total: last + 1}); err != nil {
				return nil, err
			}
			work = 0
		}
		a, next = next, a
	}
	if cap(a.innerData)+cap(a.outerData) < 1<<18 {
		space.job = nil
		bandSpaces.Put(space)
	}
	return p.combine(j, factors)
}

// sources returns the number of sources of the kth level. In the last, one gate
// is kept, and serves as both the exit and the source.
func (p *BandPlan) sources(k int) int {
	if k == len(p.levels)-1 {
		return 1
	}
	return int(p.levels[k+1].gates)
}

// combine carries the weights from the last level to the far end.
func (p *BandPlan) combine(j *job.Job, factors []wide.Float) ([]wide.Float, error) {
	pi, gates := kernel.Make[wide.Float](len(p.leaves)), []wide.Float{wide.One()}
	for k := len(p.levels) - 1; k >= 0; k-- {
		lo, hi := p.states(k)
		level := pi[lo:hi]
		rows := kernel.Shape(factors[len(factors)-len(gates)*len(level):], len(gates), len(level))
		factors = factors[:len(factors)-len(rows.Data)]
		wides{}.AddVecMat(nil, level, gates, rows)
		gates = gates[:0]
		for s := lo; s < hi; s++ {
			if p.isGate(s) {
				gates = append(gates, pi[s])
			}
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	wide.Normalize(pi)
	return pi, nil
}

// load fills a with the moves out of the kth level, but for those toward the far end.
func (a *arrow) load(p *BandPlan, m *sparse.Matrix, k int) {
	lo, hi := p.states(k)
	b := p.levels[k]
	a.n, a.r, a.lower, a.upper = int(hi-lo-b.gates), int(b.gates), int(b.lower), int(b.upper)
	if k == len(p.levels)-1 {
		a.r--
	}
	inner, gate := int32(0), int32(a.n)
	for phase := range kernel.Zeros(&a.place, int(hi-lo)) {
		if p.isGate(lo + int32(phase)) {
			a.place[phase], gate = gate, gate+1
		} else {
			a.place[phase], inner = inner, inner+1
		}
	}
	width, rows, exit := a.lower+1+a.upper, a.r+p.sources(k), a.n+a.r
	a.inner = kernel.Shape(kernel.Zeros(&a.innerData, a.n*(width+a.r+1)), a.n, width+a.r+1)
	a.outer = kernel.Shape(kernel.Zeros(&a.outerData, rows*(exit+1)), rows, exit+1)
	for phase, place := range a.place {
		i := int(place)
		cols, rates := m.Row(int(lo) + phase)
		for e, to := range cols {
			column := exit
			if to >= lo && to < hi {
				column = int(a.place[to-lo])
			} else if (to < lo) == p.upward {
				continue
			}
			var entry *wide.Float
			switch {
			case i >= a.n:
				entry = &a.outer.Data[(i-a.n)*a.outer.Stride+column]
			case column >= a.n:
				entry = &a.inner.Data[i*a.inner.Stride+width+column-a.n]
			default:
				entry = &a.inner.Data[i*a.inner.Stride+a.lower+column-i]
			}
			if rate := wide.New(rates[e]); entry.IsZero() {
				*entry = rate
			} else {
				*entry = entry.Add(rate)
			}
		}
	}
}

// loadSources adds the moves into the kth level from the gates of the next.
func (a *arrow) loadSources(p *BandPlan, m *sparse.Matrix, k int) {
	lo, hi := p.states(k)
	row := a.r
	for s, end := p.states(k + 1); s < end; s++ {
		if !p.isGate(s) {
			continue
		}
		cols, rates := m.Row(int(s))
		for e, to := range cols {
			if to >= lo && to < hi {
				a.outer.Row(row)[a.place[to-lo]] = wide.New(rates[e])
			}
		}
		row++
	}
}

// addReturns adds to a gate of the kth level the rates at which its excursions
// come back, given the weights that they give to the level before.
func (a *arrow) addReturns(p *BandPlan, m *sparse.Matrix, k, gate int, weights []wide.Float) {
	lo, hi := p.states(k)
	before, _ := p.states(k - 1)
	row := a.outer.Row(gate)
	for phase, weight := range weights {
		cols, rates := m.Row(int(before) + phase)
		for e, to := range cols {
			if to >= lo && to < hi {
				entry := &row[a.place[to-lo]]
				*entry = entry.AddMul(weight, wide.New(rates[e]))
			}
		}
	}
}

// eliminate removes the inner states, and leaves in each one's column the weight
// that it gets from a unit of each later row. Then it reduces the gates.
func (a *arrow) eliminate(space *bandSpace) error {
	width := a.lower + 1 + a.upper
	for k := range a.n {
		row := a.inner.Row(k)
		ahead, border := row[a.lower+1:][:min(a.upper, a.n-1-k)], row[width:]
		pivot := wide.Sum(row[a.lower+1:])
		if pivot.IsZero() {
			return ErrSingular
		}
		for d := 1; d <= min(a.lower, a.n-1-k); d++ {
			row := a.inner.Row(k + d)
			passOver(row[a.lower-d:], row[width:], pivot, ahead, border)
		}
		for i := range a.outer.Rows {
			row := a.outer.Row(i)
			passOver(row[k:], row[a.n:], pivot, ahead, border)
		}
		if k&0xf == 0xf {
			if err := space.job.Err(); err != nil {
				return err
			}
		}
	}
	return reduce(wides{}, a.outer.Slice(0, a.r, a.n, a.outer.Cols), kernel.Zeros(&a.inverse, a.r), &space.crew)
}

// passOver sends the rate row[0], into the pivot's state, on to where that leads.
func passOver(row, rowBorder []wide.Float, pivot wide.Float, ahead, border []wide.Float) {
	if !row[0].IsZero() {
		row[0] = row[0].Div(pivot)
		wide.AddScaled(row[1:][:len(ahead)], row[0], ahead)
		wide.AddScaled(rowBorder, row[0], border)
	}
}

// substitute turns x, the row of a source, into the weights that a unit of that
// source's gives.
func (a *arrow) substitute(x []wide.Float, space *bandSpace) {
	inner, gates := x[:a.n], x[a.n:][:a.r]
	solver[wide.Float]{wides{}, &space.solveSpace}.left(a.outer.Slice(0, a.r, a.n, a.n+a.r), a.inverse, gates)
	wides{}.AddVecMat(nil, inner, gates, a.outer.Slice(0, a.r, 0, a.n))
	for i := a.n - 1; i > 0; i-- {
		reach := min(a.lower, i)
		wide.AddScaled(inner[i-reach:i], inner[i], a.inner.Row(i)[a.lower-reach:])
	}
	x[a.n+a.r] = wide.One() // the weight of a gate that is kept
}
