// Package mixture approximates a receiver of a broadcast network whose joint chain is
// too large.
//
// The queues that feed a receiver are independent, but not once its length is known.
// Their joint law at each length is written as a weighted sum of a few product laws,
// the basis. Under a product law a whole round of the schedule can be followed exactly,
// one feed at a time. Only at one point of the round, the cut, is the result projected
// back on the basis. That gives a banded linear system for the weights.
//
// Projecting disturbs what comes just after it. So there are two cuts, half a round
// apart, and each measures the half that comes before it. Each is solved with three
// sizes of basis, whose median is the answer and whose spread is the check on it.
//
// Where the blocks repeat within a frame, rounds differ in how they fall on the arrival
// slots. All share one basis, which is a further approximation.
package mixture

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/broadcast"
	"github.com/ergodic/ergodic/obs/internal/schedule"
)

// A system is a receiver with the legs of all rounds, for one basis.
type system struct {
	levels
	feeds        int
	legs         []leg // round after round
	slots        int   // in which the rounds come round again
	drain, flood int   // the most packets that a round takes away, and brings
	size         int   // of the basis
	overlaps     *mat.Dense
}

// leg returns the leg that comes k after the first of a round.
func (s *system) leg(round, k int) *leg { return &s.legs[(round*s.feeds+k)%len(s.legs)] }

// A result is the law of a receiver, and how far to trust it.
type result struct {
	broadcast.Law

	// lossSpread and lengthSpread say by what share the loss and the mean length differ
	// from those with the nearest other size of basis.
	lossSpread, lengthSpread float64
}

// The operations that a receiver may take before its basis shrinks, and at all. An
// operation takes under a nanosecond.
const (
	ampleWork = 1e9
	mostWork  = 1e10
)

// solve returns the law of a receiver whose feeds are solved, and bring it packets. It
// gives ErrTooLarge for more than some seconds of work, and ErrNotConverged if no
// size of basis gives an answer.
func solve(ctx context.Context, r *broadcast.Receiver, plan schedule.Schedule, settings *ergodic.Settings) (result, error) {
	rounds, slots := plan.Cycle()
	nodes, channels := len(plan.Start), len(plan.Start[0])
	feeds := newFeeds(r, plan)
	s := &system{
		levels: levels{r.Capacity, min(r.Capacity, (nodes+channels-1)/channels)},
		feeds:  len(feeds), slots: slots, drain: (slots + rounds - 1) / rounds, size: 16,
	}
	for _, f := range feeds {
		s.flood += plan.Length[f.Node][r.Channel]
	}
	work, bytes := s.cost(feeds)
	for ; work > ampleWork && s.size > 10; work, bytes = s.cost(feeds) {
		s.size -= 2
	}
	if err := settings.CheckMemory(bytes, "the mixture"); err != nil {
		return result{}, err
	}
	if !(work <= mostWork) {
		return result{}, fmt.Errorf("%w: the mixture would take %.2g operations, and the limit is %.2g", ergodic.ErrTooLarge, work, mostWork)
	}

	for _, f := range feeds {
		if err := f.prepare(ctx, settings); err != nil {
			return result{}, err
		}
	}
	basis := choose(candidates(ctx, feeds, r.Capacity), s.size)
	s.size, s.overlaps = len(basis), mat.NewDense(len(basis), len(basis), nil)
	for a := range basis {
		for b := range basis {
			s.overlaps.Set(a, b, overlap(basis[a], basis[b]))
		}
	}
	for round := range rounds {
		for i, f := range feeds {
			g := leg{slot: f.turns[round].Slot, patterns: f.patterns(ctx, round, i, basis)}
			if err := ctx.Err(); err != nil {
				return result{}, err
			}
			g.ends = feeds[(i+1)%len(feeds)].turns[round+(i+1)/len(feeds)].Slot - g.slot
			s.merge(&g)
			s.legs = append(s.legs, g)
		}
	}
	return s.solve(ctx, r)
}

// cost returns the operations and the memory that solving takes.
func (s *system) cost(feeds []*feed) (work, bytes float64) {
	m, count := float64(s.size), float64(s.count())
	reach := min(count, float64(s.flood+s.marks)) // levels that a round can lead to
	ends := min(count, reach+float64(s.drain+2*s.marks))
	for _, f := range feeds {
		states := float64(f.longest()+1) * float64(f.phases)
		work += 3000 * f.slots * states * float64(f.phases) // for the candidates
		bytes += states * (2500 + 32*float64(f.phases) + 16*float64(len(f.Service)))
		for _, t := range f.turns[1:] {
			patterns, packets := 1.0, 1.0
			for _, slots := range t.Sends {
				patterns, packets = patterns*float64(min(slots, f.longest())+1), packets+float64(slots)
			}
			work += patterns*(m*states*(m+16)+count*(8*m+100)+min(count, 2*packets)*m*m) + ends*reach*packets*m*m
			bytes += (patterns+min(count, 2*packets)*packets)*(8*m*m+100) + 32*count*packets
		}
	}
	down, rounds := min(count, float64(s.drain+s.marks)), float64(len(feeds[0].turns)-1)
	work += 40 * (rounds - 1) * count * (reach + down) * m * m // for about seven cycles
	return work + 2*count*down*reach*m*m*m, bytes + 8*m*m*(count+(1+rounds)*ends)*(reach+down+1) + 64*count*float64(s.slots)
}

func (s *system) solve(ctx context.Context, r *broadcast.Receiver) (result, error) {
	var (
		total, spread answer
		bySlot        = make([][]float64, s.slots)
		cuts          = min(s.feeds, 2)
	)
	quietest, anchors := s.independent(r.Offered() > 1)
	for c := range cuts {
		from, to := c*s.feeds/cuts, (c+1)*s.feeds/cuts
		cut := (quietest + to) % s.feeds
		var rounds [][]row
		for round := range len(s.legs) / s.feeds {
			rounds = append(rounds, s.rows(ctx, round, cut))
		}
		var answers []answer
		// A very small basis spans all that the feeds can be, unless rounds differ, and
		// smaller ones would only spoil its answer.
		complete := false
		for m := s.size; m > 0 && len(answers) < 3 && !complete && ctx.Err() == nil; m -= 1 + min(m/8, 1) {
			if a, ok := s.balance(ctx, rounds, anchors[cut], m, cut, to-from); ok {
				answers, complete = append(answers, a), m == s.size && m <= 5 && len(rounds) == 1
			}
		}
		if len(answers) == 0 || ctx.Err() != nil {
			return result{}, cmp.Or(ctx.Err(), fmt.Errorf("%w: the equations of the mixture are singular", ergodic.ErrNotConverged))
		}
		best := answers[0] // with fewer than three, the largest basis
		if len(answers) == 3 {
			slices.SortStableFunc(answers, func(a, b answer) int { return cmp.Compare(a.lost, b.lost) })
			best = answers[1]
			spread.lost += min(best.lost-answers[0].lost, answers[2].lost-best.lost)
			spread.length += min(math.Abs(best.length-answers[0].length), math.Abs(best.length-answers[2].length))
		} else if !complete && s.size >= 3 {
			spread.lost = math.Inf(1)
		}
		total.lost, total.length = total.lost+best.lost, total.length+best.length
		for x, p := range best.bySlot {
			if p != nil {
				bySlot[x] = p
			}
		}
	}
	loss := reconcile(bySlot, r.Offered(), min(total.lost/float64(s.slots)/r.Offered(), 1))
	law := broadcast.NewLaw(loss, r.Frame, r.Capacity, func(x int, length []float64) { copy(length, bySlot[(x+s.slots-1)%s.slots]) })
	return result{law, spread.lost / max(total.lost, math.SmallestNonzeroFloat64), spread.length / max(total.length, math.SmallestNonzeroFloat64)}, nil
}

// independent runs the receiver for a while as if rounds were independent. It returns
// the feed before whose block it is shortest, and a likely level before each block.
func (s *system) independent(overloaded bool) (quietest int, anchors []int) {
	const rounds = 20
	x, least := make([]float64, s.count()), math.Inf(1)
	if x[0] = 1; overloaded {
		slices.Reverse(x)
	}
	for k := range rounds * s.feeds {
		if k >= (rounds-1)*s.feeds {
			var mean float64
			for level, p := range x {
				mean += p * float64(max((level+1)/2, level-s.marks))
			}
			if anchors = append(anchors, floats.MaxIdx(x)); mean < least*(1-1e-9) {
				quietest, least = k%s.feeds, mean
			}
		}
		x = s.pass(x, 1, s.leg(0, k), nil)
	}
	return quietest, anchors
}

// reconcile makes distributions of the lengths, whose small elements may be negative,
// and makes the packets that leave equal those that are not lost. The two halves of the
// round come from different cuts, and so miss that by a little. It corrects the larger
// of the loss and the chance of an empty queue, and returns the loss.
func reconcile(bySlot [][]float64, offered, loss float64) float64 {
	empty, busy := make([]float64, len(bySlot)), make([]float64, len(bySlot))
	for x, p := range bySlot {
		for n := range p {
			p[n] = max(p[n], 0)
		}
		empty[x], busy[x] = p[0], floats.Sum(p[1:])
	}
	throughput := func(odds float64) (sum float64) { // if the odds of being busy change by that factor
		for x := range bySlot {
			sum += odds * busy[x] / (empty[x] + odds*busy[x])
		}
		return sum / float64(len(bySlot))
	}
	odds := 1.0
	if carried := throughput(1); 1-carried < offered*loss {
		loss = max(1-carried/offered, 0)
	} else {
		for step := 8.0; step > 1e-16; step /= 2 {
			odds *= math.Exp(math.Copysign(step, offered*(1-loss)-throughput(odds)))
		}
	}
	for _, p := range bySlot {
		floats.Scale(odds, p[1:])
		floats.Scale(1/floats.Sum(p), p)
	}
	return loss
}
