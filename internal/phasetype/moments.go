package phasetype

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// Moments returns the moments of the orders 0 to k: the raw ones, or in discrete time
// the factorial ones. It costs one elimination and k solves.
func (d Dist) Moments(j *job.Job, k int) ([]wide.Float, error) {
	f, err := d.factors(j)
	if err != nil {
		return nil, err
	}
	moments, factorial := []wide.Float{wide.One()}, wide.One()
	v := wide.FromFloats(d.Alpha)
	for i := 1; i <= k; i++ {
		if d.Discrete && i > 1 {
			d.Moves.MulLeft(v, slices.Clone(v))
		}
		f.SolveLeft(v)
		if d.Discrete {
			wide.Scale(v, wide.New(float64(i)))
		} else {
			factorial = factorial.Mul(wide.New(float64(i)))
		}
		moments = append(moments, wide.Sum(v).Mul(factorial))
	}
	return moments, nil
}

// Moment returns element k of [Dist.Moments], or NaN if there is none or k is above most.
func (d Dist) Moment(k, most int) float64 {
	if k >= 0 && k <= most {
		if moments, err := d.Moments(job.Background(), k); err == nil {
			return moments[k].Float64()
		}
	}
	return math.NaN()
}

// times holds the mean times of a distribution, by phase.
type times struct {
	Dist
	factors factors
	spent   []wide.Float // in each phase
	left    []wide.Float // to the end, from each phase
	mean    wide.Float
}

func (d Dist) times(j *job.Job) (times, error) {
	f, err := d.factors(j)
	if err != nil {
		return times{}, err
	}
	t := times{Dist: d, factors: f, spent: wide.FromFloats(d.Alpha), left: slices.Repeat([]wide.Float{wide.One()}, d.Phases())}
	f.SolveLeft(t.spent)
	f.Solve(t.left)
	t.mean = wide.Sum(t.spent)
	return t, nil
}
