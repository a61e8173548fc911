package transient

import (
	"errors"
	"math"

	"github.com/ergodic/ergodic"
)

// affordable is the cost, in the unit of elim's costs, that is always worth paying for
// relative accuracy: about ten seconds.
const affordable = 5e11

// errCostly reports a method that gave up because another promises to be cheaper.
var errCostly = errors.New("the method costs too much")

// recoverable reports whether another method may succeed where one gave err.
func recoverable(err error) bool {
	return errors.Is(err, errCostly) || errors.Is(err, ergodic.ErrNotConverged) || errors.Is(err, ergodic.ErrTooLarge)
}

// solve finds the distributions at as many of the pending horizons as memory allows at once.
func (r *run) solve(method Method) error {
	n := float64(len(r.states))
	count := int(max(1, min(float64(len(r.pending)), min(r.job.Room()/4, 1<<29)/(8*n))))
	left := len(r.pending) - count
	// Each attempt goes on from the last distribution that another has found.
	attempt := func(by func(stage, float64) error, budget float64) error {
		return by(r.next(len(r.pending)-left), budget)
	}
	unlimited := math.Inf(1)
	s := r.next(count)
	events := r.events(s.horizons[count-1])
	switch {
	case method == Squaring && events > 0:
		return s.square(unlimited)
	case method == Resolvent && events > 0:
		return s.resolve(unlimited)
	case method != "" || events <= min(firstCheck, r.stepLimit()) && events*r.stepCost() < 1e8:
		return s.step(unlimited)
	}

	stepping, squaring := (events+9*math.Sqrt(events))*r.stepCost(), s.squaringCost()
	if events > r.stepLimit() {
		stepping = unlimited
	}
	if stepping <= min(squaring, affordable) {
		return s.step(unlimited)
	}
	resolvent := unlimited
	if !r.discrete && !r.job.FullRange {
		resolvent = max(affordable, 2*s.resolventCost())
	}
	// What squaring costs shows only as the squares fill in, and steps end early if the chain
	// settles. So the two take turns, with budgets that grow.
	rival := min(stepping, resolvent)
	for budget := min(4*squaring, rival); budget < unlimited && min(squaring, resolvent) < stepping; budget = min(6*budget, rival) {
		trial := budget / 8
		if squaring >= rival {
			trial = min(trial, max(affordable/100, s.resolventCost()/4))
		}
		if trial > 2*firstCheck*r.stepCost() {
			if err := attempt(stage.step, trial); !recoverable(err) {
				return err
			}
		}
		if squaring >= rival {
			break
		}
		err := attempt(stage.square, budget)
		if !recoverable(err) {
			return err
		}
		if budget == rival || !errors.Is(err, errCostly) {
			break
		}
	}
	if resolvent < stepping {
		if err := attempt(stage.resolve, min(stepping, s.denseCost())); !recoverable(err) {
			return err
		}
		if squaring < stepping {
			if err := attempt(stage.square, stepping); !recoverable(err) {
				return err
			}
		}
	}
	return attempt(stage.step, unlimited)
}
