package phasetype

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/elim"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// factors returns the factors of -T, or in discrete time of I-T.
func (d Dist) factors(j *job.Job) (*elim.Factors, error) {
	if err := (Algebra{}).Validate(d); err != nil {
		return nil, err
	}
	return elim.Factorize(j, &d.Moves.Matrix, d.Exit)
}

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
	factors *elim.Factors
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

// Spread returns the variance, the standard deviation and the squared coefficient of
// variation. They are NaN if d is invalid.
func (d Dist) Spread() (variance, deviation, scv float64) {
	t, err := d.times(job.Background())
	switch {
	case err != nil:
		return math.NaN(), math.NaN(), math.NaN()
	case t.mean.IsZero():
		return 0, 0, math.NaN()
	}
	v := t.variance()
	if v.IsZero() {
		return 0, 0, 0
	}
	half := v.Exponent() / 2
	return v.Float64(), wide.New(math.Sqrt(v.Ldexp(-2 * half).Float64())).Ldexp(half).Float64(), v.Div(t.mean).Div(t.mean).Float64()
}

func (t times) scv() float64 { return t.variance().Div(t.mean).Div(t.mean).Float64() }

// distance returns |x - y|.
func distance(x, y wide.Float) wide.Float {
	if x.Less(y) {
		x, y = y, x
	}
	if x.IsZero() {
		return x
	}
	scale := x.Exponent()
	return wide.New(x.Ldexp(-scale).Float64() - y.Ldexp(-scale).Float64()).Ldexp(scale)
}

// variance adds up the variances of the stays in the phases, and of the choices of the
// next phase, each of which changes the forecast of the total.
func (t times) variance() (sum wide.Float) {
	change := func(weight, before, after wide.Float) {
		size := distance(before, after)
		sum = sum.AddMul(weight, size.Mul(size))
	}
	start := wide.Dot(wide.FromFloats(t.Alpha), t.left)
	change(wide.New(t.Zero), start, wide.Float{})
	for i, spent := range t.spent {
		change(wide.New(t.Alpha[i]), start, t.left[i])
		stay, leave, later := 1.0, t.Exit[i], wide.Float{}
		if t.Discrete {
			stay = 0
		}
		for k, rate := range t.Moves.Entries(i) {
			if k == i {
				stay = rate
			} else {
				leave, later = leave+rate, later.AddMul(wide.New(rate), t.left[k])
			}
		}
		sum, later = sum.AddMul(spent, wide.New(stay).Div(wide.New(leave))), later.Div(wide.New(leave))
		change(spent.Mul(wide.New(t.Exit[i])), later, wide.Float{})
		for k, rate := range t.Moves.Entries(i) {
			if k != i {
				change(spent.Mul(wide.New(rate)), later, t.left[k])
			}
		}
	}
	return sum
}
