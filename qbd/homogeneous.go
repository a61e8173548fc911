package qbd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Homogeneous is a level-independent quasi-birth-death chain: its levels go on for
// ever, and beyond a boundary they all have the same moves. It is solved without
// truncation, at a cost that hardly grows with the load.
type Homogeneous struct {
	// Boundary is the number of levels that have sizes and moves of their own. It
	// is at least 1. Every later level is a copy of level Boundary, its moves down
	// included.
	Boundary int

	// Phases, Rates and Discrete are those of a [Chain]. A solve checks that the level
	// after Boundary repeats it. It also compares the total rates up, down and within
	// a level, in the next 32 levels and a few more up to a million levels on.
	Phases   func(level int) int
	Rates    func(level, phase int, to func(level, phase int, rate float64))
	Discrete bool
}

// FromRepeatingBlocks is [FromBlocks] for a chain in which the last of the given
// levels repeats for ever. Its three blocks are square, so the level before it has
// the same size. If only one level is given, level 0 is that level without its
// moves down.
func FromRepeatingBlocks(levels []Level) (Homogeneous, error) {
	return fromRepeatingBlocks(levels, false)
}

// FromRepeatingDiscreteBlocks is [FromRepeatingBlocks] for the blocks of a
// transition matrix, whose rows sum to 1.
func FromRepeatingDiscreteBlocks(levels []Level) (Homogeneous, error) {
	return fromRepeatingBlocks(levels, true)
}

func fromRepeatingBlocks(levels []Level, discrete bool) (Homogeneous, error) {
	given, phases := len(levels), 0
	if given > 0 && !sparse.IsNil(levels[given-1].Local) {
		phases, _ = levels[given-1].Local.Dims()
	}
	if phases > 0 {
		// Levels that nothing leaves stand in for the missing neighbours.
		still := Level{Local: stillBlock{phases, discrete}}
		if levels = append(slices.Clip(levels), still); given == 1 {
			levels = append([]Level{still}, levels...)
		}
	}
	c, err := fromBlocks(levels, discrete)
	if err != nil {
		return Homogeneous{}, err
	}
	last := c.Levels - 2
	if before := c.Phases(last - 1); before != phases {
		return Homogeneous{}, fmt.Errorf("qbd: %w", job.Invalid(fmt.Sprintf(
			"level %d repeats, so level %d must have its %d phases, not %d", last, last-1, phases, before)))
	}
	return Homogeneous{
		Boundary: last,
		Discrete: discrete,
		Phases:   func(level int) int { return c.Phases(min(level, last)) },
		Rates: func(level, phase int, to func(level, phase int, rate float64)) {
			like := min(level, last)
			if given == 1 {
				like = last
			}
			c.Rates(like, phase, func(next, phase int, rate float64) {
				if next += level - like; next >= 0 {
					to(next, phase, rate)
				}
			})
		},
	}, nil
}

// stillBlock is the Local block of a level without moves.
type stillBlock struct {
	phases   int
	discrete bool
}

func (b stillBlock) Dims() (rows, cols int) { return b.phases, b.phases }
func (b stillBlock) T() mat.Matrix          { return b }

func (b stillBlock) At(i, j int) float64 {
	if b.discrete && i == j {
		return 1
	}
	return 0
}

func (b stillBlock) DoNonZero(f func(i, j int, v float64)) {
	for i := 0; b.discrete && i < b.phases; i++ {
		f(i, i, 1)
	}
}

// Stationary returns the distribution of the chain's state in the long run.
//
// It checks the drift first. A closed class of phases that does not drift down by more
// than rounding error never lets the chain come to rest, so the states that lead to it
// get probability 0. If all states do, the error is an [*ergodic.UnstableError].
// Otherwise R, G and U treat the phases of that class as moving straight down.
// Transient states, unused phases and closed classes are treated as by
// [Chain.Stationary].
//
// The method is the cyclic reduction of Bini and Meini, "On the solution of a
// nonlinear matrix equation arising in queueing problems" (1996), without
// subtraction. For m phases each step takes O(m³) time and O(m²) memory, and there
// are about 6 + log₂(1/(1-load)) steps, which Settings.MaxIterations limits. It
// runs to full precision, whatever Settings.Tolerance is.
func (h Homogeneous) Stationary(ctx context.Context, settings *ergodic.Settings) (*Geometric, error) {
	j, err := h.start(ctx, settings)
	if err != nil {
		return nil, prefixed(err)
	}
	g, err := h.solve(j, "")
	return g, prefixed(err)
}

// start checks the fields of h and the settings.
func (h Homogeneous) start(ctx context.Context, settings *ergodic.Settings) (*job.Job, error) {
	if h.Boundary < 1 {
		return nil, job.Invalid(fmt.Sprintf("Boundary is %d, less than 1", h.Boundary))
	}
	return h.chain().start(ctx, settings)
}

// chain returns the levels of h that are read in full.
func (h Homogeneous) chain() Chain {
	return Chain{Levels: min(h.Boundary, math.MaxInt-3) + 3, Phases: h.Phases, Rates: h.Rates, Discrete: h.Discrete}
}

// layout is that of h.chain, whose last levels must have one size.
func (h Homogeneous) layout(j *job.Job) (layout, error) {
	first, err := h.chain().layout(j)
	for level := h.Boundary + 1; err == nil && level < first.levels(); level++ {
		if phases := first.phases(h.Boundary); first.phases(level) != phases {
			err = unlikePhases(h.Boundary, phases, level, first.phases(level))
		}
	}
	return first, err
}

// solve solves h, and its boundary by the given method.
func (h Homogeneous) solve(j *job.Job, method Method) (*Geometric, error) {
	first, err := h.layout(j)
	if err != nil {
		return nil, err
	}
	c, phases := h.chain(), first.phases(h.Boundary)
	if err := reductionFits(j, phases, 0); err != nil {
		return nil, err
	}
	b, err := c.withStillTop().build(j, first)
	if err != nil {
		return nil, err
	}
	defer b.release()
	repeating, err := repeatingBlocks(j, &b.moves, first, h.Boundary)
	if err != nil {
		return nil, err
	}
	if err := h.checkFarLevels(j, phases); err != nil {
		return nil, err
	}
	classes, err := phaseClasses(j, &b.moves, first, h.Boundary+1, 1, nil)
	if err != nil {
		return nil, err
	}
	unstable := &ergodic.UnstableError{Drift: greatestDrift(classes)}
	var escaping []int32
	for _, c := range classes {
		for _, phase := range c.states {
			if c.rises() {
				escaping = append(escaping, first[h.Boundary]+phase)
				repeating.drop(int(phase))
			}
		}
	}
	g := &Geometric{discrete: h.Discrete, drift: greatestDrift(slices.DeleteFunc(classes, class.rises))}
	powers, err := reduce(j, repeating)
	if err != nil {
		return nil, err
	}
	if g.passage, err = newPassage(j, repeating, powers[0].matrix); err != nil {
		return nil, err
	}
	first = first[:h.Boundary+2]
	head, err := stationary(j, censor(&b.moves, first, g.passage.local), first, method, escaping...)
	if errors.Is(err, errEscapes) {
		return nil, unstable
	} else if err != nil {
		return nil, err
	}
	g.setHead(head, powers)
	return g, nil
}

// withStillTop returns c without the moves of its last level.
func (c Chain) withStillTop() Chain {
	rates, top := c.Rates, c.Levels-1
	c.Rates = func(level, phase int, to func(level, phase int, rate float64)) {
		if level < top {
			rates(level, phase, to)
		}
	}
	return c
}

// greatestDrift returns the greatest drift of the classes, or 0 if there are none.
func greatestDrift(classes []class) float64 {
	if len(classes) == 0 {
		return 0
	}
	return slices.MaxFunc(classes, func(a, b class) int { return cmp.Compare(a.drift(), b.drift()) }).drift()
}

// censor returns the chain that m is while it is in the levels of first. The given
// rates replace the moves of the last level that do not lead down.
func censor(m *sparse.Matrix, first layout, local kernel.Matrix[float64]) *sparse.Matrix {
	top := first[first.levels()-1]
	end := m.Start[top]
	censored := &sparse.Matrix{Start: slices.Clone(m.Start[:top+1]), Col: slices.Clone(m.Col[:end]), Val: slices.Clone(m.Val[:end])}
	add := func(col int32, rate float64) {
		censored.Col, censored.Val = append(censored.Col, col), append(censored.Val, rate)
	}
	for phase := range local.Rows {
		cols, rates := m.Row(int(top) + phase)
		for e, col := range cols {
			if col < top {
				add(col, rates[e])
			}
		}
		for next, rate := range local.Row(phase) {
			if rate > 0 {
				add(top+int32(next), rate)
			}
		}
		censored.Start = append(censored.Start, int32(len(censored.Col)))
	}
	return censored
}
