package solve

import (
	"fmt"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// block is an open component of two or more states.
type block struct {
	system *System
	states []int32
	solves int // that are expected

	moves   *sparse.Matrix
	exit    []float64
	chooser *chooser
	factors *elim.Factors // if it has been eliminated
}

// ownBytes returns the memory of the block's moves and vectors.
func (b *block) ownBytes() float64 {
	m, entries := b.system.Moves, 0.0
	if len(b.states) < m.Len() {
		for _, i := range b.states {
			entries += float64(m.Start[i+1] - m.Start[i])
		}
	}
	return sparse.Bytes(0, entries) + (12+2*wide.Bytes)*float64(len(b.states))
}

// bytes returns all the memory that the block holds between solves.
func (b *block) bytes() float64 {
	if b.factors == nil {
		return b.ownBytes()
	}
	return b.ownBytes() + b.chooser.plan.Bytes()
}

// open takes the block out of the chain if that is still to do, and returns the job for
// work on it.
func (b *block) open(j *job.Job) (*job.Job, error) {
	bytes := b.ownBytes()
	if b.moves != nil {
		b.chooser.job = j.Holding(bytes)
		return b.chooser.job, nil
	}
	if bytes += b.system.keptBytes; !j.Fits(bytes) {
		return nil, j.TooLarge(bytes, fmt.Sprintf("a component of %d states", len(b.states)))
	}
	j = j.Holding(bytes)
	moves, exit, err := b.system.Part(j, b.states)
	if err != nil {
		return nil, err
	}
	for at := 0; b.system.Exit != nil && at < len(exit); at++ {
		exit[at] += b.system.Exit[b.states[at]]
	}
	c, err := newChooser(j, moves, true, b.system.Method, b.solves, nil)
	if err == nil {
		b.moves, b.exit, b.chooser = moves, exit, c
	}
	return j, err
}

// factorize eliminates a small block ahead of its turn, if it can.
func (b *block) factorize(j *job.Job) error {
	j, err := b.open(j)
	if err == nil && b.chooser.plan != nil {
		b.factors, _ = b.chooser.plan.Factorize(j, b.moves, b.exit) // a failure comes again in its turn
	}
	if err != nil {
		return err
	}
	return j.Err()
}

// solve does the block's part of [System.Left] or [System.Right] on x.
func (b *block) solve(j *job.Job, side side, x []wide.Float) (Report, error) {
	m, own := b.system.Moves, make([]wide.Float, len(b.states))
	for at, i := range b.states {
		own[at], x[i] = x[i], wide.Float{} // so that the moves within add nothing
	}
	if side == right {
		for at, i := range b.states {
			if b.exit == nil || b.exit[at] > 0 {
				cols, rates := m.Row(int(i))
				own[at] = wide.AddDotAt(own[at], x, cols, rates)
			}
		}
	}
	if wide.Sum(own).IsZero() {
		return Report{}, nil
	}
	j, err := b.open(j)
	if err != nil {
		return Report{}, err
	}
	report, err := b.chooser.solve(task{
		eliminate: func(p *elim.Plan) (err error) {
			if b.factors == nil {
				if b.factors, err = p.Factorize(j, b.moves, b.exit); err != nil {
					return err
				}
			}
			if side == left {
				b.factors.SolveLeft(own)
			} else {
				b.factors.Solve(own)
			}
			return j.Err()
		},
		iterate: func(method Method, check func(spent, remaining float64) error) (relative float64, err error) {
			solve := iteration.right
			if side == left {
				solve = iteration.left
			}
			err = inSweepOrder(j, b.moves, method, func(j *job.Job, m *sparse.Matrix, order numbering) error {
				answer, bound, err := solve(iteration{j, m, gather(order, b.exit), method, check}, gather(order, own))
				if err == nil {
					own, relative = scatter(order, answer), bound
				}
				return err
			})
			return relative, err
		},
	})
	if err != nil {
		return Report{}, err
	}
	for at, i := range b.states {
		if side == left && b.exit[at] > 0 {
			cols, rates := m.Row(int(i))
			for k, to := range cols {
				x[to] = x[to].AddMul(own[at], wide.New(rates[k]))
			}
		}
	}
	for at, i := range b.states {
		x[i] = own[at]
	}
	return report, nil
}
