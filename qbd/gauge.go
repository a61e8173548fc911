package qbd

import (
	"math"
	"math/bits"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// gauge measures the drift of single levels of an unbounded chain. Most levels are
// like one that it has measured before, and cost no more than a call of the rule.
type gauge struct {
	Chain
	job     *job.Job
	reached []bool // the phases that the chain is known to visit, if any
	widest  int    // the most phases of a level that is worth reading
	work    int    // about the number of states and moves handled

	// The level that was read last, and whether it differs from the one read before.
	level, phase int
	sizes        [3]int // of the level below, itself and the level above
	moves        []move
	filled       int
	changed      bool
	record       func(level, phase int, rate float64)

	last    reading
	solved  model              // the last level whose phases were solved for
	earlier map[uint64]reading // by the hash of a level and the next
}

// move is a move of a level that may lie anywhere.
type move struct {
	from, step, to int
	rate           float64
}

// reading is the flow of a chain that has the moves of one level at every level.
type reading struct {
	known bool
	flow
	gain float64 // the logarithm of the load
	pace float64 // the logarithm of the flow down, or of the flow up if there is none
}

// model is a level with the long-run weights of its phases.
type model struct {
	level   int
	moves   []move
	weights []wide.Float
}

// run is the number of levels that are measured together where neighbours differ.
const run = 12

func (c Chain) newGauge(j *job.Job, reached []bool) *gauge {
	g := &gauge{Chain: c, job: j.Silent(), reached: reached, level: -1, widest: max(len(reached), firstStates), earlier: map[uint64]reading{}}
	g.record = func(level, phase int, rate float64) {
		if rate == 0 {
			return
		}
		if g.filled++; g.filled <= len(g.moves) {
			if m := &g.moves[g.filled-1]; m.rate == rate && m.to == phase && m.step == level-g.level && m.from == g.phase {
				return
			}
		}
		g.moves, g.changed = append(g.moves[:g.filled-1], move{g.phase, level - g.level, phase, rate}), true
	}
	return g
}

// read lists the moves of a level, and reports whether they or the sizes of the
// levels around it differ from those that were read last.
func (g *gauge) read(level int) (changed bool) {
	below, size := g.sizes[1], g.sizes[2]
	if level != g.level+1 {
		below, size = g.Phases(level-1), g.Phases(level)
	}
	above := g.Phases(level + 1)
	g.level, g.filled, g.changed = level, 0, below != g.sizes[0] || size != g.sizes[1] || above != g.sizes[2]
	g.sizes[0], g.sizes[1], g.sizes[2] = below, size, above
	for g.phase = 0; g.phase < size && size <= g.widest; g.phase++ {
		g.Rates(level, g.phase, g.record)
		if g.phase%16 == 15 && g.job.Err() != nil {
			break
		}
	}
	changed = g.changed || g.filled < len(g.moves)
	g.moves, g.work = g.moves[:g.filled], g.work+1+g.phase+g.filled
	return changed
}

// measure returns the reading of a level, and whether that differs from the last one
// measured. It is not known if the levels there do not fit together, are very wide,
// or have a bad move: the chain may well end before them.
func (g *gauge) measure(level int) (_ *reading, changed bool) {
	if !g.last.known && g.Phases(level) != g.Phases(level+run) {
		g.work += 256
		return &g.last, true
	}
	if !g.read(level) && g.last.known {
		return &g.last, false
	}
	g.work += 4
	switch even := g.sizes[0] == g.sizes[1] && g.sizes[1] == g.sizes[2]; {
	case g.sizes == [3]int{1, 1, 1}:
		g.last = g.weigh([]wide.Float{wide.One()})
	case even && g.resembles(g.solved):
		g.last = g.weigh(g.solved.weights)
	default:
		g.last = g.solve(level, even)
	}
	return &g.last, true
}

// resembles reports whether the level in hand lies near m, and has nearly its rates.
func (g *gauge) resembles(m model) bool {
	return len(m.weights) == g.sizes[1] && g.level-m.level <= m.level/8 && slices.EqualFunc(g.moves, m.moves, func(a, b move) bool {
		near := math.Abs(a.rate-b.rate) <= b.rate/8
		a.rate = b.rate
		return near && a == b
	})
}

// weigh returns the reading of the level in hand, if its phases have these weights.
func (g *gauge) weigh(weights []wide.Float) reading {
	var f flow
	for _, m := range g.moves {
		switch {
		case !(m.rate > 0 && m.rate <= math.MaxFloat64) || m.step < -1 || m.step > 1 || m.to < 0 || m.to >= len(weights):
			return reading{}
		case m.step > 0:
			f.up = f.up.AddMul(weights[m.from], wide.New(m.rate))
		case m.step < 0:
			f.down = f.down.AddMul(weights[m.from], wide.New(m.rate))
		}
	}
	return f.reading()
}

func (f flow) reading() reading {
	r := reading{known: true, flow: f, gain: f.load().Log()}
	if math.Abs(r.gain) <= balanced {
		r.gain = 0
	}
	if r.pace = f.down.Log(); f.down.IsZero() {
		r.pace = f.up.Log()
	}
	return r
}

// solve finds the weights of the phases of the level in hand, and returns its reading.
func (g *gauge) solve(level int, even bool) reading {
	// What comes next matters too, since a phase that climbs in this level may turn
	// back in the next.
	here, key := model{level: level, moves: slices.Clone(g.moves)}, g.hash()
	g.read(level + 1)
	here.weights, key = make([]wide.Float, min(max(g.sizes[0], 0), g.widest)), bits.RotateLeft64(key, 7)^g.hash()
	alone := even && g.resembles(model{level + 1, here.moves, here.weights})
	g.read(level)
	if r, ok := g.earlier[key]; ok {
		return r
	}
	var r reading
	if c, ok := g.ring(level, 1); ok {
		for k, s := range c.states {
			here.weights[s] = c.prob[k]
		}
		if r = c.reading(); alone {
			g.solved = here
		}
	}
	if !alone && (!r.known || r.gain >= 0 || r.up.IsZero()) {
		if c, ok := g.ring(level, run); ok && (!r.known || r.up.IsZero() || !c.rises()) {
			r = c.reading()
		}
	}
	if len(g.earlier) < 1<<10 {
		g.earlier[key] = r
	}
	return r
}

func (g *gauge) hash() uint64 {
	h := uint64(g.sizes[0] + 31*g.sizes[1] + 961*g.sizes[2])
	for _, m := range g.moves {
		h = (bits.RotateLeft64(h, 29) ^ uint64(m.from)<<34 ^ uint64(m.to)<<2 ^ uint64(m.step+1)) * 0x9e3779b97f4a7c15
		h = (bits.RotateLeft64(h, 29) ^ math.Float64bits(m.rate)) * 0x9e3779b97f4a7c15
	}
	return h
}

// ring returns a closed class of the chain that repeats so many levels, from the
// given one on. Of those that the chain can reach it takes the one with the greatest
// load, and if none is known to be reached, the one with the least.
func (g *gauge) ring(from, levels int) (best class, ok bool) {
	g.work += 256
	window := Chain{
		Levels: levels + 2,
		Phases: func(level int) int { return g.Phases(from + level - 1) },
		Rates: func(level, phase int, to func(level, phase int, rate float64)) {
			if level > 0 {
				g.Rates(from+level-1, phase, func(level, phase int, rate float64) { to(level-from+1, phase, rate) })
			}
		},
	}
	phases := window.Phases(1)
	if phases > g.widest || phases != window.Phases(levels+1) || window.Phases(0) != window.Phases(levels) {
		return best, false
	}
	b, err := window.withStillTop().build(g.job)
	if err != nil {
		return best, false
	}
	defer b.release()
	g.work += 16 * (b.first.States() + len(b.moves.Col))
	var starts []bool
	if len(g.reached) == phases {
		starts = g.reached
	}
	all, err := phaseClasses(g.job, &b.moves, b.first, 1, levels, starts)
	for k, c := range all {
		if k == 0 || c.reached && !best.reached || c.reached == best.reached && best.load().Less(c.load()) == c.reached {
			best = c
		}
	}
	return best, err == nil
}
