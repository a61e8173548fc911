package slotted

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/dph"
)

// fit returns the two-phase fit to the number of bursts in a slot.
func (m Port) fit(ctx context.Context, settings *ergodic.Settings) (dph.Fit, error) {
	if m.High.poisson() && m.Low.poisson() {
		return dph.FitPoisson(m.High.Rate + m.Low.Rate)
	}
	if err := m.checkSize(m.High.terms(m.Wavelengths), m.Low.terms(m.Wavelengths), settings); err != nil {
		return dph.Fit{}, err
	}
	return dph.FitPMF(m.sum(ctx, m.High.pmf, m.Low.pmf))
}

// Fitted is the method of section V. The paper's chain takes a step for each
// burst. One that takes a step for each slot has the same losses and fewer states.
func (m Port) Fitted(ctx context.Context, settings *ergodic.Settings) (Losses, error) {
	fit, err := m.fit(ctx, settings)
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return Losses{}, fmt.Errorf(`method "dph" cannot fit the bursts of a slot: %w`, err)
	}
	if fit.F1 == 0 {
		return Losses{}, nil
	}
	// The tail is geometric. Follow it until it cannot matter even to a class that
	// has a small share of it.
	terms := math.Ceil((2*float64(m.Wavelengths) + 60) / min(fit.Beta1, fit.Beta2))
	if err := m.checkSize(terms, terms, settings); err != nil {
		return Losses{}, err
	}
	var total Class
	for n, prob := range fit.PH.All() {
		if total.Counts = append(total.Counts, prob); float64(n) >= terms {
			break
		}
	}
	high, low := m.High.Mean(), m.Low.Mean()
	high, low = high/(high+low), low/(high+low)
	all, before := marked(ctx, total.pmf(m.Wavelengths), high, low), marked(ctx, ahead(total.companions(m.Wavelengths)), high, low)
	first := m.mixed(ctx, before)
	return m.withOffset(ctx, m.mixed(ctx, all), first, first, settings)
}
