package transient

import (
	"cmp"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/kernel"
)

// Squaring in continuous time starts from a slot of time that holds at most 1/8 of an event,
// also on a path that leads to a probability of 1e-250. It holds more than slotTerms with a
// probability below 1e-17.
const (
	slotTerms = 10

	// A horizon of fewer than fewSlots is reached by steps, and so is what any other has over
	// a multiple of oddSlots.
	fewSlots, oddSlots = 1 << 13, 1 << 8
)

// doublings returns how often a slot is doubled to reach the last horizon.
func (s stage) doublings() int {
	events := s.events(s.horizons[len(s.horizons)-1])
	if s.discrete {
		return int(math.Log2(max(events, 1))) + 1
	}
	return int(math.Log2(min(8*(events+1000), 0x1p1023))) + 1
}

// squaringError returns the absolute error of squaring. It is above the floor only where the
// slots are so many that a move too rare for float64 could matter.
func (s stage) squaringError() float64 {
	return max(s.floor, math.Ldexp(float64(len(s.states)), s.doublings()-990))
}

// bandCost returns the time of squaring if each row keeps so many entries, or +Inf if that
// does not fit.
func (s stage) bandCost(band float64) float64 {
	n := float64(len(s.states))
	if !s.job.Fits(24*n*band) || s.squaringError() > s.job.Tolerance {
		return math.Inf(1)
	}
	// The last doublings are cheaper as products with a vector.
	squarings := max(float64(s.doublings())-math.Log2(band/4+1), 1) + 3
	return squarings * (2.5*n*band*band + 300*n*band + 20000)
}

// band guesses the entries that a row of the squares keeps. In a short time the chain crosses
// few levels of the search, except with a probability that is dropped.
func (s stage) band() float64 { return min(float64(len(s.states)), float64(30*s.width+200)) }

// squaringCost returns the usual time of square, and denseCost the longest.
func (s stage) squaringCost() float64 { return s.bandCost(s.band()) }
func (s stage) denseCost() float64    { return s.bandCost(float64(len(s.states))) }

// squarer takes a distribution for each horizon through a number of slots, one binary digit of
// that number after another.
type squarer struct {
	stage
	*tiling
	power   tiled                  // of 2**level slots
	level   int                    // the digit in hand
	slots   []float64              // by horizon, in continuous time
	vectors kernel.Matrix[float64] // by horizon
	odd     kernel.Matrix[float64] // for a discrete average: the sum over as many first steps as the lower digits count
	spare   []float64
	spent   float64
}

// square finds the distributions of the stage by squaring. It gives up with errCostly once that
// is sure to cost more than budget.
func (s stage) square(budget float64) error {
	n, count, side := len(s.states), len(s.horizons), 96
	if s.squaringError() > s.job.Tolerance {
		return &ergodic.NotConvergedError{Estimate: min(s.squaringError(), 2), Tolerance: s.job.Tolerance}
	}
	if s.band() > 1000 {
		side = 240
	}
	q := &squarer{stage: s, tiling: newTiling(s.job, n, side)}
	if err := q.fits(0); err != nil {
		return err
	}
	q.vectors = kernel.NewMatrix[float64](count, q.side*q.count)
	q.odd = kernel.NewMatrix[float64](1, q.vectors.Cols)
	if err := q.begin(); err != nil {
		return err
	}
	for ; ; q.level++ {
		products, tiles := q.forecast(q.power, q.power)
		squaring, rest := q.productCost(products, tiles), q.applyCost()
		if rest < 3*squaring || q.rounds(count-1) < 2 {
			if q.spent+rest > budget {
				return errCostly
			}
			return q.finish()
		}
		if q.spent+squaring*math.Log2(rest/squaring) > budget {
			return errCostly
		}
		if err := q.fits(q.power.tiles() + tiles); err != nil {
			return err
		}
		q.digit()
		var err error
		if q.power, err = q.multiply(q.power, q.power, func(_ int, row *[]tile) { q.tidy(row, q.least(), true) }); err != nil {
			return err
		}
		q.spent += squaring
		if err := s.job.Report(ergodic.Progress{Stage: "square", Done: q.level + 1, Total: s.doublings()}); err != nil {
			return err
		}
	}
}

// least returns the smallest entry that is kept at this level. What is dropped is missed once for
// each time that the power goes into the horizon.
func (q *squarer) least() float64 {
	return max(math.Ldexp(q.floor/float64(len(q.states)), q.level-q.doublings()-10), 0x1p-1000)
}

func (q *squarer) fits(tiles float64) error {
	side := float64(q.side)
	if bytes := 8*side*side*tiles + 24*side*float64(q.count*len(q.horizons)); !q.stage.job.Fits(bytes) {
		return tooLarge(q.stage.job, bytes, len(q.states))
	}
	return nil
}

func (q *squarer) productCost(products, tiles float64) float64 {
	side := float64(q.side)
	return side*side*(2.5*side*products+150*tiles) + 20000
}

// applyCost returns the time of reaching every horizon by products of vectors with the power.
func (q *squarer) applyCost() float64 {
	var vectors float64
	for k := range q.horizons {
		vectors += q.rounds(k)
	}
	entries := q.power.tiles() * float64(q.side*q.side)
	return q.rounds(len(q.horizons)-1)*(20*entries+10000) + 3*vectors*entries
}

// rounds returns how often the power goes into horizon k.
func (q *squarer) rounds(k int) float64 {
	if q.discrete {
		return float64(q.horizons[k].Steps >> q.level)
	}
	return math.Floor(math.Ldexp(q.slots[k], -q.level))
}

// begin sets the power of one slot, and takes each vector as far as slots will not.
func (q *squarer) begin() (err error) {
	step := make(tiled, q.count)
	side := q.side
	for i := range q.states {
		q.eachStep(i, func(to int32, p float64) { q.at(&step[i/side], int(to)/side).Row(i % side)[int(to)%side] += p })
		if i%side != 0 {
			continue
		}
		if err := cmp.Or(q.fits(step.tiles()), q.stage.job.Err()); err != nil {
			return err
		}
	}
	if q.discrete {
		for k := range q.horizons {
			copy(q.vectors.Row(k), q.from.X)
		}
		q.power = step
		return nil
	}
	if err := q.remainders(); err != nil {
		return err
	}
	// Horner's rule, on the series of uniformization.
	weights := poisson(math.Ldexp(q.events(q.horizons[len(q.horizons)-1]), -q.doublings()), 0, slotTerms)
	q.power = make(tiled, q.count)
	for k := slotTerms; k >= 0 && err == nil; k-- {
		products, tiles := q.forecast(step, q.power)
		if err := q.fits(step.tiles() + q.power.tiles() + tiles); err != nil {
			return err
		}
		q.spent += q.productCost(products, tiles)
		q.power, err = q.multiply(step, q.power, func(i int, row *[]tile) {
			diagonal := q.at(row, i)
			for at := range min(side, len(q.states)-i*side) {
				diagonal.Row(at)[at] += weights[k]
			}
			q.tidy(row, q.least(), k == 0)
		})
		err = cmp.Or(err, q.stage.job.Report(ergodic.Progress{Stage: "square", Total: q.doublings()}))
	}
	return err
}

// remainders sets the slots of each horizon, and takes its vector through the time that they
// leave over. For an average, the vector is that over the first slot.
func (q *squarer) remainders() error {
	count, doublings := len(q.horizons), q.doublings()
	last, rest, order := q.horizons[count-1].Time, make([]float64, count), make([]int, count)
	q.slots = make([]float64, count)
	for k, h := range q.horizons {
		slots := math.Ldexp(h.Time/last, doublings)
		if rest[k], order[k] = h.Time, k; slots >= fewSlots {
			odd := math.Mod(slots, oddSlots)
			q.slots[k], rest[k] = slots-odd, math.Ldexp(last, -doublings)*odd
		}
	}
	if q.average {
		rest[0] = math.Ldexp(last, -doublings)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(rest[a], rest[b]) })
	quiet := *q.run
	quiet.job = quiet.job.Silent()
	quiet.job.MaxIterations = 0
	short := stage{&quiet, q.from, make([]Horizon, count)}
	for at, k := range order {
		short.horizons[at].Time = rest[k]
	}
	return short.stepBy(math.Inf(1), func(x []float64, _ float64, _ bool) bool {
		copy(q.vectors.Row(order[0]), normalize(x))
		order = order[1:]
		return true
	})
}

// times returns the given vectors times the power. The result is valid until the next call.
func (q *squarer) times(x kernel.Matrix[float64]) kernel.Matrix[float64] {
	y := kernel.Shape(kernel.Zeros(&q.spare, x.Rows*x.Cols), x.Rows, x.Cols)
	q.apply(y, x, q.power, q.least())
	return y
}

// digit applies the power to the vectors whose number of slots has this level's digit.
func (q *squarer) digit() {
	if q.average {
		if q.discrete && q.horizons[0].Steps>>q.level&1 == 1 {
			copy(q.odd.Data, q.times(q.odd).Data)
			kernel.AddScaled(q.odd.Data, math.Ldexp(1, q.level), q.vectors.Data)
		}
		kernel.AddScaled(q.vectors.Data, 1, q.times(q.vectors).Data)
		kernel.Scale(q.vectors.Data, 0.5)
		return
	}
	var picked []int
	var data []float64
	for k, h := range q.horizons {
		if q.discrete && h.Steps>>q.level&1 == 1 || !q.discrete && math.Mod(q.rounds(k), 2) == 1 {
			picked, data = append(picked, k), append(data, q.vectors.Row(k)...)
		}
	}
	if picked != nil {
		y := q.times(kernel.Shape(data, len(picked), q.vectors.Cols))
		for at, k := range picked {
			copy(q.vectors.Row(k), y.Row(at))
		}
	}
}

// finish applies the power as often as it goes into each horizon.
func (q *squarer) finish() error {
	count, total := len(q.horizons), q.rounds(len(q.horizons)-1)
	mean := make([]float64, len(q.states))
	for k, round := 0, 0.0; ; round++ {
		if err := q.stage.job.Report(ergodic.Progress{Stage: "apply", Done: int(round), Total: int(total)}); err != nil {
			return err
		}
		for ; q.rounds(k) == round; k++ {
			x := q.vectors.Row(k)[:len(mean)]
			if q.average {
				kernel.AddScaled(mean, math.Ldexp(1, -q.level), q.odd.Data)
				x = mean
			}
			if !q.emit(Result{X: x, Method: Squaring, Absolute: q.squaringError()}) || k == count-1 {
				return nil
			}
		}
		rest := q.vectors.Slice(k, count, 0, q.vectors.Cols)
		if q.average {
			kernel.AddScaled(mean, 1, rest.Data)
			copy(q.odd.Data, q.times(q.odd).Data)
		}
		copy(rest.Data, q.times(rest).Data)
	}
}
