package dph

import "fmt"

// String returns a summary in one line, such as "discrete PH with 1 phase: mean 4,
// SCV 0.75". It leaves out the moments of a distribution with more than 1000 phases. To
// see the parameters, encode p as JSON.
func (p PH) String() string { return algebra.Summary(p.d) }

// String returns a summary in one line, with the rate, the SCV and the correlation at
// lag 1. It leaves these out for a process with more than 1000 phases. To see the
// parameters, encode m as JSON.
func (m MAP) String() string { return algebra.SummaryProcess(m.p) }

// String returns the parameters and the moments reached, in one line.
func (f Fit) String() string {
	third := "all matched"
	if !f.Exact {
		third = "the third not matched"
	}
	return fmt.Sprintf("two-phase fit: Alpha %.6g, Beta %.6g, factorial moments %.6g (%s)",
		[]float64{f.Alpha0, f.Alpha1, f.Alpha2}, []float64{f.Beta1, f.Beta2}, []float64{f.F1, f.F2, f.F3}, third)
}
