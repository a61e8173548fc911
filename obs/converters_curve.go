package obs

import (
	"context"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd"
)

// BlockingCurve returns the blocking with 0, 1, ..., m.Converters converters.
// It finds them all in one pass of O(W·K³·m³) time, or one by one if W is below
// K/8, where that is cheaper.
func (m SharedConverters) BlockingCurve(ctx context.Context, settings *ergodic.Settings) ([]float64, error) {
	curve, err := m.curve(ctx, settings)
	return curve.Mean, err
}

// LogBlockingCurve returns the natural logarithms of
// [SharedConverters.BlockingCurve], which are accurate even where it underflows.
func (m SharedConverters) LogBlockingCurve(ctx context.Context, settings *ergodic.Settings) ([]float64, error) {
	curve, err := m.curve(ctx, settings)
	return curve.LogMean, err
}

func (m SharedConverters) curve(ctx context.Context, settings *ergodic.Settings) (curve qbd.Curve, err error) {
	defer prefix(&err)
	p, settings, err := m.prepare(ctx, settings)
	if err != nil {
		return curve, err
	}
	if err := settings.CheckStates(p.states()); err != nil {
		return curve, err
	}
	// The one pass works on blocks as wide as the fibre, however few the converters.
	if m.Converters >= m.Wavelengths/8 {
		return p.truncations(ctx, settings)
	}
	for w := range m.Converters + 1 {
		p.Converters = w
		res, err := p.solve(ctx, settings)
		if err != nil {
			return qbd.Curve{}, err
		}
		curve.Mean, curve.LogMean = append(curve.Mean, res.Blocking), append(curve.LogMean, res.LogBlocking)
	}
	return curve, nil
}

// truncations takes the number of busy converters as the level. Cut off above level
// w, the chain is then that of the port with w converters.
func (p *port) truncations(ctx context.Context, settings *ergodic.Settings) (qbd.Curve, error) {
	m := len(p.phases)
	n := qbd.Numbering[ConvertersState]{
		Levels: p.Converters + 1,
		Phases: func(converted int) int { return (p.Wavelengths - converted + 1) * m },
		State: func(converted, i int) ConvertersState {
			direct, l := p.split(i)
			return ConvertersState{converted + direct, converted, l}
		},
		Index: func(s ConvertersState) (int, int) {
			return s.BusyConverters, (s.BusyWavelengths-s.BusyConverters)*m + s.Phase
		},
	}
	cut := qbd.Truncation{Measures: []qbd.Measure{func(converted, i int, top bool) float64 {
		if s := n.State(converted, i); top || s.BusyWavelengths == p.Wavelengths {
			return p.conflict(s)
		}
		return 0
	}}}
	if m > 1 { // a packet that lacks a converter still moves the arrival process on
		cut.Blocked = func(converted, i int, to func(int, float64)) {
			s := n.State(converted, i)
			p.rule(s, func(next ConvertersState, rate float64) {
				if next.BusyConverters > converted {
					to(i-s.Phase+next.Phase, rate)
				}
			})
		}
	}
	curves, err := n.Chain(p.rule).Truncations(ctx, cut, settings)
	if err != nil {
		return qbd.Curve{}, err
	}
	curve := curves[0]
	for w := range curve.Mean { // rounding must not take a probability above 1
		curve.Mean[w], curve.LogMean[w] = min(curve.Mean[w], 1), min(curve.LogMean[w], 0)
	}
	return curve, nil
}
