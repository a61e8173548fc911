package order

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// fromLinks returns the matrix in which state i moves to each of links(i).
func fromLinks(n int, links func(i int) []int) *sparse.Matrix {
	m := &sparse.Matrix{Start: []int32{0}}
	for i := range n {
		for _, k := range slices.Compact(slices.Sorted(slices.Values(links(i)))) {
			m.Col, m.Val = append(m.Col, int32(k)), append(m.Val, 1)
		}
		m.Start = append(m.Start, int32(len(m.Col)))
	}
	return m
}

func orderings(t *testing.T, m *sparse.Matrix) []Ordering {
	t.Helper()
	j := job.Background()
	g, err := NewGraph(j, m)
	require.NoError(t, err)
	dissected, err := Dissect(j, g)
	require.NoError(t, err)
	greedy, ok, err := MinDegree(j, g, math.Inf(1), math.Inf(1))
	require.NoError(t, err)
	require.True(t, ok)
	return []Ordering{dissected, greedy}
}

func TestOrderingsArePermutations(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		n := 1 + rng.IntN(400)
		m := fromLinks(n, func(int) (links []int) {
			for range rng.IntN(2 + trial%4) {
				links = append(links, rng.IntN(n))
			}
			if trial%3 == 0 {
				links = append(links, 0) // a hub
			}
			return links
		})
		for _, o := range orderings(t, m) {
			require.Len(t, o.States, n)
			for i, s := range slices.Sorted(slices.Values(o.States)) {
				require.EqualValues(t, i, s)
			}
			require.True(t, slices.IsSorted(o.Blocks))
			require.Equal(t, []int32{0, int32(n)}, []int32{o.Blocks[0], o.Blocks[len(o.Blocks)-1]})
		}
	}
}

func TestPartsAreLinkedToNothingBeforeThem(t *testing.T) {
	const side = 130
	m := fromLinks(side*side, func(i int) []int { return []int{max(i-side, 0), i/side*side + min(i%side+1, side-1)} })
	j, err := job.New(t.Context(), &ergodic.Settings{Workers: 3})
	require.NoError(t, err)
	g, err := NewGraph(j, m)
	require.NoError(t, err)
	o, err := Dissect(j, g)
	require.NoError(t, err)
	position := make([]int, m.Len())
	for at, s := range o.States {
		position[s] = at
	}
	require.Greater(t, len(o.Parts), 3)
	for _, p := range o.Parts {
		require.Subset(t, o.Blocks, []int32{int32(p.First), int32(p.End)})
		for _, s := range o.States[p.First:p.End] {
			require.False(t, slices.ContainsFunc(g.neighbours(s), func(k int32) bool { return position[k] < p.First }))
		}
	}
}

// fill counts the links of the eliminated graph, one state at a time.
func fill(m *sparse.Matrix, states []int32) (links int) {
	position, later := make([]int, len(states)), make([][]int, len(states))
	for at, s := range states {
		position[s] = at
	}
	for i := range states {
		cols, _ := m.Row(i)
		for _, k := range cols {
			lo, hi := min(position[i], position[k]), max(position[i], position[k])
			later[lo] = append(later[lo], hi)
		}
	}
	for _, list := range later {
		slices.Sort(list)
		if list = slices.Compact(list); len(list) > 0 {
			links, later[list[0]] = links+len(list), append(later[list[0]], list[1:]...)
		}
	}
	return links
}

// Nested dissection of a grid with n states fills (31/4)·n·log2(side) links to
// leading order (George, 1973), where the natural order fills n·side.
func TestFillOnGrid(t *testing.T) {
	const side = 100
	m := fromLinks(side*side, func(i int) (links []int) {
		if i%side > 0 {
			links = append(links, i-1)
		}
		if i >= side {
			links = append(links, i-side)
		}
		return links
	})
	for _, o := range orderings(t, m) {
		require.Less(t, float64(fill(m, o.States)), 31.0/4*side*side*math.Log2(side)/2)
	}
}
