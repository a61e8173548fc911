package queue

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/box"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
	"github.com/ergodic/ergodic/qbd/phase"
)

// batches is the distribution of the size of a batch that is not empty.
type batches struct {
	exactly []float64 // [k] is the probability of k+1 customers; the last is not 0
	atLeast []float64 // [k] is that of k+1 or more
	mean    float64
}

func (b batches) largest() int { return len(b.exactly) }

func checkSizes(sizes []float64) error {
	if len(sizes) == 0 {
		return nil
	}
	if k := slices.IndexFunc(sizes, notAmount); k >= 0 {
		return job.Invalid(fmt.Sprintf("queue: BatchSizes[%d] is %v, not a probability", k, sizes[k]))
	}
	if sum := floats.Sum(sizes); !(math.Abs(sum-1) <= job.Slack) {
		return job.Invalid(fmt.Sprintf("queue: BatchSizes sums to %v, not 1", sum))
	}
	if floats.Sum(sizes[1:]) == 0 {
		return job.Invalid("queue: every batch is empty: BatchSizes[k] is the probability of k customers, from k = 0")
	}
	return nil
}

// setArrivals gives m its arrivals. An empty batch becomes a move without an arrival.
func (m *model) setArrivals(j *job.Job, arrivals phase.MAP, sizes []float64) error {
	if len(sizes) == 0 {
		sizes = []float64{0, 1}
	}
	for sizes[len(sizes)-1] == 0 {
		sizes = sizes[:len(sizes)-1]
	}
	some := floats.SumCompensated(sizes[1:])
	m.batch = batches{exactly: make([]float64, len(sizes)-1), atLeast: make([]float64, len(sizes)-1)}
	for k, tail := len(sizes)-2, 0.0; k >= 0; k-- {
		m.batch.exactly[k] = sizes[k+1] / some
		tail += m.batch.exactly[k]
		m.batch.atLeast[k] = tail
	}
	m.batch.mean, m.arrivals = floats.SumCompensated(m.batch.atLeast), arrivals
	if sizes[0] > 0 {
		algebra, all := phasetype.Algebra{Job: j}, sizes[0]+some
		moves := algebra.Build(arrivals.Phases(), func(i int, to func(int, float64)) {
			for next, rate := range arrivals.Moves(i) {
				to(next, rate)
			}
			for next, rate := range arrivals.Arrivals(i) {
				if next != i {
					to(next, rate*(sizes[0]/all))
				}
			}
		})
		thinned := algebra.AssembleProcess(moves, algebra.Build(arrivals.Phases(), func(i int, to func(int, float64)) {
			for next, rate := range arrivals.Arrivals(i) {
				to(next, rate*(some/all))
			}
		}))
		if thinned.Err != nil {
			return thinned.Err
		}
		m.arrivals = *box.New[phase.MAP](&thinned)
	}
	rate, err := processOf(m.arrivals).Rate(j.Silent())
	m.rate = rate * m.batch.mean
	return err
}

// admit passes on where a batch takes the chain from a level and a state of its crew,
// and with what probability.
func (m *model) admit(level, state int, to func(level, state int, prob float64)) {
	if m.top > 0 && level == m.top {
		to(level, state, 1)
		return
	}
	states := []move{{state, 1}}
	for k, prob := range m.batch.exactly {
		if level < m.servers() {
			states = m.crews[level].started(states)
		}
		if level++; level == m.top {
			prob = m.batch.atLeast[k]
		}
		for _, s := range states {
			to(level, s.to, prob*s.rate)
		}
		if level == m.top {
			return
		}
	}
}
