package qbd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Jumping is a chain like [Homogeneous] whose moves may change the level by any
// number. It covers chains of M/G/1 type, which jump up, as with batch arrivals;
// those of GI/M/1 type, which jump down, as with batch service; and jumps both ways.
type Jumping struct {
	// Boundary is the number of levels that have sizes and moves of their own. It is
	// at least 1. Every later level is a copy of level Boundary, its moves down
	// included, so Boundary is at least the longest of those.
	Boundary int

	// Phases, Rates and Discrete are those of a [Homogeneous] chain, and are checked
	// in the same way. Each state has finitely many moves.
	Phases   func(level int) int
	Rates    func(level, phase int, to func(level, phase int, rate float64))
	Discrete bool
}

// JumpDistribution is the stationary distribution of a [Jumping] chain. A state that
// is not in the chain has probability 0. Moment, Variance, CDF, Survival and Quantile
// describe the level. A JumpDistribution is safe for concurrent use.
//
// For m phases and jumps up of at most k, a moment takes O(k·m²) time. A probability
// or a tail at level n takes O(k²·m²·log(n/k)), and m times that when so high a level
// is first asked for. Results are as accurate as those of a [Geometric].
type JumpDistribution struct {
	endlessSolution
}

// Tail returns for each phase the probability of being in it at the given level or a
// higher one. It returns nil unless all those levels have the same number of phases, as
// they do from the chain's Boundary on.
func (d *JumpDistribution) Tail(level int) []float64 {
	tail, ok := d.tail.(*renewal)
	if !ok || level < 0 {
		return nil
	}
	last := d.first.Len() - 1
	sum := tail.moment(max(level-last, 0), 0, 0)
	for ; level < last; level++ {
		if d.Phases(level) != len(sum) {
			return nil
		}
		wide.AddScaled(sum, wide.One(), d.level(level))
	}
	return wide.Floats(sum)
}

// Validate returns nil if c is a chain, and otherwise names the field or move at
// fault. It does not check that the chain is stable.
func (c Jumping) Validate() error {
	j, err := Homogeneous(c).start(context.Background(), nil)
	if err == nil {
		_, err = c.read(j)
	}
	return prefixed(err)
}

// Stationary returns the distribution of the chain's state in the long run. Drift,
// transient states and closed classes are treated as by [Homogeneous.Stationary].
//
// It iterates, without subtraction, for the probabilities of first passage to a lower
// level. With m phases and jumps of at most u up and d down, an iteration takes
// O(u·d·m³) time, and a load near 1 does not make it slow. Where it is slow for another
// reason, or the blocks are small, the levels are regrouped into those of a Homogeneous
// chain. The iteration runs to full precision, whatever Settings.Tolerance is, and
// Settings.MaxIterations limits it. The boundary is solved as a finite chain.
func (c Jumping) Stationary(ctx context.Context, settings *ergodic.Settings) (*JumpDistribution, error) {
	j, err := Homogeneous(c).start(ctx, settings)
	if err != nil {
		return nil, prefixed(err)
	}
	b, err := c.read(j)
	if err != nil {
		return nil, prefixed(err)
	}
	d, err := b.stationary(j.Holding(b.moves.Bytes()))
	return d, prefixed(err)
}

func prefixed(err error) error {
	if err != nil {
		return fmt.Errorf("qbd: %w", err)
	}
	return nil
}

// boundary holds the moves of the levels up to the first that repeats. Those that lead
// higher go to states that are numbered on, level by level.
type boundary struct {
	first layout
	moves *sparse.Matrix
	top   int // the highest level that they lead to
	walk
}

func (b boundary) stationary(j *job.Job) (*JumpDistribution, error) {
	classes, err := b.classes(j)
	if err != nil {
		return nil, err
	}
	unstable, last := &ergodic.UnstableError{Drift: greatestDrift(classes)}, b.first.Len()-1
	var escaping []int32
	for phase := range b.phases {
		rises := func(c class) bool { return c.rises() && slices.Contains(c.states, int32(phase)) }
		if slices.ContainsFunc(classes, rises) || wide.Sum(b.blocks.Row(phase)).IsZero() {
			escaping = append(escaping, b.first[last]+int32(phase))
			b.drop(phase)
		}
	}
	d := &JumpDistribution{endlessSolution{drift: greatestDrift(slices.DeleteFunc(classes, class.rises))}}
	l, err := b.ladder(j, true)
	if err != nil {
		return nil, err
	}
	censored, err := b.censor(j, l.g)
	if err != nil {
		return nil, err
	}
	head, err := stationary(j, censored, layout{0, int32(censored.Len())}, "", escaping...)
	if errors.Is(err, errEscapes) {
		return nil, unstable
	} else if err != nil {
		return nil, err
	}
	if classes, err = b.classes(j); err != nil {
		return nil, err
	}
	tail, err := b.newRenewal(j.Silent(), l, classes)
	if err != nil {
		return nil, err
	}
	return d, b.extend(j, &d.solution, head.prob, l, tail)
}

// lift returns room for so many rows of rates into the levels up to top, from the
// lowest that a passage from above the boundary can end in.
func (b boundary) lift(rows, top int) wideMatrix {
	return positive.New(rows, (b.down+top-b.first.Len()+1)*b.phases)
}

// addAbove adds to a row of lift the moves of a state that leave the boundary.
func (b boundary) addAbove(row []wide.Float, state int, weight wide.Float) {
	cols, rates := b.moves.Row(state)
	for e, col := range cols {
		if above := int(col) - b.first.States(); above >= 0 {
			row[b.down*b.phases+above] = row[b.down*b.phases+above].AddMul(weight, wide.New(rates[e]))
		}
	}
}

// highest returns the highest level that a state leads to, or the last of the boundary.
func (b boundary) highest(state int) int {
	last := b.first.Len() - 1
	if cols, _ := b.moves.Row(state); len(cols) > 0 && int(cols[len(cols)-1]) >= b.first.States() {
		return last + 1 + (int(cols[len(cols)-1])-b.first.States())/b.phases
	}
	return last
}

// censor returns the chain that b is while it is within the boundary.
func (b boundary) censor(j *job.Job, g wideMatrix) (*sparse.Matrix, error) {
	const batch = 32 // states whose excursions are followed together
	n, last, entries := b.first.States(), b.first.Len()-1, float64(len(b.moves.Col))
	for s := range n {
		entries += float64(min(b.highest(s)-last, 1) * b.down * b.phases)
	}
	if bytes := sparse.Bytes(float64(n), entries) + wide.Bytes*float64(min(n, batch))*float64(b.phases)*float64(b.down+b.top-last); !j.Fits(bytes) || entries > sparse.MaxSize {
		return nil, j.TooLarge(bytes, fmt.Sprintf("a boundary of %d states and %.0f moves", n, entries))
	}
	m := &sparse.Matrix{Start: make([]int32, 1, n+1), Col: make([]int32, 0, int(entries)), Val: make([]float64, 0, int(entries))}
	for lo := 0; lo < n; lo += batch {
		hi, top := min(lo+batch, n), last
		for s := lo; s < hi; s++ {
			top = max(top, b.highest(s))
		}
		var x wideMatrix
		if top > last {
			x = b.lift(hi-lo, top)
			for s := lo; s < hi; s++ {
				b.addAbove(x.Row(s-lo), s, wide.One())
			}
			b.fold(j, x, g, b.down)
		}
		for s := lo; s < hi; s++ {
			cols, rates := b.moves.Row(s)
			within, _ := slices.BinarySearch(cols, int32(n))
			m.Col, m.Val = append(m.Col, cols[:within]...), append(m.Val, rates[:within]...)
			for k := 0; within < len(cols) && k < b.down*b.phases; k++ {
				if rate, to := x.Row(s - lo)[k], b.first[last+1-b.down+k/b.phases]+int32(k%b.phases); !rate.IsZero() && int(to) != s {
					m.Col, m.Val = append(m.Col, to), append(m.Val, max(rate.Float64(), 0x1p-1074))
				}
			}
			m.Start = append(m.Start, int32(len(m.Col)))
		}
		err := j.Err()
		if top > last {
			err = j.Report(ergodic.Progress{Stage: "censor", Done: hi, Total: n})
		}
		if err != nil {
			return nil, err
		}
	}
	m.Tidy()
	if slices.Contains(m.Val, math.Inf(1)) {
		return nil, job.Invalid("the total rate of a state overflows")
	}
	return m, nil
}

// extend makes d the whole distribution, given that of the boundary. It lists the
// levels that the boundary jumps to, and leaves the others to the tail.
func (b boundary) extend(j *job.Job, d *solution, prob []wide.Float, l ladder, tail *renewal) error {
	m, last := b.phases, b.first.Len()-1
	more := max(b.top-last-b.up, 0)
	x := b.lift(1, last+more+b.up)
	for s, p := range prob {
		b.addAbove(x.Data, s, p)
	}
	b.fold(j, x, l.g, b.down)
	above := positive.Product(j, wideMatrix{Rows: more + b.up, Cols: m, Stride: m, Data: x.Data[b.down*m:]}, l.times).Data
	d.first = b.first
	for k := range more + 1 {
		if d.first = append(d.first, d.first[last+1+k]+int32(m)); k < more {
			tail.spread(above[k*m:], 1)
		}
		if err := j.Err(); err != nil {
			return err
		}
	}
	tail.start.owed, d.prob = above[more*m:], slices.Concat(prob, above[:(more+1)*m])
	scale := wide.One().Div(wide.Sum(d.prob[:len(d.prob)-m]).Add(tail.rest(tail.start)))
	wide.Scale(d.prob, scale)
	wide.Scale(tail.start.owed, scale)
	d.setTail(tail)
	return nil
}
