package broadcast

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/pcyclic"
)

// Joint is the joint chain of a receiver and the queues that feed it.
//
// Taken a slot at a time, it would have the product of all their states, and each of
// those the product of all their moves. Instead, each step of the chain changes one
// queue. And since the receiver sees a queue only when that sends, the queue stands
// still between its turns, and takes the arrivals of all the slots that it missed
// just before the next. So all queues but one have just sent, and cannot be full.
//
// A state is a number in mixed radix. Its lowest digit is the receiver's, and then
// comes the state of each feed. The receiver's digit is its length, unless it was
// empty when the slot began and has n > 0 packets now: then it is its capacity plus n.
type Joint struct {
	*Receiver
	steps    []step
	first    []int // the first step of each arrival slot
	complete bool  // whether all steps are there

	states, moves float64 // of all steps
}

// step is one slot of a joint chain.
type step struct {
	feed  int  // the feed that moves, or -1
	sends int  // its service slots, or 0 if it takes one slot of its source instead
	ends  bool // whether the arrival slot ends

	states         int    // before the step
	below          int    // the product of the radices of the feeds before this one
	own, receivers [2]int // the radices of the feed and of the receiver, before and after
}

// bytes returns the least memory that solving the steps so far takes.
func (t *Joint) bytes() float64 {
	if t.states >= math.MaxInt32 {
		return max(72*t.states+12*t.moves, math.MaxInt)
	}
	return 72*t.states + 12*t.moves + 100*float64(len(t.steps))
}

// rest returns the most packets that the queue can hold after its last turn of a
// frame, and the slot of that turn, less the length of the frame.
func (s *Sender) rest() (longest, turn int) {
	for turn = -1; s.Service[len(s.Service)+turn] == 0; {
		turn--
	}
	for before := -1; longest != before; {
		before = longest
		for x, slots := range s.Service {
			if slots > 0 {
				longest, turn = max(min(longest+x-turn, s.Capacity)-slots, 0), x
			}
		}
		turn -= len(s.Service)
	}
	return longest, turn
}

// newJoint lays out the steps of a frame, for as long as affordable agrees.
func newJoint(r *Receiver, affordable func(*Joint) bool) *Joint {
	t := &Joint{Receiver: r}
	longest, turn := make([]int, len(r.Feeds)), make([]int, len(r.Feeds))
	radix := func(k int) float64 { return float64(longest[k]+1) * float64(r.Feeds[k].Source.Phases()) }
	queues := 1.0 // the product of the radices of the feeds
	for k, f := range r.Feeds {
		longest[k], turn[k] = f.rest()
		queues = min(queues*radix(k), 1e300)
	}
	var arrived int // the most packets that the receiver can have had in this slot
	receiver := func() float64 { return float64(r.Capacity+1) + float64(min(arrived, r.Capacity)) }
	// add appends a step, after which the feed holds at most so many packets.
	add := func(k, sends, after int, below float64) bool {
		s := step{feed: k, sends: sends, own: [2]int{1, 1}}
		states, before, moves := queues*receiver(), receiver(), 1.0
		if k >= 0 {
			own := radix(k)
			if moves = 2 * float64(r.Feeds[k].Source.Phases()); sends > 0 {
				moves, arrived = float64(longest[k]-after+1), arrived+longest[k]-after
			}
			longest[k] = after
			s.own, queues = [2]int{int(own), int(radix(k))}, queues/own*radix(k)
		}
		s.states, s.below, s.receivers = int(states), int(below), [2]int{int(before), int(receiver())}
		t.steps, t.states, t.moves = append(t.steps, s), t.states+states, t.moves+states*moves
		return t.states < math.MaxInt32 && affordable(t)
	}
	for x := range r.Frame {
		t.first, arrived = append(t.first, len(t.steps)), 0
		below := 1.0
		for k, f := range r.Feeds {
			if slots := f.Service[x]; slots > 0 {
				for ; turn[k] < x; turn[k]++ {
					if !add(k, 0, min(longest[k]+1, f.Capacity), below) {
						return t
					}
				}
				if !add(k, slots, max(longest[k]-slots, 0), below) {
					return t
				}
			}
			below *= radix(k)
		}
		if len(t.steps) == t.first[x] && !add(-1, 0, 0, 1) {
			return t
		}
		last := &t.steps[len(t.steps)-1]
		last.ends, last.receivers[1] = true, r.Capacity+1
	}
	t.complete = true
	return t
}

// split returns the digits of the receiver and of the step's feed in a state. With
// those two 0, the state after the step would be rest.
func (s *step) split(state int) (receiver, own, rest int) {
	queues := state / s.receivers[0]
	upper := queues / s.below
	return state % s.receivers[0], upper % s.own[0], (upper/s.own[0]*s.own[1]*s.below + queues%s.below) * s.receivers[1]
}

// held returns the length of the receiver with the given digit, and whether it is
// passing on a packet in this slot.
func (t *Joint) held(digit int) (length int, busy bool) {
	if digit > t.Capacity {
		return digit - t.Capacity, false
	}
	return digit, digit > 0
}

// receive returns the receiver's digit after a step in which n packets arrive.
func (t *Joint) receive(s *step, digit, n int) int {
	length, busy := t.held(digit)
	length = min(length+n, t.Capacity)
	switch {
	case s.ends && busy:
		return length - 1
	case s.ends || busy || length == 0:
		return length
	}
	return t.Capacity + length
}

// chain returns the rule. hits holds the table of that name for each feed.
func (t *Joint) chain(hits [][][]float64) pcyclic.Chain {
	// One function passes on the moves of every state, so that none is allocated.
	var base, stride int
	var to func(int, float64)
	move := func(own int, prob float64) { to(base+own*stride, prob) }
	return pcyclic.Chain{
		Period: len(t.steps),
		States: func(step int) int { return t.steps[step].states },
		Moves: func(step, state int, next func(int, float64)) {
			s := &t.steps[step]
			receiver, own, rest := s.split(state)
			if s.feed < 0 {
				next(rest+t.receive(s, receiver, 0), 1)
				return
			}
			f := &t.Feeds[s.feed]
			phases := f.Source.Phases()
			if stride = s.below * s.receivers[1]; s.sends == 0 {
				base, to = rest+receiver, next
				f.Arrive(own/phases, own%phases, move)
				return
			}
			sent := min(own/phases, s.sends)
			for n, p := range hits[s.feed][sent] {
				next(rest+(own-sent*phases)*stride+t.receive(s, receiver, n), p)
			}
		},
		Start: t.start(),
	}
}

// start returns the states of the first step in which all queues are empty.
func (t *Joint) start() []int {
	states, stride := []int{0}, t.Capacity+1
	for _, f := range t.Feeds {
		var more []int
		for _, phase := range f.Start {
			for _, state := range states {
				more = append(more, state+phase*stride)
			}
		}
		longest, _ := f.rest()
		states, stride = more, stride*(longest+1)*f.Source.Phases()
	}
	return states
}

// Queue returns the chain and the way to measure the receiver, once the feeds are
// solved.
func (t *Joint) Queue() Queue {
	hits := make([][][]float64, len(t.Feeds))
	for k, f := range t.Feeds {
		hits[k] = f.Hits()
	}
	offered := t.Offered() * float64(t.Frame) / float64(len(t.steps)) // in a step
	return Queue{
		Chain: t.chain(hits),
		Lost: func(step, state int) float64 {
			s := &t.steps[step]
			if s.sends == 0 {
				return 0
			}
			receiver, own, _ := s.split(state)
			length, _ := t.held(receiver)
			return t.Overflow(length, hits[s.feed][min(own/t.Feeds[s.feed].Source.Phases(), s.sends)]) / offered
		},
		Lengths: func(pi *pcyclic.Distribution, x int, length []float64) {
			for state, p := range pi.Conditional(t.first[x]) {
				length[state%len(length)] += p
			}
		},
	}
}

// Joints lays out the joint chain of each receiver. It gives ErrTooLarge if one does
// not fit in memory, or if they have more than so many moves in all.
func Joints(ctx context.Context, receivers []*Receiver, moves float64, settings *ergodic.Settings) (joints []*Joint, err error) {
	for _, r := range receivers {
		t := newJoint(r, func(t *Joint) bool {
			return t.bytes() <= float64(settings.MaxMemory) && t.moves <= moves && ctx.Err() == nil
		})
		if !t.complete {
			what := fmt.Sprintf("the joint chain of receiver %d and its %d queues", r.Node, len(r.Feeds))
			return nil, cmp.Or(ctx.Err(), settings.CheckMemory(t.bytes(), what), ergodic.ErrTooLarge)
		}
		joints, moves = append(joints, t), moves-t.moves
	}
	return joints, nil
}
