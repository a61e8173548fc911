package queue

import (
	"math"
	"slices"
	"sort"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/transient"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd"
)

// The limits of a moment of a fixedDelay: its order, and the products that it sums.
const (
	maxFixedMoment = 100
	maxFixedWork   = 4e9
)

// fixedDelay is the wait of those who wait in a Deterministic queue. Within it, the unit
// of time is the service time.
//
// Take a time u in (0, 1] before an arrival, and count those who were waiting then and
// those who came since. With c servers, c of them leave in each later unit of time, so the
// wait exceeds k-u exactly if the count is at least k·c (Franx, "A simple solution for
// the M/D/c waiting time distribution", 2001).
type fixedDelay struct {
	counter
	pi      *qbd.JumpDistribution
	servers int
	time    float64
	shares  []float64  // the rate of arrivals in each phase, over their mean rate
	prob    wide.Float // of waiting
}

// tails holds for consecutive i the probability of each phase with at least i waiting.
type tails struct {
	first int
	rows  [][]wide.Float
}

// tails returns those from first, or from 0 if that is more, up to last.
func (f *fixedDelay) tails(first, last int) tails {
	t := tails{first: max(first, 0)}
	read := func(level int, weight wide.Float) []wide.Float {
		row := make([]wide.Float, len(f.shares))
		for phase, prob := range f.pi.Conditional(level) {
			row[phase] = weight.Mul(wide.New(prob))
		}
		return row
	}
	for i := t.first; i < last; i++ {
		t.rows = append(t.rows, read(f.servers+i, levelProb(f.pi, f.servers+i)))
	}
	rest := wide.FromFloats(f.pi.Tail(f.servers + last))
	if wide.Sum(rest).Exponent() < rare { // so far out, the levels differ only by a factor
		rest = read(f.servers+last, wide.Exp(f.pi.LogSurvival(f.servers+last-1)))
	}
	t.rows = append(t.rows, rest)
	for level := 0; level < f.servers && t.first == 0; level++ {
		wide.AddScaled(t.rows[0], wide.One(), read(level, levelProb(f.pi, level)))
	}
	for i := len(t.rows) - 2; i >= 0; i-- {
		wide.AddScaled(t.rows[i], wide.One(), t.rows[i+1])
	}
	return t
}

// reaching returns the weight with which those who wait, and those who come as counts
// says, are at least so many together.
func (t tails) reaching(counts [][]float64, least int) (sum wide.Float) {
	for arrived, weights := range counts {
		if i := max(least-arrived-t.first, 0); i < len(t.rows) {
			for phase, weight := range weights {
				sum = sum.AddMul(t.rows[i][phase], wide.New(weight))
			}
		}
	}
	return sum
}

// period returns the survival function between the times k and k+1, from k on.
func (f *fixedDelay) period(k float64) func(x float64) wide.Float {
	if (k+2)*float64(f.servers) > math.MaxInt/2 {
		return func(float64) wide.Float { return wide.Float{} }
	}
	least, j := (int(k)+1)*f.servers, job.Background()
	t := f.tails(least-len(transient.Poisson(f.events)), least)
	return func(x float64) wide.Float {
		return t.reaching(f.count(j, transient.Poisson(f.events*(1-x)), f.shares), least).Div(f.prob)
	}
}

func (f *fixedDelay) LogSurvival(x float64) float64 {
	switch k, rest := math.Modf(x / f.time); {
	case math.IsNaN(x):
		return x
	case x <= 0:
		return 0
	default:
		return min(f.period(k)(rest).Log(), 0)
	}
}

func (f *fixedDelay) Survival(x float64) float64 { return math.Exp(f.LogSurvival(x)) }

// CDF has a small absolute error. That is enough, because the share who do not wait
// at all is added to it.
func (f *fixedDelay) CDF(x float64) float64 { return -math.Expm1(f.LogSurvival(x)) }

func (f *fixedDelay) LogCDF(x float64) float64 { return math.Log(f.CDF(x)) }

func (f *fixedDelay) quantile(_, above float64) float64 {
	// The wait exceeds k service times if k·c others are waiting on arrival.
	prob := wide.New(above)
	within := func(k int) bool {
		if (float64(k)+2)*float64(f.servers) > math.MaxInt/2 {
			return true
		}
		return !prob.Mul(f.prob).Less(f.tails(k*f.servers, k*f.servers).reaching([][]float64{f.shares}, k*f.servers))
	}
	short := 0 // service times that the wait is known to exceed
	for !within(max(2*short, 1)) {
		short = max(2*short, 1)
	}
	k := float64(short + sort.Search(short-1, func(more int) bool { return within(short + 1 + more) }))
	survival, low, high := f.period(k), 0.0, 1.0
	for high-low > 1e-15*(k+high) && high > 1e-17 {
		if mid := (low + high) / 2; prob.Less(survival(mid)) {
			low = mid
		} else {
			high = mid
		}
	}
	return (k + high) * f.time
}

func (f *fixedDelay) Mean() float64 {
	mean, ok := f.moment(1)
	if !ok {
		return math.NaN()
	}
	return mean.Float64()
}

func (f *fixedDelay) SCV() float64 {
	mean, _ := f.moment(1)
	square, ok := f.moment(2)
	if !ok {
		return math.NaN()
	}
	return square.Div(mean).Div(mean).Float64() - 1
}

// moment integrates k·x**(k-1) times the survival function, one service time after
// another. The mean of a Poisson probability over the density (r+1)·x**r is the (r+1)-fold
// sum of the later ones, where that of n events is divided by n+r+1 choose n.
func (f *fixedDelay) moment(k int) (wide.Float, bool) {
	if k > maxFixedMoment {
		return wide.Float{}, false
	}
	terms, c := wide.FromFloats(transient.Poisson(f.events)), float64(f.servers)
	reach := float64(len(terms))
	// No moment is much below that of a wait for one of the c departures in a service time.
	floor, last := f.prob.Log()-float64(k)*math.Log(c+f.events+1)-45, 16
	for ; f.pi.LogSurvival(f.servers+last)+float64(k+1)*math.Log((float64(last)+reach)/c+1) > floor; last += last / 4 {
		if float64(last)*reach*float64(len(f.shares))*(float64(k)/c+float64(len(f.shares))) > maxFixedWork {
			return wide.Float{}, false
		}
	}
	t, j := f.tails(0, last), job.Background()
	var sum wide.Float
	factor := wide.One() // k choose r+1
	for r := range k {
		for n := range terms {
			terms[n] = terms[n].Mul(wide.New(float64(r+1) / float64(n+r+1)))
		}
		weights := slices.Clone(terms)
		for range r + 1 {
			for n := len(weights) - 2; n >= 0; n-- {
				weights[n] = weights[n].Add(weights[n+1])
			}
		}
		factor = factor.Mul(wide.New(float64(k-r) / float64(r+1)))
		counts := f.count(j, wide.Floats(weights), f.shares)
		for n := 0; n*f.servers <= last+len(counts); n++ {
			sum = sum.AddMul(factor.Mul(power(float64(n), k-1-r)), t.reaching(counts, (n+1)*f.servers))
		}
	}
	return sum.Mul(power(f.time, k)).Div(f.prob), true
}

func power(x float64, k int) wide.Float {
	p := wide.One()
	for range k {
		p = p.Mul(wide.New(x))
	}
	return p
}
