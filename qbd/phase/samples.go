package phase

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/fit"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/phasetype"
)

// FitSamples returns the most likely distribution that it finds for independent measured
// times, with at most so many phases. Its mean is that of the times. For weights or
// censored times use [Samples.Fit], and for times that depend on one another, [FitTrace].
//
// It searches hyper-Erlang distributions, and from the best of them all acyclic ones, by
// EM with quasi-Newton acceleration. With more than 128 phases it searches only the
// former, and it never uses more than 1024. The likelihood has many local maxima, so the
// result may not be the global one. The same arguments always give the same result.
//
// The times may be in any unit, and may be tied or 0. They are first gathered on a fine
// logarithmic grid, so a million take hardly longer than a thousand. A PH has no mass at 0,
// so zeros are fitted by a phase that is a fraction of the shortest positive time.
//
// Settings.Tolerance is the gain in log-likelihood per time at which the last refinement
// stops, and Settings.MaxIterations limits the steps from each start. Reaching that limit
// is not an error: [PH.LogLikelihood] says how good the result is.
func FitSamples(ctx context.Context, times []float64, phases int, settings *ergodic.Settings) (PH, error) {
	return Samples{Times: times}.Fit(ctx, phases, settings)
}

// Samples are independent measurements of a time.
type Samples struct {
	// Times are finite and not negative, in any order.
	Times []float64

	// Weights[i] is how many times Times[i] counts, such as the height of a bar in a
	// histogram. It need not be whole, and may be 0. If Weights is empty, each counts once.
	Weights []float64

	// Censored[i] says that the true time is only known to be longer than Times[i], as
	// for a part that still worked when the test ended. If Censored is empty, none is.
	Censored []bool
}

// Validate returns nil if s holds samples, and otherwise names the value at fault.
func (s Samples) Validate() error {
	err := checkVector("Times", s.Times, len(s.Times))
	if len(s.Weights) > 0 {
		err = cmp.Or(err, checkVector("Weights", s.Weights, len(s.Times)))
	}
	if err == nil && len(s.Censored) > 0 && len(s.Censored) != len(s.Times) {
		return algebra.Invalid(fmt.Sprintf("Censored has %d elements, and must have %d", len(s.Censored), len(s.Times)))
	}
	return err
}

// Fit is [FitSamples] with weights and censored times. With censored times it uses at
// most 128 phases, and its mean is no longer that of the Times. The data then say nothing
// about the shape of the tail beyond the longest time, so do not rely on the fit there.
func (s Samples) Fit(ctx context.Context, phases int, settings *ergodic.Settings) (PH, error) {
	err := cmp.Or(s.Validate(), checkPhases(phases))
	if err == nil {
		err = checkFittable("Times", fit.Data(s))
	}
	if err != nil {
		return failedPH(err), err
	}
	d, err := run(ctx, settings, func(j *job.Job) (phasetype.Dist, error) { return fit.Samples(j, fit.Data(s), phases) })
	if err = cmp.Or(err, unrepresentable(d.Err)); err != nil {
		return failedPH(err), err
	}
	return wrap(d), nil
}

// LogLikelihood returns the natural logarithm of the likelihood of the samples: the
// weighted sum of [PH.LogProb] at each time, or of [PH.LogSurvival] where it is censored.
// Up to 128 phases it is far faster than those calls. It is -Inf if a time is impossible,
// as 0 is for an Erlang distribution.
func (p PH) LogLikelihood(ctx context.Context, s Samples, settings *ergodic.Settings) (float64, error) {
	if err := cmp.Or(p.Validate(), s.Validate()); err != nil {
		return 0, err
	}
	return run(ctx, settings, func(j *job.Job) (float64, error) {
		if bytes := 24 * float64(len(s.Times)); !j.Fits(bytes) {
			return 0, j.TooLarge(bytes, "the likelihood")
		}
		return p.dist().LogLikelihood(j, s.observations())
	})
}

// observations returns the distinct times in ascending order, with their weights.
func (s Samples) observations() []phasetype.Observation {
	data, all := fit.Data(s), make([]phasetype.Observation, len(s.Times))
	for i, t := range s.Times {
		if all[i].Time = t; data.IsCensored(i) {
			all[i].Censored = data.Weight(i)
		} else {
			all[i].Ended = data.Weight(i)
		}
	}
	slices.SortFunc(all, func(a, b phasetype.Observation) int { return cmp.Compare(a.Time, b.Time) })
	distinct := all[:0]
	for _, o := range all {
		if last := len(distinct) - 1; last >= 0 && distinct[last].Time == o.Time {
			distinct[last].Ended += o.Ended
			distinct[last].Censored += o.Censored
		} else if o.Ended+o.Censored > 0 {
			distinct = append(distinct, o)
		}
	}
	return distinct
}

// run does work under the context and the settings, and puts the package's name before its error.
func run[T any](ctx context.Context, settings *ergodic.Settings, work func(*job.Job) (T, error)) (result T, err error) {
	j, err := job.New(ctx, settings)
	if err == nil {
		result, err = work(j)
	}
	if err != nil {
		var none T
		return none, fmt.Errorf("phase: %w", err)
	}
	return result, nil
}

func checkPhases(phases int) error {
	if phases < 1 {
		return algebra.Invalid(fmt.Sprintf("phases is %d, less than 1", phases))
	}
	return nil
}

// checkFittable refuses valid data whose likelihood has no maximum.
func checkFittable(name string, data fit.Data) error {
	longest, ended := math.Inf(-1), false
	for i, t := range data.Times {
		if data.Weight(i) > 0 {
			longest, ended = max(longest, t), ended || !data.IsCensored(i)
		}
	}
	switch {
	case len(data.Times) == 0:
		return algebra.Invalid(name + " is empty")
	case longest < 0:
		return algebra.Invalid("all Weights are 0")
	case !ended:
		return algebra.Invalid("all Times are censored, and a fit needs one that is not")
	case longest == 0:
		return algebra.Invalid("all " + name + " are 0, and a fit needs one that is positive")
	}
	return nil
}

// unrepresentable explains why a fitted model is invalid, if it is.
func unrepresentable(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w; the rates of the fit are beyond float64, so give the times in another unit", err)
}
