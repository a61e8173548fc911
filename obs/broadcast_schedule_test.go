package obs_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/dph"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
)

// broadcastSixteen returns the network of section 5 of McKinnon et al. (1998), with
// the sources of the last reference case.
func broadcastSixteen(t testing.TB, channels, buffer int) obs.Broadcast {
	t.Helper()
	row := append([]float64{0.1}, slices.Repeat([]float64{0.06}, 15)...)
	b := obs.Broadcast{Routing: slices.Repeat([][]float64{row}, 16), TransmitBuffer: buffer, ReceiveBuffer: buffer}
	var nodes []dph.MMBP
	for _, rate := range []float64{.583, .398, .271, .185, .126, .086, .059, .04, .037, .034, .032, .03, .028, .026, .024, .021} {
		// Node 0 would need a probability above 1, so each source is first made for
		// a tenth of the rate.
		nodes = append(nodes, dph.MMBP{P: [][]float64{{0.92, 0.08}, {0.2, 0.8}}, Arrival: []float64{0.02 * rate, 0.3 * rate}})
	}
	var err error
	b.Channel, err = obs.AssignReceivers(row, channels, 0)
	require.NoError(t, err)
	b.Sources, err = obs.SplitSources(nodes, b.Routing, b.Channel)
	require.NoError(t, err)
	for _, source := range slices.Concat(b.Sources...) {
		source.Arrival[0], source.Arrival[1] = 10*source.Arrival[0], 10*source.Arrival[1]
	}
	length := slices.Repeat([][]int{slices.Repeat([]int{(8 + channels - 1) / channels}, channels)}, 16)
	b.Schedule, err = obs.NewSchedule(length, (16+channels-1)/channels)
	require.NoError(t, err)
	return b
}

func TestBroadcastSectionFiveIsBuiltAsInThePaper(t *testing.T) {
	for channels, frame := range map[int]int{4: 8, 6: 12, 7: 21, 8: 12} {
		b := broadcastSixteen(t, channels, 4)
		require.NoError(t, b.Validate())
		assert.Equal(t, frame, b.Schedule.FrameSlots)
		for j, c := range b.Channel[1:] {
			assert.Equal(t, 1+j%(channels-1), c, "table 3")
		}
	}
	cases := reference.Load[obs.Broadcast](t, "testdata/broadcast.json")
	want, got := cases[len(cases)-1].Input, broadcastSixteen(t, 6, 4)
	assert.Equal(t, want.Channel, got.Channel)
	assert.Equal(t, want.Schedule.Start, got.Schedule.Start)
	for i, row := range want.Sources {
		for c, source := range row {
			assert.InEpsilonSlice(t, source.Arrival, got.Sources[i][c].Arrival, 1e-3) // those have four digits
		}
	}

	unpadded, err := obs.NewUnpaddedSchedule(broadcastSixteen(t, 7, 4).Schedule.Length, 3)
	require.NoError(t, err)
	assert.Equal(t, []int{245, 16}, []int{unpadded.FrameSlots, unpadded.Repeats})
}

// broadcastRuns reports whether a schedule can be run, by trying it slot by slot.
func broadcastRuns(s obs.Schedule) bool {
	round := s.ServiceSlots() / max(s.Repeats, 1)
	taken := map[[2]int]bool{} // by channel and slot
	for i, row := range s.Length {
		tuned := map[int]int{} // by slot
		for c, length := range row {
			for k := range length {
				slot := (s.Start[i][c] + k) % round
				if _, busy := tuned[slot]; busy || taken[[2]int{c, slot}] {
					return false
				}
				tuned[slot], taken[[2]int{c, slot}] = c, true
			}
		}
		for slot, c := range tuned {
			for later := range s.Tuning {
				if other, busy := tuned[(slot+later+1)%round]; busy && other != c {
					return false
				}
			}
		}
	}
	return true
}

func TestSchedulesAgainstTrial(t *testing.T) {
	r, refused := rand.New(rand.NewPCG(5, 1)), 0
	for n := range 600 {
		length := make([][]int, 1+r.IntN(7))
		channels := 1 + r.IntN(len(length))
		for i := range length {
			for range channels {
				length[i] = append(length[i], r.IntN(4))
			}
		}
		build := obs.NewSchedule
		if n%2 == 0 {
			build = obs.NewUnpaddedSchedule
		}
		s, err := build(length, r.IntN(4))
		require.NoError(t, err)
		require.NoError(t, s.Validate())
		require.True(t, broadcastRuns(s), "%+v", s)
		require.Equal(t, length, s.Length)

		s.Start[r.IntN(len(length))][r.IntN(channels)] += r.IntN(30)
		require.Equal(t, broadcastRuns(s), s.Validate() == nil, "%+v", s)
		if !broadcastRuns(s) {
			refused++
		}
	}
	assert.InDelta(t, 300, refused, 150, "both outcomes are tried")
}

func TestBadSchedules(t *testing.T) {
	for message, change := range map[string]func(*obs.Schedule){
		"the blocks of node 2 on channel 0 (start 4, length 3) and of node 0 on channel 0 (start 0, length 2) collide in service slot 0": func(s *obs.Schedule) {
			s.Length[2][0] = 3
		},
		"node 1 lacks time to tune from channel 1 to channel 0: the gap is 1, and Tuning is 2": func(s *obs.Schedule) {
			s.Length, s.Tuning = [][]int{{0, 0}, {1, 2}, {2, 0}}, 2
		},
		"node 0 has one laser":                    func(s *obs.Schedule) { s.Start[0][1], s.Length[1][1], s.Length[2][1] = 1, 0, 0 },
		"FrameSlots is 5, which makes 7.5":        func(s *obs.Schedule) { s.FrameSlots = 5 },
		"FrameSlots is 0":                         func(s *obs.Schedule) { s.FrameSlots = 0 },
		"more than 2147483647 service slots":      func(s *obs.Schedule) { s.FrameSlots = math.MaxInt },
		"Repeats is 4, which does not divide":     func(s *obs.Schedule) { s.Repeats = 4 },
		"Tuning is -1":                            func(s *obs.Schedule) { s.Tuning = -1 },
		"Schedule.Start[1][0] is -1":              func(s *obs.Schedule) { s.Start[1][0] = -1 },
		"Schedule.Length[1][1] is 7":              func(s *obs.Schedule) { s.Length[1][1] = 7 },
		"Schedule.Length[2] has 1 elements":       func(s *obs.Schedule) { s.Length[2] = []int{1} },
		"Schedule.Start is empty":                 func(s *obs.Schedule) { s.Start = nil },
		"Schedule.Start has 0 channels, and need": func(s *obs.Schedule) { s.Start[0] = nil },
	} {
		s := obs.Schedule{FrameSlots: 4, Start: [][]int{{0, 3}, {2, 5}, {4, 1}}, Length: [][]int{{2, 2}, {2, 2}, {2, 2}}, Tuning: 1}
		require.NoError(t, s.Validate())
		change(&s)
		require.ErrorIs(t, s.Validate(), ergodic.ErrInvalid, message)
		assert.ErrorContains(t, s.Validate(), message)
	}
	for _, length := range [][][]int{nil, {{}}, {{1, 1}}, {{1}, {-1}}, {{1}, {1, 1}}, {{math.MaxInt}, {math.MaxInt}}} {
		_, err := obs.NewSchedule(length, 1)
		require.ErrorIs(t, err, ergodic.ErrInvalid, "%v", length)
		_, err = obs.NewUnpaddedSchedule(length, 1)
		require.ErrorIs(t, err, ergodic.ErrInvalid, "%v", length)
	}
}

func TestAssignReceivers(t *testing.T) {
	for _, c := range []struct {
		load        []float64
		channels    int
		alone, want []int
	}{
		{[]float64{1, 5, 2, 4}, 2, nil, []int{0, 0, 1, 1}},
		{[]float64{0, 0, 0, 0}, 3, nil, []int{0, 1, 2, 0}},
		{[]float64{1, 5, 2, 4}, 3, []int{2}, []int{2, 1, 0, 2}},
		{[]float64{1, 1}, 2, []int{1, 0}, []int{1, 0}},
		{nil, 1, nil, nil},
		{[]float64{1}, 0, nil, nil},
		{[]float64{math.NaN()}, 1, nil, nil},
		{[]float64{1, 1}, 2, []int{2}, nil},
		{[]float64{1, 1}, 2, []int{0, 0}, nil},
		{[]float64{1, 1, 1}, 2, []int{0, 1}, nil},
	} {
		got, err := obs.AssignReceivers(c.load, c.channels, c.alone...)
		assert.Equal(t, c.want, got)
		if c.want == nil {
			require.ErrorIs(t, err, ergodic.ErrInvalid)
		}
	}
}

func TestSplitSourcesRefusals(t *testing.T) {
	one := []dph.MMBP{dph.Bernoulli(0.5)}
	for _, c := range []struct {
		nodes   []dph.MMBP
		routing [][]float64
		channel []int
	}{
		{}, {one, nil, []int{0}}, {one, [][]float64{{1}}, nil}, {one, [][]float64{{1}}, []int{1}},
		{one, [][]float64{{0.5}}, []int{0}}, {make([]dph.MMBP, 1), [][]float64{{1}}, []int{0}},
	} {
		_, err := obs.SplitSources(c.nodes, c.routing, c.channel)
		require.ErrorIs(t, err, ergodic.ErrInvalid, "%+v", c)
	}
}
