package phase

// String returns a summary in one line, such as "PH with 4 phases: mean 2, SCV 0.25".
// It leaves out the moments of a distribution with more than 1000 phases. To see the
// parameters, encode p as JSON.
func (p PH) String() string { return algebra.Summary(*p.dist()) }

// String returns a summary in one line, with the rate, the SCV and the correlation at
// lag 1. It leaves these out for a process with more than 1000 phases. To see the
// parameters, encode m as JSON.
func (m MAP) String() string { return algebra.SummaryProcess(*m.process()) }
