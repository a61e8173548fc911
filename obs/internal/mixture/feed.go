package mixture

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/broadcast"
	"github.com/ergodic/ergodic/obs/internal/schedule"
)

// A feed is a transmitting queue, seen once a round: just before its block. A vector
// over its states is indexed by the length times the number of phases, plus the phase.
type feed struct {
	broadcast.Feed
	phases int
	turns  []schedule.Turn // of each round of a cycle, and the first of the next
	moves  []move          // of one slot of its source
	hits   [][]float64     // by packets sent, the distribution of those for the receiver
	law    []float64       // of its state, averaged over the rounds
	slots  float64         // in a round, on average
}

type move struct {
	from, to int32
	prob     float64
}

// negligible is the probability of the lengths of a feed that are left out.
const negligible = 1e-16

// newFeeds returns the feeds of a receiver in the order of their blocks, with their
// turns alone.
func newFeeds(r *broadcast.Receiver, plan schedule.Schedule) (feeds []*feed) {
	rounds, slots := plan.Cycle()
	for _, from := range r.Feeds {
		f := &feed{Feed: from, phases: from.Source.Phases(), slots: float64(slots) / float64(rounds)}
		for round := range rounds + 1 {
			f.turns = append(f.turns, plan.Turn(f.Node, r.Channel, round))
		}
		feeds = append(feeds, f)
	}
	slices.SortFunc(feeds, func(a, b *feed) int { return plan.Offset(a.Node, r.Channel) - plan.Offset(b.Node, r.Channel) })
	return feeds
}

// longest returns the greatest length that is kept.
func (f *feed) longest() int {
	length, tail := f.Capacity, 0.0
	for ; length > 1; length-- {
		if tail += f.Lengths[length]; tail > negligible*(1-f.Lengths[0]) {
			break
		}
	}
	return length
}

// prepare fills in the rest of f.
func (f *feed) prepare(ctx context.Context, settings *ergodic.Settings) error {
	pi, err := f.Chain.Stationary(ctx, settings)
	if err != nil {
		return err
	}
	longest := f.longest()
	kept := func(state int) int { return min(state/f.phases, longest)*f.phases + state%f.phases }
	f.law, f.hits = make([]float64, (longest+1)*f.phases), f.Hits()
	for from := range f.law {
		f.Arrive(from/f.phases, from%f.phases, func(to int, prob float64) {
			if prob > 0 {
				f.moves = append(f.moves, move{int32(from), int32(kept(to)), prob})
			}
		})
	}
	for round, t := range f.turns[1:] {
		earlier := 0 // service slots of the last block that end in the same arrival slot
		if last := f.turns[round]; f.gap(round) == 0 {
			earlier = last.Sends[len(last.Sends)-1]
		}
		for state, p := range pi.Conditional(t.Slot % len(f.Service)) {
			f.law[kept(state-min(state/f.phases, earlier)*f.phases)] += p / float64(len(f.turns)-1)
		}
	}
	return nil
}

// gap returns the slots of the source between the end of a round's block and the next.
func (f *feed) gap(round int) int {
	return f.turns[round+1].Slot - (f.turns[round].Slot + len(f.turns[round].Sends) - 1)
}

// forward sets to to the law from, one slot of the source later.
func (f *feed) forward(to, from []float64) {
	clear(to)
	for _, m := range f.moves {
		to[m.to] += from[m.from] * m.prob
	}
}

// backward sets to to the mean of the function from, one slot of the source later.
func (f *feed) backward(to, from []float64) {
	clear(to)
	for _, m := range f.moves {
		to[m.from] += from[m.to] * m.prob
	}
}

// send calls visit for each length, with the packets that so many service slots take,
// and the states of that length before and after.
func (f *feed) send(slots int, before, after []float64, visit func(sent int, before, after []float64)) {
	for length := range len(f.law) / f.phases {
		sent := min(length, slots)
		visit(sent, before[length*f.phases:][:f.phases], after[(length-sent)*f.phases:][:f.phases])
	}
}

// tilt returns u·T and T·v, where T holds the moves of a round, each weighted by e**θ
// for every packet that it brings to the receiver. Where rounds differ, T has the block
// of the first and the mean length of all.
func (f *feed) tilt(theta float64, u, v []float64) (forward, backward []float64) {
	u, v = slices.Clone(u), slices.Clone(v)
	spare, sends := make([]float64, len(u)), f.turns[0].Sends
	weight := []float64{1} // by packets sent
	for range len(f.hits) {
		weight = append(weight, weight[len(weight)-1]*(f.Miss+f.Hit*math.Exp(theta)))
	}
	wait := func(x []float64, slots float64, step func(to, from []float64)) {
		for ; slots > 0; slots-- {
			if step(spare, x); slots >= 1 {
				copy(x, spare)
			} else {
				floats.Scale(1-slots, x)
				floats.AddScaled(x, slots, spare)
			}
		}
	}
	pause := func(k int) float64 { // after slot k of the block
		if k < len(sends)-1 {
			return 1
		}
		return f.slots - float64(k)
	}
	for k, slots := range sends {
		clear(spare)
		f.send(slots, u, spare, func(sent int, before, after []float64) { floats.AddScaled(after, weight[sent], before) })
		copy(u, spare)
		wait(u, pause(k), f.forward)
	}
	for k, slots := range slices.Backward(sends) {
		wait(v, pause(k), f.backward)
		f.send(slots, spare, v, func(sent int, before, after []float64) { floats.ScaleTo(before, weight[sent], after) })
		copy(v, spare)
	}
	return u, v
}

// A pattern is what a block brings to the receiver.
type pattern struct {
	packets []int // in each arrival slot of the block

	// weight holds, at a·m+b for a basis of m, the probability of the pattern under
	// the feed's law in element a, times the mean of its test function in element b a
	// round later.
	weight []float64
}

// patterns returns those that the block of a round can have. The feed has place i in
// the elements of the basis.
func (f *feed) patterns(ctx context.Context, round, i int, basis []element) (all []pattern) {
	states, sends := len(f.law), f.turns[round].Sends
	spare := make([]float64, states)
	var laws, tests []float64 // element after element
	for _, e := range basis {
		v := slices.Clone(e.tests[i])
		for range f.gap(round) {
			f.backward(spare, v)
			copy(v, spare)
		}
		laws, tests = append(laws, e.laws[i]...), append(tests, v...)
	}
	var walk func(packets []int, laws []float64)
	walk = func(packets []int, laws []float64) {
		slots, next := sends[len(packets)], make([]float64, len(laws))
		for n := 0; n <= min(slots, states/f.phases-1) && ctx.Err() == nil; n++ {
			clear(next)
			for at := 0; at < len(laws); at += states {
				f.send(slots, laws[at:], next[at:], func(sent int, before, after []float64) {
					if n <= sent {
						floats.AddScaled(after, f.hits[sent][n], before)
					}
				})
			}
			switch {
			case floats.Sum(next) == 0:
			case len(packets)+1 < len(sends):
				for u := range slices.Chunk(next, states) {
					f.forward(spare, u)
					copy(u, spare)
				}
				walk(append(packets, n), next)
			default:
				p := pattern{slices.Concat(packets, []int{n}), make([]float64, 0, len(basis)*len(basis))}
				for u := range slices.Chunk(next, states) {
					for v := range slices.Chunk(tests, states) {
						p.weight = append(p.weight, floats.Dot(u, v))
					}
				}
				all = append(all, p)
			}
		}
	}
	walk(nil, laws)
	return all
}
