package obs

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/internal/job"
)

// fit returns the two-phase fit to the number of bursts in a slot.
func (m Slotted) fit(j *job.Job) (dph.Fit, error) {
	if m.high().poisson() && m.low().poisson() {
		return dph.FitPoisson(m.HighRate + m.LowRate)
	}
	if err := m.checkSize(j, m.high().terms(m.Wavelengths), m.low().terms(m.Wavelengths)); err != nil {
		return dph.Fit{}, err
	}
	total, err := m.sum(j, m.high().pmf, m.low().pmf)
	if err != nil {
		return dph.Fit{}, err
	}
	return dph.FitPMF(total)
}

// fitted is the method of section V. The paper's chain takes a step for each
// burst. One that takes a step for each slot has the same losses and fewer states.
func (m Slotted) fitted(j *job.Job) (SlottedResult, error) {
	fit, err := m.fit(j)
	if err = cmp.Or(j.Err(), err); err != nil {
		return SlottedResult{}, fmt.Errorf("method %q cannot fit the bursts of a slot: %w", DPH, err)
	}
	if fit.F1 == 0 {
		return m.result(0, 0, 0), nil
	}
	// The tail is geometric. Follow it until it cannot matter even to a class that
	// has a small share of it.
	terms := math.Ceil((2*float64(m.Wavelengths) + 60) / min(fit.Beta1, fit.Beta2))
	if err := m.checkSize(j, terms, terms); err != nil {
		return SlottedResult{}, err
	}
	var total slottedClass
	for n, prob := range fit.PH.All() {
		if total.counts = append(total.counts, prob); float64(n) >= terms {
			break
		}
	}
	high, low := m.high().mean(), m.low().mean()
	high, low = high/(high+low), low/(high+low)
	all, err0 := slottedMarked(total.pmf(m.Wavelengths), high, low, j.Err)
	before, err1 := slottedMarked(slottedAhead(total.companions(m.Wavelengths)), high, low, j.Err)
	if err := cmp.Or(err0, err1); err != nil {
		return SlottedResult{}, err
	}
	return m.inRandomOrder(j, all, before, before)
}

// regression is the method of section VI. The paper gives no formula. This is the
// least-squares line of the logarithm of HighLoss against the offset, through the
// offsets 0 and 1 and the least offset that isolates the high-priority class.
func (m Slotted) regression(j *job.Job) (SlottedResult, error) {
	high, low := m.high().mean(), m.low().mean()
	if high == 0 || low == 0 {
		return SlottedResult{}, job.Invalid(fmt.Sprintf("Method %q needs traffic in both classes, but their rates are %v and %v", Regression, high, low))
	}
	isolation := m.BurstSlots
	if m.Priority {
		isolation--
	}
	none, unity, alone := m, m, m
	none.Offset, unity.Offset = 0, 1
	alone.Offset, alone.LowRate, alone.LowCounts = 0, 0, nil

	// The largest chain goes first, so that a refusal comes at once.
	var points [3]SlottedResult
	solves := [...]func(*job.Job) (SlottedResult, error){unity.fitted, none.exact, alone.exact}
	if m.Priority {
		solves[0] = unity.exact
	}
	states := 0
	for i, solve := range solves {
		if i == 0 && m.Offset >= isolation {
			continue
		}
		var err error
		if points[i], err = solve(j); err != nil {
			return SlottedResult{}, err
		}
		states = max(states, points[i].States)
	}
	res := points[1]
	res.States, res.HighLoss = states, points[2].HighLoss
	if m.Offset < isolation {
		logs := make([]float64, len(points))
		for i, p := range points {
			if p.HighLoss == 0 {
				return SlottedResult{}, job.Invalid(fmt.Sprintf("Method %q needs the logarithm of a HighLoss that is 0", Regression))
			}
			logs[i] = math.Log(p.HighLoss)
		}
		intercept, slope := stat.LinearRegression([]float64{1, 0, float64(isolation)}, logs, nil, false)
		res.HighLoss = math.Exp(intercept + slope*float64(m.Offset))
	}
	res.LowLoss = res.Loss + high/low*(res.Loss-res.HighLoss)
	if !(res.LowLoss >= 0 && res.LowLoss <= 1+1e-12 && res.HighLoss <= 1) {
		problem := "a loss above 1"
		if res.LowLoss < 0 {
			problem = "a negative loss"
		}
		return SlottedResult{}, job.Invalid(fmt.Sprintf("Method %q gives %s here (HighLoss %.2g, LowLoss %.2g); use %q", Regression, problem, res.HighLoss, res.LowLoss, Exact))
	}
	res.LowLoss = min(1, res.LowLoss)
	return res, nil
}
