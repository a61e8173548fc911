package phase

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
)

// FitMAP returns a process with two phases whose times between arrivals have the raw moments m1,
// m2 and m3, and the given correlation at lag 1. It matches the moments to a relative error of
// 1e-10, and the correlation to an absolute error of 1e-10. The moments of an exponential
// distribution give the Poisson process.
//
// With two phases the SCV is at least 1/2, m3 lies in a range that depends on m1 and m2, and the
// correlation is below 1/2, often far below. For an argument outside its range, the error is an
// [*InfeasibleError] that gives the range. If you have the intervals themselves, use [FitTrace],
// which has no such limits.
//
// The result has the canonical form of Bodrog, Heindl, Horváth and Telek, "A Markovian canonical
// form of second-order matrix-exponential processes" (2008).
func FitMAP(m1, m2, m3, correlation float64) (MAP, error) {
	m := fitMAP(m1, m2, m3, correlation)
	return m, m.Validate()
}

func fitMAP(m1, m2, m3, correlation float64) MAP {
	s, err := readShape(m1, m2, m3)
	if err != nil {
		return failedMAP(err)
	}
	if s.exponential() {
		if !(math.Abs(correlation) <= fitError) {
			return failedMAP(infeasible("correlation", correlation, 0, 0, "and exponential intervals it must be 0"))
		}
		return Poisson(1 / m1)
	}
	fit, ok := s.series(1, 1)
	if !ok {
		return failedMAP(s.beyondTwoPhases(m1, m2, m3))
	}
	// The interval is a slow phase, entered with probability p, and a fast one.
	slow, fast := fit.rates(m1)
	p := fit.enter
	if slow > fast {
		slow, fast, p = fast, slow, 1-(1-p)*fast/slow
	}
	ratio := slow / fast

	// The correlation at lag k is unit·decay**k.
	unit := (s.n2 - 2) / (s.n2 - 1) / 2
	least, most := decayBounds(p, ratio)
	low, high := min(unit*least, unit*most), max(unit*least, unit*most)
	decay := min(max(correlation/unit, least), most)
	if !(correlation >= low-fitError && correlation <= high+fitError && decay < 1) {
		return failedMAP(infeasible("correlation", correlation, low, high, fmt.Sprintf("and these moments it must be between %v and %v", low, high)))
	}

	// The slow phase ends with an arrival with probability a, and otherwise
	// leads to the fast one.
	var a float64
	var arrivals []float64
	if decay >= 0 {
		// a is the smaller root of ratio·a² - linear·a + decay.
		linear := 1 + decay*ratio - p*(1-decay)
		if root := math.Sqrt(max(0, linear*linear-4*ratio*decay)); decay > 0 {
			a = min(1, 2*decay/(linear+root))
		}
		back := min(1, p*(1-decay)/(1-a*ratio))
		arrivals = []float64{a * slow, 0, back * fast, (1 - back) * fast}
	} else {
		back := min(1, p*(1-decay)-decay*ratio)
		a = min(1, -decay/back)
		arrivals = []float64{0, a * slow, back * fast, (1 - back) * fast}
	}
	d0 := []float64{-slow, (1 - a) * slow, 0, -fast}
	m := wrapMAP(algebra.NewProcess(mat.NewDense(2, 2, d0), mat.NewDense(2, 2, arrivals)))
	interval := m.Interval()
	miss := max(math.Abs(interval.Moment(1)/m1-1), math.Abs(interval.Moment(2)/m2-1),
		math.Abs(interval.Moment(3)/m3-1), math.Abs(m.Correlation(1)-correlation))
	if !(miss <= 1e-10) {
		return failedMAP(algebra.Invalid(fmt.Sprintf("the moments %v, %v and %v with correlation %v are too extreme to match in float64", m1, m2, m3, correlation)))
	}
	return m
}

// decayBounds returns the range of the ratio of successive correlations, when the
// slow phase is entered with probability p and its rate is ratio times the other.
func decayBounds(p, ratio float64) (least, most float64) {
	least, most = -min(1, (1-p)/(p+ratio)), 1
	if excess := p + ratio - 1; excess < 0 {
		least = max(least, p/excess)
	} else {
		root := (1 - p) / (math.Sqrt(ratio) + math.Sqrt(p*excess))
		most = root * root
	}
	return least, most
}

// beyondTwoPhases returns the error for moments that two phases cannot have.
func (s shape) beyondTwoPhases(m1, m2, m3 float64) error {
	low, high := s.bounds(2)
	switch {
	case low > high && s.n2 < 1.5:
		return infeasible("m2", m2, 1.5*m1*m1, math.Inf(1), fmt.Sprintf("it must be at least 1.5·m1² = %v", 1.5*m1*m1))
	case math.IsInf(high, 1):
		return infeasible("m3", m3, low*m1*m2, high, fmt.Sprintf("it must be more than 1.5·m2²/m1 = %v", low*m1*m2))
	}
	return infeasible("m3", m3, low*m1*m2, high*m1*m2, fmt.Sprintf("it must be between %v and %v", low*m1*m2, high*m1*m2))
}

// InfeasibleError is the [ergodic.ErrInvalid] with which [FitMAP] refuses an argument
// that two phases cannot match.
type InfeasibleError struct {
	Name  string  // the argument: "m2", "m3" or "correlation"
	Value float64 // the value that was given

	// Min and Max bound the values that two phases can have, given the arguments before
	// this one. Max may be +Inf. A bound itself may not be attainable, so stay a little inside.
	Min, Max float64

	demand string
}

func infeasible(name string, value, low, high float64, demand string) error {
	return &InfeasibleError{Name: name, Value: value, Min: low, Max: high, demand: demand}
}

// Error gives the bounds, and points to [FitTrace].
func (e *InfeasibleError) Error() string {
	return fmt.Sprintf("phase: %s is %v, and with two phases %s; FitTrace fits more phases to the intervals themselves", e.Name, e.Value, e.demand)
}

// Unwrap returns [ergodic.ErrInvalid].
func (e *InfeasibleError) Unwrap() error { return ergodic.ErrInvalid }
