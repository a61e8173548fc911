package queue

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/internal/count"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd"
	"github.com/ergodic/ergodic/qbd/phase"
)

// rare is the binary exponent of the least share of the probability for which a level
// or a phase is kept.
const rare = -930

// Levels of up to so many phases are always eliminated, and a chain of up to so many
// states is always cut as high as rare asks.
const (
	fewPhases = 128
	fewStates = 300_000
)

// chain is the stationary distribution of a model.
type chain interface {
	levels
	Conditional(level int) []float64
	Excess(level int) float64
}

// endless is a chain with no last level.
type endless interface {
	chain
	Tail(level int) []float64
	Drift() float64
}

// stationary solves m, and sets its top.
func (m *model) stationary(j *job.Job, service phase.PH) (chain, error) {
	phases := float64(m.phases(m.servers()))
	if m.capacity == 0 && (m.patience > 0 || !j.Fits(256*phases*phases)) {
		return m.cut(j, service)
	}
	pi, err := m.whole(j)
	if m.capacity > 0 && m.batch.largest() == 1 && phases > fewPhases && errors.Is(err, ergodic.ErrTooLarge) {
		return m.sparse(j, 0)
	}
	return pi, err
}

// whole solves m with all its levels.
func (m *model) whole(j *job.Job) (chain, error) {
	switch m.top = m.capacity; {
	case m.top > 0:
		return m.finite(j)
	case m.batch.largest() > 1:
		return qbd.Jumping{Boundary: m.servers() + 1, Phases: m.phases, Rates: m.rates}.Stationary(j.Context(), &j.Settings)
	}
	return qbd.Homogeneous{Boundary: m.servers() + 1, Phases: m.phases, Rates: m.rates}.Stationary(j.Context(), &j.Settings)
}

// finite solves the levels up to the top.
func (m *model) finite(j *job.Job) (chain, error) {
	if m.batch.largest() > 1 || m.phases(m.top) > fewPhases && (m.capacity == 0 || m.patience > 0) {
		return m.sparse(j, 0)
	}
	return qbd.Chain{Levels: min(m.top, math.MaxInt-1) + 1, Phases: m.phases, Rates: m.rates}.Stationary(j.Context(), &j.Settings)
}

// cut solves an endless chain up to a level so high that the last levels hold a
// negligible share of the time in which all servers are busy. That share is 2**rare
// if the chain is small enough, and otherwise Tolerance.
func (m *model) cut(j *job.Job, service phase.PH) (chain, error) {
	if m.patience == 0 && m.rate >= m.busyRate {
		return nil, &ergodic.UnstableError{Drift: m.rate - m.busyRate}
	}
	c, phases, depth := m.servers(), float64(m.phases(m.servers())), rare*math.Ln2
	places := m.likelyPlaces(service, depth)
	if phases > fewPhases && (places*phases > fewStates || !j.Fits(2048*places*phases)) {
		depth = max(math.Log(j.Tolerance), depth)
		places = m.likelyPlaces(service, depth)
	}
	for {
		if bytes := 64 * places * phases; !j.Fits(bytes) || places > math.MaxInt32/2 {
			return nil, j.TooLarge(bytes, fmt.Sprintf("a line of %.3g places with %.0f phases each", places, phases))
		}
		m.top = c + m.batch.largest() + int(places)
		pi, err := m.shortened(j, service)
		if err != nil {
			return nil, err
		}
		reached := pi.LogSurvival(m.top-m.batch.largest()) - pi.LogSurvival(c-1)
		if !(reached > depth) {
			return pi, nil
		}
		places *= min(max(1.15*depth/min(reached, -1), 1.25), 4)
	}
}

// shortened is finite for a chain that is cut. If the levels repeat, it solves fewer of them.
//
// Far up, each level is the one before times a factor, which is the same as for one server
// that does the work of all (Takahashi, "Asymptotic exponentiality of the tail of the
// waiting-time distribution in a PH/PH/c queue", 1981). That sets in long before the levels
// are negligible, so the rest can be taken as one.
func (m *model) shortened(j *job.Job, service phase.PH) (chain, error) {
	c, n := m.servers(), float64(m.arrivals.Phases()*service.Phases())
	if m.patience > 0 || m.batch.largest() > 1 || !j.Fits(256*n*n) {
		return m.finite(j)
	}
	one, short := *m, *m
	one.top, one.crews = 0, single(service.ScaleToMean(1/m.busyRate).Renewal())
	tail, err := qbd.Homogeneous{Boundary: 2, Phases: one.phases, Rates: one.rates}.Stationary(j.Context(), &j.Silent().Settings)
	if err != nil {
		return nil, err
	}
	decay := tail.Decay()
	for places := min(max((m.top-c)/3, 24), 2*c+24); c+places < m.top; places *= 2 {
		short.top = c + places
		t, err := short.sparse(j, decay)
		if err != nil {
			return nil, err
		}
		earlier := short.top - places/8
		if floats.Distance(t.Conditional(earlier), t.Conditional(short.top), 1)*math.Exp(t.LogSurvival(earlier)-t.LogSurvival(c-1)) > j.Tolerance {
			continue
		}
		wide.Scale(t.probs[short.top], wide.New(1-decay))
		for len(t.probs) <= m.top && j.Err() == nil {
			next := slices.Clone(t.probs[len(t.probs)-1])
			wide.Scale(next, wide.New(decay))
			t.probs = append(t.probs, next)
		}
		return newTable(t.probs), j.Err()
	}
	return m.finite(j)
}

// likelyPlaces guesses how long the line must be for the logarithm of its probability
// to fall by -depth. It takes a birth-death chain, and stretches it by the variability
// of arrivals and services as a diffusion would.
func (m *model) likelyPlaces(service phase.PH, depth float64) float64 {
	var square float64 // the second moment of a batch
	for k, prob := range m.batch.atLeast {
		square += float64(2*k+1) * prob
	}
	served := service.SCV()
	if m.patience > 0 {
		served = max(served, 1)
	}
	if stretch := (served + (m.arrivals.SCV()-1)*m.batch.mean + square/m.batch.mean) / 2; stretch > 0 {
		depth *= min(stretch, 1e3)
	}
	places, fall := 8.0, 0.0
	for fall > depth && places < math.MaxInt32 {
		step := max(1, places/64)
		fall += step * min(math.Log(m.rate/(m.busyRate+places*m.patience)), 0)
		places += step
	}
	return 1.05 * places
}

// sparse solves the levels up to the top as a chain of no particular form, which
// package ctmc eliminates or iterates on as it finds cheaper. If decay is not 0, the top
// stands for all levels from there on, each of which is decay times the one before.
func (m *model) sparse(j *job.Job, decay float64) (*table, error) {
	states := float64(m.top-m.servers()) * float64(m.phases(m.top))
	if bytes := states * (160 + 24*float64(min(m.batch.largest(), m.top))); !j.Fits(bytes) || m.top >= math.MaxInt32 {
		return nil, j.TooLarge(bytes, fmt.Sprintf("a queue with %d servers and %.4g states", m.servers(), states))
	}
	type state struct{ level, phase int32 }
	c, err := ctmc.Explore(j.Context(), state{}, func(s state, to func(state, float64)) {
		m.rates(int(s.level), int(s.phase), func(level, phase int, rate float64) {
			if int(s.level) == m.top && level < m.top {
				to(state{s.level, int32(phase)}, rate*decay)
				rate *= 1 - decay
			}
			to(state{int32(level), int32(phase)}, rate)
		})
	}, &j.Settings)
	if err != nil {
		return nil, err
	}
	pi, err := c.Stationary(j.Context(), &j.Settings)
	if err != nil {
		return nil, err
	}
	all := make([][]wide.Float, m.top+1)
	for level := range all {
		probs := make([]wide.Float, m.phases(level))
		for phase := range probs {
			s := state{int32(level), int32(phase)}
			if prob := pi.Prob(s); prob > 0x1p-1000 {
				probs[phase] = wide.New(prob)
			} else {
				probs[phase] = wide.Exp(pi.LogProb(s))
			}
		}
		if all[level] = probs; j.Err() != nil {
			return nil, j.Err()
		}
	}
	return newTable(all), nil
}

// table is a chain that lists the probability of each state.
type table struct {
	counted
	probs [][]wide.Float
}

func newTable(probs [][]wide.Float) *table {
	sums := make([]wide.Float, len(probs))
	for level := range sums {
		sums[level] = wide.Sum(probs[level])
	}
	return &table{counted{count.FromWeights(sums)}, probs}
}

func (t *table) Conditional(level int) []float64 { return layered.Conditional(t.probs[level]) }
