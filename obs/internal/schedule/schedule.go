// Package schedule shares out the channels of a broadcast network: it assigns the
// receivers, and builds and checks the schedules of the senders.
package schedule

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/obs/internal/check"
)

// Schedule has the fields of obs.Schedule, which describes them.
type Schedule struct {
	FrameSlots      int
	Start, Length   [][]int
	Tuning, Repeats int
}

// longestFrame is the most service slots that a frame may have.
const longestFrame = math.MaxInt32

// New starts each block as early as it can. It pads the frame to a whole number of
// arrival slots, or else repeats the blocks until they make one.
func New(length [][]int, tuning int, pad bool) (Schedule, error) {
	if len(length) == 0 {
		return Schedule{}, check.Invalid("length is empty")
	}
	nodes, channels := len(length), len(length[0])
	if err := cmp.Or(checkTable("length", length, nodes, channels), check.AtLeast("tuning", tuning, 0)); err != nil {
		return Schedule{}, err
	}
	start, span := earliestStarts(length, tuning)
	// A whole number of arrival slots is a multiple of this many service slots.
	step := float64(nodes / gcd(nodes, channels))
	slots := math.Ceil(span/step) * step
	if pad {
		span = slots
	} else if slots <= longestFrame {
		slots = span * step / float64(gcd(int(span), int(step)))
	}
	if slots > longestFrame {
		return Schedule{}, check.Invalid(fmt.Sprintf("length and tuning make a frame of %.4g service slots, more than %d", slots, longestFrame))
	}
	s := Schedule{FrameSlots: int(int64(slots) * int64(channels) / int64(nodes)), Tuning: tuning}
	if slots > span {
		s.Repeats = int(slots / span)
	}
	for i, row := range start {
		s.Start, s.Length = append(s.Start, make([]int, channels)), append(s.Length, slices.Clone(length[i]))
		for c, slot := range row {
			s.Start[i][c] = int(math.Mod(slot, span))
		}
	}
	return s, nil
}

// earliestStarts returns the start of each block, and the service slots
// after which all can come again. They are float64 so that sums cannot overflow.
func earliestStarts(length [][]int, tuning int) (start [][]float64, span float64) {
	free, gap := make([]float64, len(length[0])), float64(tuning) // when each channel falls free
	if len(free) == 1 {
		gap = 0
	}
	span = 1
	for i, row := range length {
		start = append(start, make([]float64, len(row)))
		var tuned float64
		for c, slots := range row {
			start[i][c] = max(free[c], tuned)
			free[c] = start[i][c] + float64(slots)
			tuned = free[c] + gap
			span = max(span, free[c]-start[0][c], tuned-start[i][0])
		}
	}
	return start, span
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// checkTable checks the shape of a table of counts, and their signs.
func checkTable(field string, table [][]int, nodes, channels int) error {
	if err := check.Shape(field, table, nodes, channels); err != nil {
		return err
	}
	for i, row := range table {
		if c := slices.IndexFunc(row, func(n int) bool { return n < 0 }); c >= 0 {
			return check.AtLeast(fmt.Sprintf("%s[%d][%d]", field, i, c), row[c], 0)
		}
	}
	return nil
}

// ServiceSlots returns the length of the frame in service slots, S. The schedule
// must be valid for it to mean anything.
func (s Schedule) ServiceSlots() int {
	if len(s.Start) == 0 || len(s.Start[0]) == 0 {
		return 0
	}
	return int(int64(s.FrameSlots) * int64(len(s.Start)) / int64(len(s.Start[0])))
}

// round returns the number of service slots after which the blocks come again.
func (s Schedule) round() int { return s.ServiceSlots() / max(s.Repeats, 1) }

// Check returns nil if s can be run.
func (s Schedule) Check() error {
	if len(s.Start) == 0 {
		return check.Invalid("Schedule.Start is empty")
	}
	nodes, channels := len(s.Start), len(s.Start[0])
	if err := cmp.Or(
		check.AtLeast("Schedule.FrameSlots", s.FrameSlots, 1),
		check.AtLeast("Schedule.Tuning", s.Tuning, 0),
		check.AtLeast("Schedule.Repeats", s.Repeats, 0),
		checkTable("Schedule.Start", s.Start, nodes, channels),
		checkTable("Schedule.Length", s.Length, nodes, channels),
	); err != nil {
		return err
	}
	switch slots := float64(s.FrameSlots) * float64(nodes) / float64(channels); {
	case slots > longestFrame:
		return check.Invalid(fmt.Sprintf("Schedule.FrameSlots is %d, which makes more than %d service slots", s.FrameSlots, longestFrame))
	case int64(s.FrameSlots)*int64(nodes)%int64(channels) != 0:
		return check.Invalid(fmt.Sprintf("Schedule.FrameSlots is %d, which makes %.6g service slots for %d nodes and %d channels, not a whole number",
			s.FrameSlots, slots, nodes, channels))
	case s.ServiceSlots()%max(s.Repeats, 1) != 0:
		return check.Invalid(fmt.Sprintf("Schedule.Repeats is %d, which does not divide the %d service slots of a frame", s.Repeats, s.ServiceSlots()))
	}
	return s.checkBlocks()
}

// block is the turn of a node on a channel. It starts within the first round.
type block struct{ node, channel, start, length int }

func (b block) String() string {
	return fmt.Sprintf("node %d on channel %d (start %d, length %d)", b.node, b.channel, b.start, b.length)
}

func (s Schedule) checkBlocks() error {
	round := s.round()
	ofNode, ofChannel := make([][]block, len(s.Start)), make([][]block, len(s.Start[0]))
	for i, row := range s.Length {
		for c, length := range row {
			if length > round {
				return check.Invalid(fmt.Sprintf("Schedule.Length[%d][%d] is %d, and the block comes again after %d service slots", i, c, length, round))
			}
			if length > 0 {
				b := block{i, c, s.Start[i][c] % round, length}
				ofNode[i], ofChannel[c] = append(ofNode[i], b), append(ofChannel[c], b)
			}
		}
	}
	for _, blocks := range ofChannel {
		if a, b, gap := tightest(blocks, round); gap < 0 {
			return check.Invalid(fmt.Sprintf("Schedule: the blocks of %v and of %v collide in service slot %d", a, b, b.start))
		}
	}
	for i, blocks := range ofNode {
		switch a, b, gap := tightest(blocks, round); {
		case gap < 0:
			return check.Invalid(fmt.Sprintf("Schedule: node %d has one laser, and the blocks of %v and of %v overlap in service slot %d", i, a, b, b.start))
		case gap < s.Tuning:
			return check.Invalid(fmt.Sprintf("Schedule: node %d lacks time to tune from channel %d to channel %d: the gap is %d, and Tuning is %d",
				i, a.channel, b.channel, gap, s.Tuning))
		}
	}
	return nil
}

// tightest sorts the blocks, and returns the two neighbours with the least
// gap between them, which is negative if they overlap, and math.MaxInt if there are
// not two.
func tightest(blocks []block, round int) (first, second block, gap int) {
	gap = math.MaxInt
	if len(blocks) < 2 {
		return first, second, gap
	}
	slices.SortStableFunc(blocks, func(a, b block) int { return cmp.Compare(a.start, b.start) })
	for k, a := range blocks {
		b := blocks[(k+1)%len(blocks)]
		distance := b.start - a.start
		if k == len(blocks)-1 {
			distance += round
		}
		if distance-a.length < gap {
			first, second, gap = a, b, distance-a.length
		}
	}
	return first, second, gap
}

// A Turn is one coming of a queue's block.
type Turn struct {
	Slot  int   // the arrival slot in which its first service slot ends
	Sends []int // its service slots in that arrival slot and the following
}

// Turn returns the block of a queue in a round, counted from 0. Rounds and slots run
// on beyond the end of the frame.
func (s Schedule) Turn(node, channel, round int) (t Turn) {
	nodes, channels := int64(len(s.Start)), int64(len(s.Start[0]))
	start := int64(s.Offset(node, channel)) + int64(round)*int64(s.round())
	slot := func(service int64) int { return int(((service+1)*channels - 1) / nodes) }
	t.Slot = slot(start)
	for k := range int64(s.Length[node][channel]) {
		if slot(start+k)-t.Slot == len(t.Sends) {
			t.Sends = append(t.Sends, 0)
		}
		t.Sends[len(t.Sends)-1]++
	}
	return t
}

// Offset returns the service slot of a round in which a queue's block begins.
func (s Schedule) Offset(node, channel int) int { return s.Start[node][channel] % s.round() }

// Cycle returns the fewest rounds that make a whole number of arrival slots, and that
// number.
func (s Schedule) Cycle() (rounds, slots int) {
	common := gcd(max(s.Repeats, 1), s.FrameSlots)
	return max(s.Repeats, 1) / common, s.FrameSlots / common
}

// Service returns the number of service slots that a queue has in each arrival
// slot of the frame: v_ic(x) of McKinnon et al. (1998), equation 4.
func (s Schedule) Service(node, channel int) []int {
	v := make([]int, s.FrameSlots)
	for round := range max(s.Repeats, 1) {
		t := s.Turn(node, channel, round)
		for k, sends := range t.Sends {
			v[(t.Slot+k)%len(v)] += sends
		}
	}
	return v
}
