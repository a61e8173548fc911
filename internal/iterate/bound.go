package iterate

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/wide"
)

// The inverse of I - W has no negative entry. So if some vector h has (I - W)·h ≥ g > 0
// in every state, and no residual of x exceeds r, then
//
//	x·(1 - h·r/g)  and  x·(1 + h·r/g)
//
// lie below and above the solution. The best h is the mean number of steps that W takes
// to an exit. It need only be found roughly, because the inequality is then checked.
//
// A stationary distribution has no exit, so its busiest state is held fixed and serves
// as one. A part of the chain that is seldom left makes h as large as the time to leave
// it. No such part can go unnoticed: until the iteration has found that time, the
// inequality fails there.

// busiest returns the state with the most flow, and the total flow over its own.
func (r *refiner) busiest() (state int, returnTime float64) {
	most := r.x[0]
	for i, flow := range r.x {
		if most.Less(flow) {
			state, most = i, flow
		}
	}
	return state, wide.Sum(r.x).Over(most)
}

// sources returns the range of the operator's source.
func (r *refiner) sources() (lo, hi float64) {
	var s span
	for _, v := range r.source {
		s = s.with(v)
	}
	return s.ends()
}

// guessGain returns a gain that is seldom far too low.
func (r *refiner) guessGain() float64 {
	if r.stationary() {
		_, returnTime := r.busiest()
		return max(4*returnTime, 100)
	}
	lo, hi := r.sources()
	if hi < 1e4*lo {
		return 2 / lo
	}
	return max(1/hi, 300)
}

// certify proves a gain, or fails with errStalled. It overwrites the residual and u.
func (r *refiner) certify() error {
	fixed, b, h := -1, r.residual, r.u
	// Where every state earns, h = 1 will do: (I - W)·1 is the source less the residual.
	if lo, hi := r.sources(); !r.stationary() && hi < 1e4*lo {
		if g := lo - r.largest(b) - r.roundoff(); g > lo/2 {
			r.gain = 1 / g
			return nil
		}
	}
	for i := range b {
		b[i] = 1
	}
	if r.stationary() {
		// This makes the singular system solvable: what all states put in, one takes out.
		var returnTime float64
		fixed, returnTime = r.busiest()
		b[fixed] -= returnTime
	}
	if err := r.correct(b, 0.25, false); err != nil {
		return err
	}
	r.copy(h, r.solution())
	if fixed >= 0 {
		for i, base := 0, h[fixed]; i < len(h); i++ {
			h[i] -= base
		}
	}
	clear(b)
	r.addImbalance(b, h)
	if fixed >= 0 {
		b[fixed] = math.Inf(-1)
	}
	size := r.largest(h)
	g := -slices.Max(b) - r.roundoff()*size
	if !(g > 0) {
		return errStalled
	}
	r.gain = size / g
	return nil
}
