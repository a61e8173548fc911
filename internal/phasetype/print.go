package phasetype

import (
	"fmt"

	"github.com/ergodic/ergodic/internal/job"
)

// A summary gives moments only for up to so many phases, because they need a
// factorization, and printing a value should not take long.
const maxSummarized = 1000

// Summary describes d in one line.
func (a Algebra) Summary(d Dist) string {
	if err := a.Validate(d); err != nil {
		return fmt.Sprintf("invalid PH (%v)", err)
	}
	text := a.heading("PH", d.Phases())
	if d.Phases() <= maxSummarized {
		_, _, scv := d.Spread()
		text += fmt.Sprintf(": mean %.6g, SCV %.6g", d.Moment(1, 1), scv)
	}
	if d.Zero > 0 {
		text += fmt.Sprintf(", P(0) %.6g", d.Zero)
	}
	return text
}

// SummaryProcess describes p in one line.
func (a Algebra) SummaryProcess(p Process) string {
	if err := a.ValidateProcess(p); err != nil {
		return fmt.Sprintf("invalid MAP (%v)", err)
	}
	text := a.heading("MAP", p.Phases())
	if p.Phases() > maxSummarized {
		return text
	}
	rate, _ := p.Rate(job.Background()) // NaN with an error
	_, _, scv := a.Interval(p).Spread()
	text += fmt.Sprintf(": rate %.6g, SCV %.6g", rate, scv)
	if scv > 0 {
		// The error of a correlation is absolute, so it gets a fixed number of decimals.
		correlation := fmt.Sprintf("%.4f", a.Correlation(p, 1))
		if correlation == "0.0000" || correlation == "-0.0000" {
			correlation = "0"
		}
		text += ", lag-1 correlation " + correlation
	}
	return text
}

func (a Algebra) heading(kind string, phases int) string {
	if a.Discrete {
		kind = "discrete " + kind
	}
	if phases == 1 {
		return kind + " with 1 phase"
	}
	return fmt.Sprintf("%s with %d phases", kind, phases)
}
