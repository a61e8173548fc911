package obs

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/check"
)

// Solve returns the losses of the switch. With the exact method, a loss above
// 1e-290 has a small relative error.
//
// The cost is that of a chain with [Slotted.States] states. A model whose chain
// would not fit in MaxMemory is refused with [ergodic.ErrTooLarge]. In heavy
// overload a large chain is nearly periodic, and may give
// [ergodic.ErrNotConverged]. Counts that are never 0 can lock the switch into
// one of several patterns, which gives [ergodic.ErrReducible]. An approximation
// that does not apply gives [ergodic.ErrInvalid].
func (m Slotted) Solve(ctx context.Context, settings *ergodic.Settings) (res SlottedResult, err error) {
	defer prefix(&err)
	settings, err = settings.Resolve(ctx)
	if err = cmp.Or(m.check(), err); err != nil {
		return res, err
	}
	solve, method := m.exact, cmp.Or(m.Method, Exact)
	switch method {
	case DPH:
		solve = m.fitted
	case Regression:
		solve = m.regression
	}
	if res, err = solve(ctx, settings); err == nil {
		res.Method, res.Exact, res.Notes = method, method == Exact, m.notes(res)
	}
	return res, err
}

// notes says when an approximation lies outside the range in which it was measured to
// be within about 10%.
func (m Slotted) notes(res SlottedResult) string {
	switch high, low := m.high().Mean(), m.low().Mean(); {
	case m.Method == DPH && (res.HighLoss < 0.02 || m.Wavelengths > 8 || len(m.HighCounts)+len(m.LowCounts) > 0):
		return `The fitted number of bursts has too long a tail, so a loss can be many times too high. Method "exact" costs no more.`
	case m.Method == Regression && (res.HighLoss < 0.01 || m.Offset >= m.BurstSlots || low < high/2):
		return "The regression can be off by a third or more where a loss is small, the offset is as long as a burst, or the low class has little traffic."
	}
	return ""
}

// States returns the size of the exact chain without building it, or NaN if m is
// not valid. For an Offset of up to BurstSlots it is the binomial coefficient
//
//	C(Wavelengths + BurstSlots + Offset - 1, Wavelengths),
//
// or less if a class has few bursts in every slot. Beyond that the voids multiply
// the size with each slot of offset, and States is an estimate that errs low.
func (m Slotted) States() float64 {
	if m.check() != nil {
		return math.NaN()
	}
	states, _ := m.simplest().port().Size()
	return states
}

// simplest returns a model with the same losses as m, and no larger a chain.
func (m Slotted) simplest() Slotted {
	if m.BurstSlots == 1 && m.Offset > 0 {
		// The bursts that reserved a slot ahead come before those of that slot.
		m.Offset, m.Priority = 0, true
	}
	return m
}

func (m Slotted) exact(ctx context.Context, settings *ergodic.Settings) (SlottedResult, error) {
	return m.result(m.simplest().port().Exact(ctx, settings))
}

func (m Slotted) fitted(ctx context.Context, settings *ergodic.Settings) (SlottedResult, error) {
	return m.result(m.port().Fitted(ctx, settings))
}

// regression is the method of section VI. The paper gives no formula. This is the
// least-squares line of the logarithm of HighLoss against the offset, through the
// offsets 0 and 1 and the least offset that isolates the high-priority class.
func (m Slotted) regression(ctx context.Context, settings *ergodic.Settings) (SlottedResult, error) {
	high, low := m.high().Mean(), m.low().Mean()
	if high == 0 || low == 0 {
		return SlottedResult{}, check.Invalid(fmt.Sprintf("Method %q needs traffic in both classes, but their rates are %v and %v", Regression, high, low))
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
	solves := [...]func(context.Context, *ergodic.Settings) (SlottedResult, error){unity.fitted, none.exact, alone.exact}
	if m.Priority {
		solves[0] = unity.exact
	}
	states := 0
	for i, solve := range solves {
		if i == 0 && m.Offset >= isolation {
			continue
		}
		var err error
		if points[i], err = solve(ctx, settings); err != nil {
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
				return SlottedResult{}, check.Invalid(fmt.Sprintf("Method %q needs the logarithm of a HighLoss that is 0", Regression))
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
		return SlottedResult{}, check.Invalid(fmt.Sprintf("Method %q gives %s here (HighLoss %.2g, LowLoss %.2g); use %q", Regression, problem, res.HighLoss, res.LowLoss, Exact))
	}
	res.LowLoss = min(1, res.LowLoss)
	return res, nil
}
