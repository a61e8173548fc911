package sim

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/obs/internal/progress"
)

// A replication is one copy of a switch, with random numbers of its own.
type replication interface {
	// advance simulates so many events, adds what it sees to the tallies, one
	// for each measure, and returns the number of events done. It may run over
	// to finish a slot.
	advance(events int, tallies []tally) int
}

// An experiment is a valid model as the framework sees it.
type experiment struct {
	measures   int     // number of tallies
	watched    []int   // the measures to which Plan.Precision applies
	warmUp     float64 // events after which the empty start is forgotten
	bytes      float64 // memory of one replication
	eventCost  float64 // worst cost of an event, if many times the usual
	anyLengths bool    // whether the model honours Plan.Lengths

	// start returns an empty switch. It may be called from several goroutines.
	start func(*rand.Rand) replication
}

const (
	checkEvery    = 1 << 15 // events between two looks at the context
	shortestRound = 1 << 12 // events of a replication before the first estimate
	enoughCount   = 100     // occurrences before an interval may stop the run
	keptRounds    = 8       // rounds whose tallies are held at once, at most
)

// prefixed adds the package's name to an error.
func prefixed(err error) error { return fmt.Errorf("sim: %w", err) }

// run carries out the plan and returns an estimate of each measure. Its error
// has the package's prefix.
//
// All replications advance in rounds, and the decision to stop is taken between
// rounds, so the result does not depend on scheduling.
func (e experiment) run(ctx context.Context, plan Plan, settings *ergodic.Settings) ([]Estimate, Run, error) {
	r, err := e.prepare(ctx, plan, settings)
	if err != nil {
		return nil, Run{}, prefixed(err)
	}
	ends, warmedUp := r.schedule()
	run := Run{Replications: len(r.copies), WarmUp: ends[0], WarmedUp: warmedUp}
	for i, end := range ends {
		if err := r.round(ctx, end); err != nil {
			return nil, Run{}, prefixed(err)
		}
		// The default warm-up grows with the run.
		for len(r.rounds) > 0 && (i == 0 || plan.WarmUp == 0 && r.rounds[0].end <= end/8) {
			run.WarmUp = r.rounds[0].end
			r.rounds = slices.Delete(r.rounds, 0, 1)
		}
		if plan.WarmUp > 0 && len(r.rounds) == 2 {
			r.merge()
		}
		if run.Precise = i > 0 && r.precise(); run.Precise {
			break
		}
	}
	for _, done := range r.done {
		run.Events += done
	}
	estimates := make([]Estimate, e.measures)
	for m := range estimates {
		estimates[m] = r.estimate(m)
	}
	return estimates, run, nil
}

// A runner holds the replications of one experiment.
type runner struct {
	experiment
	workers   int
	plan      Plan
	share     int64 // budget of one replication
	copies    []replication
	done      []int64 // events of each replication so far
	rounds    []round // those after the warm-up
	estimator func([]tally) Estimate

	progress progress.Meter
	unit     int64 // events in a unit of progress, so that the total fits an int
}

// A round holds what each replication saw since the round before.
type round struct {
	end     int64 // events of each replication when it ends
	tallies [][]tally
}

func (e experiment) prepare(ctx context.Context, plan Plan, settings *ergodic.Settings) (*runner, error) {
	settings, err := settings.Resolve(ctx)
	if err != nil {
		return nil, err
	}
	if !e.anyLengths && plan.Lengths.kind != exponential {
		return nil, check.Invalid("Plan.Lengths is set, but this model fixes its own lengths")
	}
	if plan, err = plan.complete(e.warmUp); err != nil {
		return nil, err
	}
	n := plan.Replications
	const tallyBytes, overhead = 24, 1024
	bytes := float64(n) * (e.bytes + overhead + keptRounds*tallyBytes*float64(e.measures))
	if err := settings.CheckMemory(bytes, fmt.Sprintf("a simulation with %d replications", n)); err != nil {
		return nil, err
	}
	r := &runner{
		experiment: e, workers: settings.Workers, plan: plan, share: plan.Events / int64(n),
		copies: make([]replication, n), done: make([]int64, n),
		estimator: estimator(n, plan.Precision > 0), unit: 1 + plan.Events/math.MaxInt32,
	}
	r.progress.Stage, r.progress.Total, r.progress.Report = "simulate", n*int(r.share/r.unit), settings.Progress
	return r, nil
}

// schedule returns the ends of the rounds, of which the first is the warm-up,
// and whether the budget had room for all of that. Each end is half as much
// again as the one before.
func (r *runner) schedule() (ends []int64, warmedUp bool) {
	warmUp, warmedUp := r.plan.WarmUp, true
	if warmUp == 0 {
		warmUp = r.share / 2
		if warmedUp = r.warmUp <= float64(warmUp); warmedUp {
			warmUp = max(int64(r.warmUp), 1)
		}
	}
	ends = []int64{r.share}
	for end := r.share / 3 * 2; end-warmUp >= max(warmUp, shortestRound); end = end / 3 * 2 {
		ends = append(ends, end)
	}
	ends = append(ends, warmUp)
	slices.Reverse(ends)
	return ends, warmedUp
}

// round takes every replication to the given number of events.
func (r *runner) round(ctx context.Context, end int64) error {
	next := round{end: end, tallies: make([][]tally, len(r.copies))}
	r.rounds = append(r.rounds, next)
	step := int64(max(1, checkEvery/max(1, r.eventCost)))
	return ergodic.Parallel(r.workers, len(r.copies), func(_, i int) error {
		if r.copies[i] == nil {
			r.copies[i] = r.start(stream(r.plan.Seed, i))
		}
		// Spare capacity keeps the tallies of two cores off one cache line.
		next.tallies[i] = make([]tally, r.measures, r.measures+3)
		for r.done[i] < end {
			before := r.done[i]
			r.done[i] += int64(r.copies[i].advance(int(min(step, end-before)), next.tallies[i]))
			units := min(r.done[i], r.share)/r.unit - before/r.unit
			if err := r.progress.Advance(ctx, int(units)); err != nil {
				return err
			}
		}
		return nil
	})
}

// stream returns the random numbers of one replication. ChaCha8 makes streams
// with neighbouring seeds independent.
func stream(seed uint64, replication int) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(replication))
	return rand.New(rand.NewChaCha8(key))
}

// merge adds the second of two rounds to the first.
func (r *runner) merge() {
	for i, tallies := range r.rounds[1].tallies {
		for m, t := range tallies {
			r.rounds[0].tallies[i][m].add(t.sum, t.base, t.count)
		}
	}
	r.rounds = slices.Delete(r.rounds, 1, 2)
}

// estimate estimates one measure from the rounds after the warm-up.
func (r *runner) estimate(measure int) Estimate {
	totals := make([]tally, len(r.copies))
	for _, round := range r.rounds {
		for i, tallies := range round.tallies {
			t := tallies[measure]
			totals[i].add(t.sum, t.base, t.count)
		}
	}
	return r.estimator(totals)
}

// precise reports whether the plan has a precision and the watched measures
// meet it, and notes their precision for the next reports of progress.
func (r *runner) precise() bool {
	worst, enough := 0.0, true
	for _, m := range r.watched {
		e := r.estimate(m)
		worst, enough = max(worst, e.Precision()), enough && e.Count >= enoughCount
	}
	if !math.IsInf(worst, 1) {
		r.progress.Estimate = worst
	}
	return r.plan.Precision > 0 && enough && worst <= r.plan.Precision
}
