package transient

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/kernel"
)

const (
	defaultSteps = 1e9

	// firstCheck is the number of steps after which it is worth asking if the chain has settled.
	firstCheck = 1024

	// batch is the number of steps that are added to many results at once, by one product.
	batch = 32

	// digits is minus the logarithm of a share that is lost in rounding.
	digits = 37
)

func (r *run) stepLimit() float64 { return min(float64(r.job.Iterations(defaultSteps)), 1<<62) }

// mixture weighs the steps of a chain by a Poisson distribution for each horizon (Jensen,
// "Markoff chains as an aid in the study of Markoff processes", 1953).
//
// A small probability may come from steps far out in the tails of that distribution. How far
// depends on how fast it changes: if no step multiplies a probability by more than g, the
// steps that matter lie below the bulk of a Poisson distribution with g times the mean.
// Likewise on the other side.
type mixture struct {
	stage
	*stepper
	results      kernel.Matrix[float64] // by horizon
	windows      []window               // by horizon, for those whose first step has come
	done         int                    // horizons that are finished
	added        int64                  // steps that are in the results
	shrink, grow float64                // bounds on the factor of any later step
	depth        float64                // minus the logarithm of the floor
	weights      []float64
}

// window holds the weights of the steps from first on.
type window struct {
	first   int64
	weights []float64
}

// step finds the distributions of the stage by steps. It gives up with errCostly once
// they have cost more than budget.
func (s stage) step(budget float64) error {
	method := Uniformization
	if s.discrete {
		method = Power
	}
	return s.stepBy(budget, func(x []float64, relative float64, estimated bool) bool {
		return s.emit(Result{x, method, relative, s.floor, estimated})
	})
}

// stepBy is step, but passes each distribution to emit, until that returns false.
func (s stage) stepBy(budget float64, emit func(x []float64, relative float64, estimated bool) bool) error {
	n, count := len(s.states), len(s.horizons)
	remembered, results := 2, 8*float64(n)*float64(count)
	if count > 2 && !s.discrete && s.job.Fits(2*s.stepperBytes(batch)+results) {
		remembered = batch
	}
	bytes := s.stepperBytes(remembered) + results
	if !s.job.Fits(bytes) || len(s.moves.Col)+4*n > kernel.MaxSliced {
		return tooLarge(s.job, bytes, n)
	}
	events := s.events(s.horizons[count-1])
	limit := s.stepLimit()
	stepper, err := s.newStepper(s.from.X, remembered, max(s.floor/float64(n)/(min(events, limit)+1000), 0x1p-1000))
	if err != nil {
		return err
	}
	defer stepper.crew.Dismiss()
	m := &mixture{stage: s, stepper: stepper, results: kernel.Shape(kernel.Make[float64](count*n), count, n), grow: math.Inf(1), depth: -math.Log(s.floor)}
	limiter := &limiter{stage: s, job: s.job.Holding(bytes - s.matrixBytes())}
	var end *tail
	for check, reported := int64(firstCheck), int64(-1<<20); ; stepper.advance(m.stride()) {
		if stepper.work-reported >= 1<<20 {
			if err := s.report(stepper.taken, events); err != nil {
				return err
			}
			reported = stepper.work
		}
		// A cancelled step is unfinished.
		if err := s.job.Err(); err != nil {
			return err
		}
		if stepper.taken == 0 && !s.discrete {
			continue
		}
		for m.add(end == nil); m.finished(); m.done++ {
			if !emit(m.results.Row(m.done), 0, false) {
				return nil
			}
		}
		taken := float64(stepper.taken)
		if end == nil && m.done < count && stepper.taken >= check && 2*taken+6*firstCheck < events {
			check += check / 2
			stepper.matrix = nil // to make room, and it takes only a few steps' time to build
			if end, err = limiter.settled(stepper.x(), stepper.taken); err == nil {
				err = stepper.load(s.run)
			}
			if err != nil {
				return err
			}
		}
		if m.done == count || end != nil && m.done == len(m.windows) {
			break
		}
		if 35*float64(stepper.work) > budget {
			return errCostly
		}
		if taken >= limit || events > limit && limiter.hopeless(taken) {
			return &ergodic.NotConvergedError{Iterations: int(stepper.taken), Estimate: 2, Tolerance: s.job.Tolerance}
		}
	}
	for ; m.done < count; m.done++ {
		x := m.results.Row(m.done)
		if !emit(x, end.extend(x, s.horizons[m.done]), end.estimated) {
			break
		}
	}
	return nil
}

func (r *run) report(taken int64, events float64) error {
	p := ergodic.Progress{Stage: "step", Done: int(min(taken, math.MaxInt32))}
	if events < math.MaxInt32 {
		p.Total = max(int(events), p.Done)
	}
	return r.job.Report(p)
}

// bounds returns the first and the last step that matter to horizon k.
func (m *mixture) bounds(k int) (first, last float64) {
	events := m.events(m.horizons[k])
	if m.discrete || events == 0 || math.IsInf(events, 1) {
		return events, events
	}
	first, last = poissonRange(events, m.depth)
	from, _ := poissonRange(events*m.shrink, digits)
	_, to := poissonRange(events*m.grow, digits)
	return max(first, from), min(last, to)
}

// stride returns the number of steps to take before the next call of add.
func (m *mixture) stride() int {
	if m.discrete && m.average {
		return 1
	}
	steps := batch - int((m.taken+1)%batch)
	if m.done == len(m.windows) && !m.average && (m.taken > 0 || m.discrete) {
		first, _ := m.bounds(m.done)
		if m.discrete {
			return int(min(batch, first-float64(m.taken)))
		}
		if first > float64(m.taken+int64(steps)) {
			return steps
		}
	}
	return m.history.Rows - m.slot(m.taken+1)
}

// add adds the steps that were taken since its last call to the results. It opens the
// windows that have come due, if it may.
func (m *mixture) add(mayOpen bool) {
	if !m.discrete && (m.taken%batch == batch-1 || m.taken == 15) {
		m.shrink, m.grow = m.growth(m.floor * 1e-4)
	}
	// The steps that history has forgotten matter to no horizon.
	if m.added = max(m.added, m.taken+1-int64(m.history.Rows)); m.discrete {
		m.added = m.taken
	}
	for k := len(m.windows); mayOpen && k < len(m.horizons); k++ {
		if first, _ := m.bounds(k); first > float64(m.taken) {
			break
		}
		m.windows = append(m.windows, m.open(k))
	}
	steps, live := int(m.taken+1-m.added), m.windows[m.done:]
	if m.average && len(m.windows) == 0 && mayOpen {
		// Every step before the window holds the same share of the time.
		live = []window{{m.added, slices.Repeat([]float64{1 / m.events(m.horizons[0])}, steps)}}
	}
	if len(live) > 0 {
		weights := kernel.Shape(kernel.Zeros(&m.weights, len(live)*steps), len(live), steps)
		for k, w := range live {
			copy(weights.Row(k), w.weights[min(m.added-w.first, int64(len(w.weights))):])
		}
		lo, hi := m.span(steps)
		first := m.slot(m.added)
		results, history := m.results.Slice(m.done, m.done+len(live), lo, hi), m.history.Slice(first, first+steps, lo, hi)
		if len(live) > 2 {
			kernel.MulAdd(results, weights, history, m.stage.job.Workers)
		} else {
			for k := range live {
				kernel.AddRows(results.Row(k), weights.Row(k), history)
			}
		}
	}
	m.added = m.taken + 1
}

// open returns the window of horizon k, from the first step that is not yet added.
func (m *mixture) open(k int) window {
	events := m.events(m.horizons[k])
	if m.discrete && m.average {
		return window{first: m.added} // the step that ends the last one adds nothing
	}
	if m.discrete || events == 0 {
		return window{m.added, []float64{1}}
	}
	_, last := m.bounds(k)
	weights := poisson(events, m.added, max(int64(last), m.added))
	if m.average {
		weights = stays(weights, m.added)
	}
	return window{m.added, weights}
}

// finished reports whether the first open window has all the steps that matter to it.
func (m *mixture) finished() bool {
	if m.done == len(m.windows) {
		return false
	}
	if _, last := m.bounds(m.done); last > float64(m.taken) {
		return false
	}
	m.windows[m.done].weights = nil
	return true
}
