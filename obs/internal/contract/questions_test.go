package contract

import (
	"context"
	"iter"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// lastOf returns the last distribution of a sequence, or its error.
func lastOf(all iter.Seq2[*ctmc.Distribution[pair], error]) (last *ctmc.Distribution[pair], err error) {
	for d, e := range all {
		last, err = d, e
	}
	return last, err
}

// questionCalls returns the part of timedCalls that asks a finite chain more than its distribution.
func questionCalls(unit float64) map[string]call {
	const capacity = 12
	chain := must(ctmc.Explore(context.Background(), pair{}, tandem(capacity, unit), nil))
	start, full := map[pair]float64{{}: 1}, func(s pair) bool { return s[1] == capacity }
	empty, jobs := func(d *ctmc.Distribution[pair]) float64 { return d.Prob(pair{}) }, func(s pair) float64 { return float64(s[0]) }
	arrivals := func(s pair, to func(pair, float64)) { to(pair{min(s[0]+1, capacity), s[1]}, unit) }
	stopped, same := must(chain.Stopped(full)), func(x float64) float64 { return x }
	calls := map[string]call{
		"ctmc.Discounted":     callOf(with2(chain.Discounted, unit/100, jobs), func(v *ctmc.Values[pair]) float64 { return v.From(pair{}) * unit }),
		"ctmc.Sensitivity":    callOf(with(chain.Sensitivity, jobs), func(s *ctmc.Sensitivity[pair]) float64 { return must(s.Along(arrivals)) }),
		"ctmc.RelaxationTime": callOf(chain.RelaxationTime, func(t float64) float64 { return t * unit }),
		"ctmc.PassageSensitivity": callOf(with2(chain.PassageSensitivity, start, full),
			func(s *ctmc.Sensitivity[pair]) float64 { return -must(s.Along(arrivals)) * unit }),
		"ctmc.Accumulated": callOf(func(ctx context.Context, settings *ergodic.Settings) (float64, error) {
			total, err := chain.Accumulated(ctx, start, 50/unit, unit/100, jobs, settings)
			return total * unit, err
		}, same),
		"ctmc.QuasiStationary": callOf(func(ctx context.Context, settings *ergodic.Settings) (*ctmc.Distribution[pair], error) {
			d, _, err := stopped.QuasiStationary(ctx, settings)
			return d, err
		}, empty),
		"ctmc.FirstPassage": callOf(func(ctx context.Context, settings *ergodic.Settings) (float64, error) {
			p, err := chain.FirstPassage(ctx, start, full, settings)
			if err != nil {
				return 0, err
			}
			t, err := p.Quantile(ctx, 1e-4)
			return t * unit, err
		}, same),
		"ctmc.AtVarying": callOf(func(ctx context.Context, settings *ergodic.Settings) (*ctmc.Distribution[pair], error) {
			rule := func(t float64, s pair, to func(pair, float64)) { tandem(capacity, unit*(1+t*unit))(s, to) }
			return lastOf(chain.AtVarying(ctx, start, rule, []float64{1 / unit}, settings))
		}, empty),
	}
	for _, method := range []ctmc.Method{ctmc.Uniformization, ctmc.Squaring, ctmc.Resolvent} {
		calls["ctmc.AtTimes/"+string(method)] = callOf(func(ctx context.Context, settings *ergodic.Settings) (*ctmc.Distribution[pair], error) {
			return lastOf(chain.Using(method).AtTimes(ctx, start, []float64{1 / unit, 30 / unit, 600 / unit}, settings))
		}, empty)
	}
	for _, method := range []ctmc.Method{ctmc.Krylov, ctmc.Accelerated} {
		calls["ctmc.PassageTimes/"+string(method)] = callOf(with(chain.Using(method).PassageTimes, full),
			func(v *ctmc.Values[pair]) float64 { return v.From(pair{}) * unit })
	}
	return calls
}
