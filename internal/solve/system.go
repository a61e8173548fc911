package solve

import (
	"cmp"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// System holds the equations of a chain until it leaves its open states. It is for one
// goroutine at a time.
type System struct {
	*Components

	// Open marks whole components, or is nil for all. Each must have an exit, or a move
	// that leaves it.
	Open []bool

	// Exit is the rate at which the chain ends in each state. It may be nil.
	Exit []float64

	Method Method

	// Calls is how often the system is expected to be solved. If that is more than once,
	// it keeps its factors as far as memory allows.
	Calls int

	kept      map[int]*block // by component
	keptBytes float64
}

// Right finds what a chain earns from each state on. In each column, an open state comes
// with what it earns in a unit of time, and any other state with what is earned on
// reaching it. The open states get their answers.
func (s *System) Right(j *job.Job, columns ...[]wide.Float) (Report, error) {
	return s.solve(j, right, columns)
}

// Left finds where a chain goes. Each row comes with the mass that starts in each state.
// An open state gets the time that is spent there, and any other state the mass that ends
// there.
func (s *System) Left(j *job.Job, rows ...[]wide.Float) (Report, error) {
	return s.solve(j, left, rows)
}

// side says on which side of the matrix the unknowns stand.
type side bool

const left, right side = true, false

// batch is the number of states whose small components are factorised side by side.
const batch = 1 << 13

func (s *System) solve(j *job.Job, side side, vectors [][]wide.Float) (Report, error) {
	// The errors of the iterations along a path add up.
	path := s.longestPath(func(states []int32) bool {
		return len(states) > 1 && s.open(states) && !s.Method.direct() && (s.Method != "" || !small(len(states)) || !j.Fits(trifle/50))
	})
	j = j.Holding(0)
	j.Tolerance /= float64(max(path, 1))

	report, done := Report{Method: cmp.Or(s.Method, Sparse)}, 0
	var spare [1]int32
	for at, count := 0, s.Len(); at < count; {
		blocks, end, err := s.prepare(j, side, at, len(vectors))
		if err != nil {
			return Report{}, err
		}
		if s.of == nil {
			s.substituteAll(side, at, end, vectors)
			at, done = end, end
		}
		for ; at < end; at++ {
			k := s.turn(side, at)
			states := s.States(k, &spare)
			switch done += len(states); {
			case !s.open(states):
			case len(states) == 1:
				for _, x := range vectors {
					s.substitute(side, int(states[0]), x)
				}
			default:
				for _, x := range vectors {
					own, err := blocks[0].solve(j, side, x)
					if err != nil {
						return Report{}, err
					}
					report = report.Beside(own)
				}
				s.keep(j, k, blocks[0])
				blocks[0], blocks = nil, blocks[1:]
			}
		}
		if err := j.Report(ergodic.Progress{Stage: "solve", Done: done, Total: s.Moves.Len()}); err != nil {
			return Report{}, err
		}
	}
	report.Error *= float64(max(path, 1))
	return report, nil
}

func (s *System) open(component []int32) bool { return s.Open == nil || s.Open[component[0]] }

// turn returns the component that is solved at the given turn.
func (s *System) turn(side side, at int) int {
	if side == left {
		return s.Len() - 1 - at
	}
	return at
}

// prepare returns the blocks for the turns from at up to end: one large component, or a
// batch of small ones, which it factorises.
func (s *System) prepare(j *job.Job, side side, at, vectors int) (blocks []*block, end int, err error) {
	if s.of == nil {
		return nil, min(at+8*batch, s.Len()), nil
	}
	var fresh []*block
	var bytes float64
	for end = at; end < s.Len() && end < at+8*batch && bytes < min(batch*600, j.Room()/8); end++ {
		k := s.turn(side, end)
		states := s.States(k, nil)
		if len(states) == 1 || !s.open(states) {
			continue
		}
		b := s.kept[k]
		if b == nil {
			b = &block{system: s, states: states, solves: vectors * max(s.Calls, 1)}
			size := float64(len(states))
			if bytes += 2000 + 8*size*size; size <= 256 && bytes < j.Room()/4 {
				fresh = append(fresh, b)
			}
		}
		blocks = append(blocks, b)
	}
	if end == at { // there is no room at all, as the block will say
		end++
		if states := s.States(s.turn(side, at), nil); len(states) > 1 && s.open(states) {
			blocks = append(blocks, &block{system: s, states: states, solves: 1})
		}
	}
	if s.Method != "" && !s.Method.direct() {
		return blocks, end, nil
	}
	quiet := j.Silent()
	return blocks, end, job.Parallel(j.Workers, len(fresh), func(_, i int) error { return fresh[i].factorize(quiet) })
}

// keep holds on to a block for the next call, if there is to be one.
func (s *System) keep(j *job.Job, k int, b *block) {
	if s.Calls < 2 || s.kept[k] != nil || !j.Fits(s.keptBytes+b.bytes()) || len(s.kept) > 0 && !j.Fits(2*(s.keptBytes+b.bytes())) {
		return
	}
	if s.kept == nil {
		s.kept = map[int]*block{}
	}
	s.kept[k], s.keptBytes = b, s.keptBytes+b.bytes()
}

// substituteAll does the turns from at up to end, of a chain whose states are in topological order.
func (s *System) substituteAll(side side, at, end int, vectors [][]wide.Float) {
	first, step := at, 1
	if side == right {
		first, step = s.Moves.Len()-1-at, -1
	}
	for _, x := range vectors {
		for i, last := first, first+step*(end-at); i != last; i += step {
			if s.Open == nil || s.Open[i] {
				s.substitute(side, i, x)
			}
		}
	}
}

// substitute solves a component of one state.
func (s *System) substitute(side side, i int, x []wide.Float) {
	cols, rates := s.Moves.Row(i)
	if side == right && s.Exit == nil && x[i].IsZero() && wide.SetMean(x, i, cols, rates) {
		return
	}
	out, sum := s.Moves.RateOut(i), x[i]
	if s.Exit != nil {
		out += s.Exit[i]
	}
	if side == right {
		x[i] = wide.Float{} // so that a move to itself adds nothing
		if sum = wide.AddDotAt(sum, x, cols, rates); !sum.IsZero() && out != 1 {
			sum = sum.Div(wide.New(out))
		}
		x[i] = sum
		return
	}
	if sum = sum.Div(wide.New(out)); !sum.IsZero() {
		for k, to := range cols {
			x[to] = x[to].AddMul(sum, wide.New(rates[k]))
		}
		x[i] = sum
	}
}
