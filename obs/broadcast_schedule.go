package obs

import "github.com/ergodic/ergodic/obs/internal/schedule"

// Schedule says when each node of a [Broadcast] network may send on each channel.
//
// A channel is N/C times as fast as a node's users, so a frame of M arrival slots
// has S = M·N/C service slots, each of which carries one packet. S must be whole,
// but N/C need not be. A service slot counts in the arrival slot in which it ends.
type Schedule struct {
	// FrameSlots is the length of the frame in arrival slots, M.
	FrameSlots int

	// Node i has channel c for a block of Length[i][c] service slots, a_ic, from
	// slot Start[i][c] on. Both are 0 or more, and slots are counted modulo S.
	Start, Length [][]int

	// Tuning is the number of service slots that a laser needs between its blocks on
	// two channels. It serves only to check the blocks.
	Tuning int `json:",omitempty"`

	// Repeats, if above 1, makes the blocks come that many times in a frame, every
	// S/Repeats service slots. It must divide S.
	Repeats int `json:",omitempty"`
}

// NewSchedule returns a schedule that gives node i a block of length[i][c] service
// slots on channel c, and its laser tuning service slots between blocks.
//
// Each channel serves the nodes in order, each node visits the channels in order,
// and each block starts as early as it can. If the lengths are equal no frame is
// shorter; otherwise one may be. Idle slots pad the frame to a whole number of
// arrival slots, which [NewUnpaddedSchedule] avoids.
func NewSchedule(length [][]int, tuning int) (Schedule, error) {
	s, err := schedule.New(length, tuning, true)
	return Schedule(s), prefixed(err)
}

// NewUnpaddedSchedule is [NewSchedule] without the idle slots, which can raise the
// loss many times. It repeats the blocks until they end together with an arrival
// slot, so its frame, and the work of solving the network, can be up to N times
// as long.
func NewUnpaddedSchedule(length [][]int, tuning int) (Schedule, error) {
	s, err := schedule.New(length, tuning, false)
	return Schedule(s), prefixed(err)
}

// ServiceSlots returns the length of the frame in service slots, S. The schedule
// must be valid for it to mean anything.
func (s Schedule) ServiceSlots() int { return schedule.Schedule(s).ServiceSlots() }

// Validate returns nil if s can be run. Otherwise its error names the field at
// fault, the two blocks that collide, or the node that lacks time to tune, and
// wraps [ergodic.ErrInvalid].
func (s Schedule) Validate() error { return prefixed(schedule.Schedule(s).Check()) }
