package closednet

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
)

// When classes saturate different stations, a change of 1/N in their shares moves all
// customers of the aggregate from one to another, and sweeps hop across the solution.
// The shares are then found anew in each sweep, in the product-form substitute. What
// is left for the sweeps is the speeds, and the amounts by which the logarithms of the
// cycle times differ from those in the substitute.

// solveBalanced is fixedPoint in that manner, from the usual unknowns x.
func (d *decomposition) solveBalanced(j *job.Job, x []float64, done int) (int, error) {
	classes := len(d.pop)
	b := balancer{decomposition: d, job: j, logs: slices.Clone(x[:classes])}
	clear(x[:classes])
	return fixedPoint(j, x, done, false, func(x, image, weight []float64) error {
		b.unknowns = x
		plain, err := b.balance()
		if err != nil {
			return err
		}
		if err := d.sweep(j, slices.Concat(b.logs, x[classes:]), image, weight); err != nil {
			return err
		}
		floats.Sub(image[:classes], plain)
		return nil
	})
}

// balancer finds the cycle times for which each class has its own number of customers.
type balancer struct {
	*decomposition
	job      *job.Job
	unknowns []float64 // the corrections to the cycle times, and the speeds
	logs     []float64 // of the cycle times, up to a constant
}

// balancePoint holds, for a guess at the logarithms of the cycle times, those that
// follow in the substitute, and the share by which each class has too many customers.
type balancePoint struct{ logs, plain, excess []float64 }

func (b *balancer) at(logs []float64) (balancePoint, error) {
	views, visits, _, err := b.look(b.job, slices.Concat(logs, b.unknowns[len(logs):]), nil)
	if err != nil {
		return balancePoint{}, err
	}
	seen := b.readVisits(views, visits)
	if err := checkRange(seen); err != nil {
		return balancePoint{}, err
	}
	p := balancePoint{logs, b.cycles(seen), slices.Clone(b.unknowns[:len(logs)])}
	floats.Add(p.excess, p.plain)
	floats.Sub(p.excess, logs)
	top, total := slices.Max(p.excess), 0.0
	for r, x := range p.excess {
		p.excess[r] = math.Exp(x - top)
		total += float64(b.pop[r]) * p.excess[r]
	}
	floats.Scale(float64(b.customers())/total, p.excess)
	floats.AddConst(-1, p.excess)
	return p, b.job.Err()
}

// balance sets logs by Newton's method, and returns the logarithms of the cycle times
// in the substitute. With a product form, the excess customers are the gradient of a
// convex function, so a search along each step makes it safe from any start.
// Without one, it may give errStalled.
func (b *balancer) balance() ([]float64, error) {
	const steps, nudge = 50, 1e-7
	p, err := b.at(b.logs)
	if err != nil {
		return nil, err
	}
	n, last := len(b.logs), math.Inf(1)
	for range steps {
		size := floats.Norm(p.excess, math.Inf(1))
		if size <= b.job.Tolerance/100 || size <= b.job.Tolerance && size > last/2 {
			b.logs = p.logs
			return p.plain, nil
		}
		last = size
		slopes := mat.NewDense(n, n, nil)
		for r := range n {
			logs := slices.Clone(p.logs)
			logs[r] += nudge
			near, err := b.at(logs)
			if err != nil {
				return nil, err
			}
			floats.Sub(near.excess, p.excess)
			floats.Scale(-1/nudge, near.excess)
			near.excess[r] += 1e-4 + size/2 // keeps the step short, and the matrix regular
			slopes.SetCol(r, near.excess)
		}
		step := make([]float64, n)
		if mat.NewVecDense(n, step).SolveVec(slopes, mat.NewVecDense(n, p.excess)) != nil || !(b.gain(p, step) > 0) {
			copy(step, p.excess)
		}
		if p, err = b.search(p, step); err != nil {
			return nil, err
		}
	}
	return nil, errStalled
}

// gain returns how fast a step from p leads downhill.
func (b *balancer) gain(p balancePoint, step []float64) (sum float64) {
	for r, pop := range b.pop {
		sum += float64(pop) * p.excess[r] * step[r]
	}
	return sum
}

// search takes the whole step from p, or halves its way back to near the lowest point.
func (b *balancer) search(p balancePoint, step []float64) (next balancePoint, err error) {
	flat, lo, hi := b.gain(p, step)/4, 0.0, 1.0
	for t := 1.0; ; t = (lo + hi) / 2 {
		if next, err = b.at(floats.AddScaledTo(make([]float64, len(step)), p.logs, t, step)); err != nil {
			return next, err
		}
		switch gain := b.gain(next, step); {
		case hi-lo < 1e-9 || math.Abs(gain) <= flat || t == 1 && gain > 0:
			return next, nil
		case gain > 0:
			lo = t
		default:
			hi = t
		}
	}
}
