package phase_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/qbd/phase"
)

// A request is parsed, and then waits for the slower of two replicas.
func ExamplePH() {
	replica := phase.BalancedHyperexponential(10, 4)
	request := phase.Sum(phase.Erlang(3, 1), phase.Max(replica, replica))
	fmt.Printf("mean %.2f, standard deviation %.2f\n", request.Mean(), request.StdDev())
	fmt.Printf("99th percentile %.1f\n", request.Quantile(0.99))
	fmt.Printf("P(above 5000) = %.2e\n", request.Survival(5000))
	// Output:
	// mean 19.50, standard deviation 26.38
	// 99th percentile 141.1
	// P(above 5000) = 2.73e-50
}

// Three on-off sources share a link, which carries half of their packets.
func ExampleMAP() {
	source := phase.IPP(10, 0.4, 0.1)
	link := phase.Superpose(source, source, source).Thin(0.5)
	fmt.Printf("%d phases, rate %.1f, SCV %.2f, correlation %.3f\n", link.Phases(), link.Rate(), link.SCV(), link.Correlation(1))
	// Output:
	// 8 phases, rate 3.0, SCV 11.75, correlation 0.020
}

func ExampleFitMeanSCV() {
	for _, scv := range []float64{0.15, 1, 20} {
		p, err := phase.FitMeanSCV(2, scv)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("order %d: mean %.2f, SCV %.2f\n", p.Phases(), p.Mean(), p.SCV())
	}
	// Output:
	// order 7: mean 2.00, SCV 0.15
	// order 1: mean 2.00, SCV 1.00
	// order 2: mean 2.00, SCV 20.00
}

func ExampleFitMoments() {
	p, err := phase.FitMoments(1, 3, 11)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("order %d: %.4f %.4f %.4f\n", p.Phases(), p.Moment(1), p.Moment(2), p.Moment(3))

	_, err = phase.FitMoments(1, 3, 8)
	fmt.Println(err)
	// Output:
	// order 5: 1.0000 3.0000 11.0000
	// phase: m3 is 8, and must be more than m2²/m1 = 9
}

func ExampleFitMAP() {
	m, err := phase.FitMAP(1, 5, 60, 0.3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rate %.2f, SCV %.2f\n", m.Rate(), m.SCV())
	fmt.Printf("correlation %.3f at lag 1, %.3f at lag 10\n", m.Correlation(1), m.Correlation(10))
	// Output:
	// rate 1.00, SCV 4.00
	// correlation 0.300 at lag 1, 0.040 at lag 10
}

// A bad parameter is carried along, and reported where the value is checked.
func ExampleMAP_Validate() {
	m := phase.Superpose(phase.Poisson(2), phase.Poisson(-1)).Thin(0.5)
	fmt.Println(m.Validate())
	// Output:
	// phase: rate is -1, and must be positive and finite
}

// The rows of a process that was printed to five digits miss 0, so NewMAP refuses it.
func ExampleMAPFromRates() {
	d0 := mat.NewDense(2, 2, []float64{-1, 0.33333, 0.14286, -0.28571})
	d1 := mat.NewDense(2, 2, []float64{0.66666, 0, 0, 0.14286})
	arrivals, err := phase.MAPFromRates(d0, d1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rate %.4f\n", arrivals.Rate())
	// Output: rate 0.3000
}
