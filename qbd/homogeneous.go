package qbd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/positive"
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
	rule, err := readLevels(levels, true, discrete)
	if err != nil {
		return Homogeneous{}, prefixed(err)
	}
	if only := rule.levels[0]; len(levels) == 1 {
		rule.levels = []levelBlocks{{only.blocks[1:], 0, only.phases}, only}
	}
	last := len(rule.levels) - 1
	if before, phases := rule.phases(last-1), rule.phases(last); before != phases {
		return Homogeneous{}, prefixed(job.Invalid(fmt.Sprintf("level %d repeats, so level %d must have its %d phases, not %d", last, last-1, phases, before)))
	}
	return Homogeneous{Boundary: last, Phases: rule.phases, Rates: rule.rates, Discrete: discrete}, nil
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
	for level := h.Boundary + 1; err == nil && level < first.Len(); level++ {
		if phases := first.Size(h.Boundary); first.Size(level) != phases {
			err = unlikePhases(h.Boundary, phases, level, first.Size(level))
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
	c, phases := h.chain(), first.Size(h.Boundary)
	if err := reductionFits(j, phases, 0); err != nil {
		return nil, err
	}
	b, err := c.withStillTop().buildOn(j, first)
	if err != nil {
		return nil, err
	}
	defer b.release()
	w := walk{phases: phases, down: 1, up: 1, blocks: positive.New(phases, 3*phases)}
	if err := h.readWalk(j, w); err != nil {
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
				w.drop(int(phase))
			}
		}
	}
	g := &Geometric{discrete: h.Discrete}
	g.drift = greatestDrift(slices.DeleteFunc(classes, class.rises))
	block := func(k int) wideMatrix { return positive.Clone(w.across(w.blocks, k, k+1)) }
	repeating := blockRow{block(0), block(1), block(2)}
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
	top := first[first.Len()-1]
	censored := firstRows(m, top)
	for phase := range local.Rows {
		cols, rates := m.Row(int(top) + phase)
		for e, col := range cols {
			if col < top {
				censored.Add(col, rates[e])
			}
		}
		for next, rate := range local.Row(phase) {
			censored.Add(top+int32(next), rate)
		}
		censored.EndRow()
	}
	return &censored.Matrix
}

// firstRows returns a builder that begins with a copy of the first n rows of m.
func firstRows(m *sparse.Matrix, n int32) *sparse.Builder {
	end := m.Start[n]
	return &sparse.Builder{Matrix: sparse.Matrix{Start: slices.Clone(m.Start[:n+1]), Col: slices.Clone(m.Col[:end]), Val: slices.Clone(m.Val[:end])}}
}
