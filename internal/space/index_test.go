package space

import (
	"math"
	"reflect"
	"testing"

	"github.com/stretchr/testify/require"
)

// checkAgainstMap adds the states twice over, and requires the numbers that a map gives.
func checkAgainstMap[S comparable](t *testing.T, states ...S) {
	t.Helper()
	x, want := New[S](), map[S]int{}
	for _, s := range append(states, states...) {
		if _, ok := want[s]; !ok {
			require.Equal(t, -1, x.Find(s))
			want[s] = len(want)
		}
		require.Equal(t, want[s], x.Add(s, x.Hash(s)), "%v", s)
	}
}

func TestKindsOfState(t *testing.T) {
	type padded struct {
		on bool
		n  int32
	}
	type nested struct {
		value any
		pair  [2]any
	}
	minusZero, p, q := math.Copysign(0, -1), new(int), new(int)
	checkAgainstMap(t, struct{}{})
	checkAgainstMap(t, padded{true, 1}, padded{false, 1})
	checkAgainstMap(t, 0, minusZero, 1, -1)
	checkAgainstMap(t, "", "a", string([]byte{'a'}))
	checkAgainstMap[any](t, nil, 0, uint8(0), 0.0, minusZero, complex(minusZero, 1), 1i, true, false, "a", p, q,
		padded{}, nested{}, nested{pair: [2]any{1, "b"}}, nested{value: nested{}})

	require.False(t, plain(reflect.TypeFor[padded]()))
	for _, s := range []any{[]int{}, nested{value: func() {}}, nested{pair: [2]any{1, map[int]int{}}}, [0][]int{}} {
		require.False(t, New[any]().Hashable(s), "%T", s)
	}
}

// TestSpread requires the regular states of a lattice to fill the table as evenly as
// random ones, for which a search takes 1.5 probes when it is half full.
func TestSpread(t *testing.T) {
	for _, step := range []int64{1, 1 << 8, 1 << 32, 1 << 55} {
		x := New[[3]int64]()
		for i := range int64(1 << 15) {
			s := [3]int64{i & 31 * step, i >> 5 & 31 * step, i >> 10 * step}
			require.EqualValues(t, i, x.Add(s, x.Hash(s)))
		}
		var probes uint32
		for at, slot := range x.slots {
			if slot != 0 {
				probes += (uint32(at)-x.Hash(x.states[slot&x.mask-1]))&x.mask + 1
			}
		}
		require.Less(t, float64(probes)/float64(x.Len()), 1.6, step)
	}
}
