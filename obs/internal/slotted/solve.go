package slotted

import (
	"context"
	"errors"
	"fmt"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
)

// Losses holds the share of each class that is lost.
type Losses struct {
	High, Low float64
	Accepted  float64 // bursts in a slot; found only if some class loses over half
	States    int     // of the chain that was solved
	Flooded   bool    // whether every wavelength is always busy, so that no chain was needed
}

// Exact solves the chain of the switch.
func (m Port) Exact(ctx context.Context, settings *ergodic.Settings) (Losses, error) {
	if losses := m.flooded(); losses.Flooded {
		return losses, nil
	}
	w, high, low := m.Wavelengths, m.High, m.Low
	if err := m.checkSize(high.terms(w), low.terms(w), settings); err != nil {
		return Losses{}, err
	}
	switch {
	case m.Offset == 0:
		return m.withoutOffset(ctx, settings)
	case m.Priority:
		return m.withOffset(ctx,
			m.ordered(high.pmf(w), low.pmf(w)),
			m.ordered(ahead(high.companions(w)), []float64{1}),
			m.ordered(high.pmf(w), ahead(low.companions(w))), settings)
	}
	return m.withOffset(ctx,
		m.mixed(ctx, independent(ctx, high.pmf(w), low.pmf(w))),
		m.mixed(ctx, independent(ctx, high.companions(w), low.pmf(w)).ahead(ctx)),
		m.mixed(ctx, independent(ctx, high.pmf(w), low.companions(w)).ahead(ctx)), settings)
}

func (m Port) ordered(high, low []float64) ordered {
	return ordered{m.Policy, newCount(high), newCount(low)}
}

// flooded returns the losses, if the bursts that come first take every wavelength
// as soon as it can be had.
func (m Port) flooded() Losses {
	capacity := float64(m.Wavelengths) / float64(m.BurstSlots)
	switch total := m.High.Rate + m.Low.Rate; {
	case m.Priority || m.Offset > 0:
		return Losses{High: 1 - capacity/m.High.Rate, Low: 1, Flooded: floods(m.High.Rate, m.Wavelengths)}
	case m.High.poisson() && m.Low.poisson():
		return Losses{High: 1 - capacity/total, Low: 1 - capacity/total, Flooded: floods(total, m.Wavelengths)}
	}
	return Losses{}
}

// sum returns the distribution of the number of bursts of both classes, given one
// distribution for each.
func (m Port) sum(ctx context.Context, high, low func(wavelengths int) []float64) []float64 {
	if m.High.poisson() && m.Low.poisson() {
		return Class{Rate: m.High.Rate + m.Low.Rate}.pmf(m.Wavelengths)
	}
	return convolve(ctx, high(m.Wavelengths), low(m.Wavelengths))
}

// withoutOffset solves the chain of sections II and III, to which the classes
// look alike.
func (m Port) withoutOffset(ctx context.Context, settings *ergodic.Settings) (Losses, error) {
	w, high, low := m.Wavelengths, m.High, m.Low
	var highs, lows count // the bursts that come before one of each class
	if m.Priority {
		highs, lows = newCount(ahead(high.companions(w))), newCount(convolve(ctx, high.pmf(w), ahead(low.companions(w))))
	} else {
		highs, lows = newCount(ahead(m.sum(ctx, high.companions, low.pmf))), newCount(ahead(m.sum(ctx, high.pmf, low.companions)))
	}
	all := m.ordered([]float64{1}, m.sum(ctx, high.pmf, low.pmf))
	if high.poisson() && low.poisson() {
		raise(all.low.prob, high.Rate+low.Rate, (w-1)/m.BurstSlots+1, w)
	}
	accepted := []float64{0} // by the number of idle wavelengths
	for _, p := range all.low.tail[1:] {
		accepted = append(accepted, accepted[len(accepted)-1]+p)
	}
	by := measures[int]{highs.atLeast, lows.atLeast, func(idle int) float64 { return accepted[min(idle, len(accepted)-1)] }}
	if !m.Priority && high.poisson() && low.poisson() {
		by.low = nil
	}
	if p, fits := newPacked(m, all.low); fits {
		return solve(ctx, 0, p.rule, p.idle, by, settings)
	}
	g := &gaps{policy: m.Policy, arrivals: all}
	return solve(ctx, g.empty(w), g.rule, func(s string) int { return g.room(s).Idle }, by, settings)
}

// withOffset solves the chain of horizons and voids, given the law of a slot's
// bursts and the laws of those that come before a burst of each class.
func (m Port) withOffset(ctx context.Context, all, beforeHigh, beforeLow arrivals, settings *ergodic.Settings) (Losses, error) {
	g := &gaps{policy: m.Policy, arrivals: all}
	// mean returns the mean of f over the outcomes of a slot, and remembers it by room.
	mean := func(law arrivals, f func(Room, Taken) int) func(Room) float64 {
		known := map[Room]float64{}
		return func(r Room) float64 {
			sum, ok := known[r]
			if !ok && ctx.Err() == nil {
				law.outcomes(r, func(t Taken, prob float64) { sum += prob * float64(f(r, t)) })
				known[r] = sum
			}
			return sum
		}
	}
	lost := func(side Side) func(Room, Taken) int {
		return func(r Room, t Taken) int {
			if _, accepted := m.Policy.Offer(r, t, side); accepted {
				return 0
			}
			return 1
		}
	}
	accepted := func(_ Room, t Taken) int { return t.High + t.Low + 2*t.Pairs }
	by := measures[Room]{mean(beforeHigh, lost(High)), mean(beforeLow, lost(Low)), mean(all, accepted)}
	return solve(ctx, g.empty(m.Wavelengths), g.rule, g.room, by, settings)
}

// measures gives, by the room of a state, the chance that a burst of each class is
// lost, and the mean number of bursts that are accepted. low is nil if it is the same as high.
type measures[R any] struct{ high, low, accepted func(R) float64 }

func solve[S comparable, R any](ctx context.Context, empty S, rule func(S, func(S, float64)), room func(S) R, by measures[R], settings *ergodic.Settings) (losses Losses, err error) {
	chain, err := dtmc.Explore(ctx, empty, rule, settings)
	if err != nil {
		return losses, err
	}
	err = settings.Refine(func(settings *ergodic.Settings) (float64, error) {
		pi, err := chain.Stationary(ctx, settings)
		if err != nil {
			return 0, err
		}
		mean := func(f func(R) float64) float64 { return pi.Mean(func(s S) float64 { return f(room(s)) }) }
		losses = Losses{High: mean(by.high), States: chain.Len()}
		if losses.Low = losses.High; by.low != nil {
			losses.Low = mean(by.low)
		}
		if max(losses.High, losses.Low) > 0.5 {
			losses.Accepted = mean(by.accepted)
		}
		return min(losses.High, losses.Low), ctx.Err()
	})
	if classes := new(*ergodic.ReducibleError); errors.As(err, classes) { // without the states, which are packed
		err = fmt.Errorf("the losses depend on the pattern into which the switch locks: %w", *classes)
	}
	return losses, err
}
