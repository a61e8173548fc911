package obs

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
)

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

// broadcastLongestFrame is the most service slots that a frame may have.
const broadcastLongestFrame = math.MaxInt32

// NewSchedule returns a schedule that gives node i a block of length[i][c] service
// slots on channel c, and its laser tuning service slots between blocks.
//
// Each channel serves the nodes in order, each node visits the channels in order,
// and each block starts as early as it can. If the lengths are equal no frame is
// shorter; otherwise one may be. Idle slots pad the frame to a whole number of
// arrival slots, which [NewUnpaddedSchedule] avoids.
func NewSchedule(length [][]int, tuning int) (Schedule, error) {
	s, err := broadcastSchedule(length, tuning, true)
	return s, prefixed(err)
}

// NewUnpaddedSchedule is [NewSchedule] without the idle slots, which can raise the
// loss many times. It repeats the blocks until they end together with an arrival
// slot, so its frame, and the work of solving the network, can be up to N times
// as long.
func NewUnpaddedSchedule(length [][]int, tuning int) (Schedule, error) {
	s, err := broadcastSchedule(length, tuning, false)
	return s, prefixed(err)
}

func broadcastSchedule(length [][]int, tuning int, pad bool) (Schedule, error) {
	if len(length) == 0 {
		return Schedule{}, job.Invalid("length is empty")
	}
	nodes, channels := len(length), len(length[0])
	if err := cmp.Or(broadcastCheckTable("length", length, nodes, channels), checkAtLeast("tuning", tuning, 0)); err != nil {
		return Schedule{}, err
	}
	start, span := broadcastEarliestStarts(length, tuning)
	// A whole number of arrival slots is a multiple of this many service slots.
	step := float64(nodes / broadcastGCD(nodes, channels))
	slots := math.Ceil(span/step) * step
	if pad {
		span = slots
	} else if slots <= broadcastLongestFrame {
		slots = span * step / float64(broadcastGCD(int(span), int(step)))
	}
	if slots > broadcastLongestFrame {
		return Schedule{}, job.Invalid(fmt.Sprintf("length and tuning make a frame of %.4g service slots, more than %d", slots, broadcastLongestFrame))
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

// broadcastEarliestStarts returns the start of each block, and the service slots
// after which all can come again. They are float64 so that sums cannot overflow.
func broadcastEarliestStarts(length [][]int, tuning int) (start [][]float64, span float64) {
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

func broadcastGCD(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// broadcastCheckTable checks the shape of a table of counts, and their signs.
func broadcastCheckTable(field string, table [][]int, nodes, channels int) error {
	if err := broadcastCheckShape(field, table, nodes, channels); err != nil {
		return err
	}
	for i, row := range table {
		if c := slices.IndexFunc(row, func(n int) bool { return n < 0 }); c >= 0 {
			return checkAtLeast(fmt.Sprintf("%s[%d][%d]", field, i, c), row[c], 0)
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

// Validate returns nil if s can be run. Otherwise its error names the field at
// fault, the two blocks that collide, or the node that lacks time to tune, and
// wraps [ergodic.ErrInvalid].
func (s Schedule) Validate() error { return prefixed(s.check()) }

func (s Schedule) check() error {
	if len(s.Start) == 0 {
		return job.Invalid("Schedule.Start is empty")
	}
	nodes, channels := len(s.Start), len(s.Start[0])
	if err := cmp.Or(
		checkAtLeast("Schedule.FrameSlots", s.FrameSlots, 1),
		checkAtLeast("Schedule.Tuning", s.Tuning, 0),
		checkAtLeast("Schedule.Repeats", s.Repeats, 0),
		broadcastCheckTable("Schedule.Start", s.Start, nodes, channels),
		broadcastCheckTable("Schedule.Length", s.Length, nodes, channels),
	); err != nil {
		return err
	}
	switch slots := float64(s.FrameSlots) * float64(nodes) / float64(channels); {
	case slots > broadcastLongestFrame:
		return job.Invalid(fmt.Sprintf("Schedule.FrameSlots is %d, which makes more than %d service slots", s.FrameSlots, broadcastLongestFrame))
	case int64(s.FrameSlots)*int64(nodes)%int64(channels) != 0:
		return job.Invalid(fmt.Sprintf("Schedule.FrameSlots is %d, which makes %.6g service slots for %d nodes and %d channels, not a whole number",
			s.FrameSlots, slots, nodes, channels))
	case s.ServiceSlots()%max(s.Repeats, 1) != 0:
		return job.Invalid(fmt.Sprintf("Schedule.Repeats is %d, which does not divide the %d service slots of a frame", s.Repeats, s.ServiceSlots()))
	}
	return s.checkBlocks()
}

// broadcastBlock is the turn of a node on a channel. It starts within the first round.
type broadcastBlock struct{ node, channel, start, length int }

func (b broadcastBlock) String() string {
	return fmt.Sprintf("node %d on channel %d (start %d, length %d)", b.node, b.channel, b.start, b.length)
}

func (s Schedule) checkBlocks() error {
	round := s.round()
	ofNode, ofChannel := make([][]broadcastBlock, len(s.Start)), make([][]broadcastBlock, len(s.Start[0]))
	for i, row := range s.Length {
		for c, length := range row {
			if length > round {
				return job.Invalid(fmt.Sprintf("Schedule.Length[%d][%d] is %d, and the block comes again after %d service slots", i, c, length, round))
			}
			if length > 0 {
				block := broadcastBlock{i, c, s.Start[i][c] % round, length}
				ofNode[i], ofChannel[c] = append(ofNode[i], block), append(ofChannel[c], block)
			}
		}
	}
	for _, blocks := range ofChannel {
		if a, b, gap := broadcastTightest(blocks, round); gap < 0 {
			return job.Invalid(fmt.Sprintf("Schedule: the blocks of %v and of %v collide in service slot %d", a, b, b.start))
		}
	}
	for i, blocks := range ofNode {
		switch a, b, gap := broadcastTightest(blocks, round); {
		case gap < 0:
			return job.Invalid(fmt.Sprintf("Schedule: node %d has one laser, and the blocks of %v and of %v overlap in service slot %d", i, a, b, b.start))
		case gap < s.Tuning:
			return job.Invalid(fmt.Sprintf("Schedule: node %d lacks time to tune from channel %d to channel %d: the gap is %d, and Tuning is %d",
				i, a.channel, b.channel, gap, s.Tuning))
		}
	}
	return nil
}

// broadcastTightest sorts the blocks, and returns the two neighbours with the least
// gap between them, which is negative if they overlap, and math.MaxInt if there are
// not two.
func broadcastTightest(blocks []broadcastBlock, round int) (first, second broadcastBlock, gap int) {
	gap = math.MaxInt
	if len(blocks) < 2 {
		return first, second, gap
	}
	slices.SortStableFunc(blocks, func(a, b broadcastBlock) int { return cmp.Compare(a.start, b.start) })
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

// service returns the number of service slots that a queue has in each arrival
// slot of the frame: v_ic(x) of McKinnon et al. (1998), equation 4.
func (s Schedule) service(node, channel int) []int {
	nodes, channels := int64(len(s.Start)), int64(len(s.Start[0]))
	slots, round := int64(s.ServiceSlots()), int64(s.round())
	v := make([]int, s.FrameSlots)
	for start := int64(s.Start[node][channel]) % round; start < slots; start += round {
		for k := range int64(s.Length[node][channel]) {
			v[(((start+k)%slots+1)*channels-1)/nodes]++
		}
	}
	return v
}
