package dph_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/dtmc/dph"
)

// A frame takes three slots to send, and then waits a geometric time for its
// acknowledgement.
func ExamplePH() {
	delay := dph.Sum(dph.Deterministic(3), dph.Geometric(0.25))
	fmt.Printf("mean %.4g, variance %.4g\n", delay.Mean(), delay.Variance())
	fmt.Println("99th percentile:", delay.Quantile(0.99))
	fmt.Printf("P(delay > 1000) = %.3g\n", delay.Survival(1000))
	// Output:
	// mean 7, variance 12
	// 99th percentile: 20
	// P(delay > 1000) = 2.73e-125
}

func ExampleFitPoisson() {
	fit, err := dph.FitPoisson(2)
	if err != nil {
		panic(err)
	}
	fmt.Printf("alpha %.4f %.4f %.4f, beta %.4f %.4f\n", fit.Alpha0, fit.Alpha1, fit.Alpha2, fit.Beta1, fit.Beta2)
	fmt.Printf("factorial moments %.4g %.4g %.4g, for Poisson's 2 4 8\n", fit.F1, fit.F2, fit.F3)

	_, err = dph.FitPoisson(5)
	fmt.Println(err)
	// Output:
	// alpha 0.1353 0.3614 0.5032, beta 0.6839 0.6839
	// factorial moments 2 4 8.528, for Poisson's 2 4 8
	// dph: the Poisson rate is 5, and two phases can fit only rates from 0 to 3.7235816132639554
}

// A count that is 0 in 40% of the slots, with three measured moments.
func ExampleFit() {
	fit, err := dph.FitMoments(0.4, 2, 20, 400)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.4g %.4g %.4g %t\n", fit.PH.Mean(), fit.PH.Moment(2), fit.PH.Moment(3), fit.Exact)
	// Output: 2 20 400 true
}

// A source with quiet spells of 25 slots and bursts of 10.
func ExampleMMBP() {
	source := dph.MMBP{
		P:       [][]float64{{0.96, 0.04}, {0.1, 0.9}},
		Arrival: []float64{0.1, 0.8},
	}
	fmt.Printf("rate %.3f, SCV %.3f, correlation %.3f\n", source.Rate(), source.SCV(), source.Correlation(1))
	// Output: rate 0.300, SCV 2.252, correlation 0.214
}

// Intervals of one and two slots take turns.
func ExampleMAP() {
	m, err := dph.NewMAP(
		mat.NewDense(3, 3, []float64{0, 0, 0, 0, 0, 1, 0, 0, 0}),
		mat.NewDense(3, 3, []float64{0, 1, 0, 0, 0, 0, 1, 0, 0}),
	)
	if err != nil {
		panic(err)
	}
	fmt.Printf("mean interval %.3g, correlations %.3g %.3g\n", m.Interval().Mean(), m.Correlation(1), m.Correlation(2))
	// Output: mean interval 1.5, correlations -1 1
}
