// Package transient finds the distribution of a chain after some steps or some time.
//
// There are three methods, which all work on the states that the start can reach.
//
// Stepping multiplies a vector by the sparse matrix, and in continuous time weighs the
// steps by a Poisson distribution. It skips the states that hold no mass, and stops early
// once the chain has provably settled. Squaring doubles a short time, on a matrix that is
// dense only where it must be, and so takes time logarithmic in the horizon. Neither
// subtracts, so small probabilities keep their relative accuracy.
//
// A polynomial in the resolvent serves stiff chains that are too large for both. It has an
// absolute error only, so it is the last choice.
package transient

import (
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Method names the way in which a distribution is found. The empty Method chooses.
type Method string

// The methods.
const (
	Power          Method = "power"
	Uniformization Method = "uniformization"
	Squaring       Method = "squaring"
	Resolvent      Method = "resolvent"
)

// Problem is a chain and where it starts.
type Problem struct {
	Job      *job.Job
	Moves    *sparse.Matrix // rates, or in discrete time probabilities
	Discrete bool
	Start    []float64 // sums to 1
	Method   Method
}

// Result is a distribution. Apart from rounding, each probability x in it is within
// Relative·x + Absolute of the truth.
type Result struct {
	X                  []float64
	Method             Method
	Relative, Absolute float64
	Estimated          bool // whether the errors are estimates, and not bounds
}

// At yields the distribution at each of the horizons, which must ascend, until yield returns false.
func (p Problem) At(horizons []Horizon, yield func(Result) bool) error {
	return p.evolve(&run{discrete: p.Discrete, pending: horizons, yield: yield})
}

// Average returns the mean of the distribution from time 0 to h. In discrete time that is over
// h steps, which must be some, from step 0 on.
func (p Problem) Average(h Horizon) (result Result, err error) {
	err = p.evolve(&run{discrete: p.Discrete, average: true, pending: []Horizon{h}, yield: func(r Result) bool {
		result = r
		return true
	}})
	return result, err
}

// Horizon is a time. In discrete time it is also a number of steps, which a float64 could round.
type Horizon struct {
	Time  float64
	Steps int64
}

// Steps returns the horizon of so many steps.
func Steps(count int64) Horizon { return Horizon{float64(count), count} }

// Grid returns at most so many horizons, evenly spaced up to the given time or the next whole step.
func (p Problem) Grid(span float64, points int) []Horizon {
	grid := make([]Horizon, points)
	for k := range grid {
		if grid[k].Time = span * (float64(k+1) / float64(points)); p.Discrete {
			grid[k] = Steps(int64(min(math.Ceil(grid[k].Time), 1<<61)))
		}
	}
	return slices.Compact(grid)
}

// run is a problem on its reachable states, numbered breadth first, as far as it has been
// solved.
type run struct {
	job               *job.Job
	moves             *sparse.Matrix
	discrete, average bool

	states []int32 // of the problem, by their numbers here
	size   int     // the number of all its states
	width  int     // of the widest level of the search

	// fastest is the largest total rate out of a state, in continuous time.
	fastest float64

	// floor is the absolute error that a method without subtraction may have.
	floor float64

	last    Result  // that was yielded, or the start, on the reachable states
	now     Horizon // its time
	pending []Horizon
	yield   func(Result) bool
}

// haste is the rate of the steps in continuous time, over that of the fastest state. It is
// above 1 so that the steps have no period.
const haste = 1.03125

func (p Problem) evolve(r *run) error {
	n := float64(p.Moves.Len())
	bytes := p.Moves.Bytes() + 48*n
	if !p.Job.Fits(bytes) {
		return tooLarge(p.Job, bytes, p.Moves.Len())
	}
	if err := r.reach(p); err != nil {
		return err
	}
	if r.moves == p.Moves && !r.discrete {
		bytes -= p.Moves.Bytes()
	}
	if r.job, r.floor = p.Job.Holding(bytes), 1e-110; p.Job.FullRange {
		r.floor = 1e-265
	}
	if r.discrete {
		r.moves = Stochastic(r.moves)
	} else {
		r.fastest = FastestRate(r.moves)
	}
	for len(r.pending) > 0 {
		if err := r.solve(p.Method); err != nil {
			return err
		}
	}
	return nil
}

func tooLarge(j *job.Job, bytes float64, states int) error {
	return j.TooLarge(bytes, fmt.Sprintf("a transient distribution on %d states", states))
}

// reach finds the states that the start leads to. In breadth-first order, those that hold
// mass at any time tend to lie together.
func (r *run) reach(p Problem) (err error) {
	m := p.Moves
	r.size = m.Len()
	if r.states, r.width, err = m.BreadthFirst(p.Job, func(i int) bool { return p.Start[i] > 0 }); err != nil {
		return err
	}
	if r.moves = m; len(r.states) < m.Len() || !slices.IsSorted(r.states) {
		if r.moves, _, err = m.Restrict(p.Job, r.states); err != nil {
			return err
		}
	}
	r.last.X = make([]float64, len(r.states))
	for k, i := range r.states {
		r.last.X[k] = p.Start[i]
	}
	return p.Job.Err()
}

// stage is the stretch of a run that one method covers: from a distribution to some of the
// pending horizons, which are counted from there.
type stage struct {
	*run
	from     Result
	horizons []Horizon
}

// next returns the stage of the first so many pending horizons.
func (r *run) next(count int) stage {
	s := stage{r, r.last, slices.Clone(r.pending[:count])}
	for k, h := range s.horizons {
		if s.horizons[k] = (Horizon{h.Time - r.now.Time, h.Steps - r.now.Steps}); r.discrete {
			s.horizons[k].Time = float64(s.horizons[k].Steps)
		}
	}
	return s
}

// emit yields the result for the first pending horizon, whose errors are those of this
// stage. It returns false if no more are wanted.
func (s stage) emit(result Result) bool {
	result.Relative += s.from.Relative
	result.Absolute += s.from.Absolute
	result.Estimated = result.Estimated || s.from.Estimated
	s.last, s.now, s.pending = result, s.pending[0], s.pending[1:]
	all := make([]float64, s.size)
	for k, x := range normalize(result.X) {
		all[s.states[k]] = x
	}
	if result.X = all; !s.yield(result) {
		s.pending = nil
	}
	return len(s.pending) > 0
}

// events returns the mean number of steps up to a horizon.
func (r *run) events(h Horizon) float64 {
	if r.discrete {
		return h.Time
	}
	return r.fastest * h.Time * haste
}

// eachStep calls visit on the entries of row i of the matrix of one step.
func (r *run) eachStep(i int, visit func(to int32, p float64)) {
	cols, vals := r.moves.Row(i)
	clock, share := 1.0, 1.0
	if !r.discrete {
		stay := 1.0
		if total := sparse.Sum(vals); total > 0 {
			stay = (r.fastest-total)/r.fastest/haste + (1 - 1/haste)
		}
		visit(int32(i), stay)
		clock, share = r.fastest, 1/haste
	}
	for k, to := range cols {
		visit(to, vals[k]/clock*share)
	}
}

// normalize divides x by its sum, which rounding has moved from 1, and returns it.
func normalize(x []float64) []float64 {
	total := sparse.Sum(x)
	for i := range x {
		x[i] /= total
	}
	return x
}
