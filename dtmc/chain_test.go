package dtmc_test

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc"
)

func TestBadMatrices(t *testing.T) {
	type row = []float64
	for want, p := range map[string]mat.Matrix{
		"the matrix is nil":                      (*mat.Dense)(nil),
		"dtmc: the matrix is nil":                mat.Transpose{},
		"the number of states is 0":              &mat.Dense{},
		"1 × 2, not square":                      dense(row{0.5, 0.5}),
		"row 1 sum to 0.99999, not 1":            dense(row{1, 0}, row{0.33333, 0.66666}),
		"row 0 sum to 0, not 1":                  dense(row{0, 0}, row{0, 1}),
		"the columns sum to 1 instead":           dense(row{0.9, 0.5}, row{0.1, 0.5}),
		"row 0, column 1 is -0.5, less than 0":   dense(row{1.5, -0.5}, row{0, 1}),
		"row 1, column 1 is -1, less than 0":     dense(row{1, 2}, row{0, -1}).T(),
		"row 1, column 0 is NaN, not a finite":   dense(row{1, 0}, row{math.NaN(), 1}),
		"row 0, column 0 is +Inf, not a finite":  dense(row{math.Inf(1)}),
		"probabilities of row 0 sum to +Inf, no": dense(row{1e308, 1e308}, row{0, 1}),
	} {
		_, err := dtmc.FromMatrix(p)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		require.ErrorContains(t, err, want)
	}
}

// onlyAt hides every method that a matrix need not have.
type onlyAt struct{ mat.Matrix }

// vast claims to be a matrix that would take years to read.
type vast struct{ mat.Matrix }

func (vast) Dims() (r, c int) { return 1e7, 1e7 }

func TestKindsOfMatrix(t *testing.T) {
	band := mat.NewBandDense(3, 3, 1, 1, []float64{0, 0.75, 0.25, 0.25, 0.25, 0.5, 0.5, 0.5, 0})
	wide := dense([]float64{0, 1, 7}, []float64{0.5, 0.5, 7})
	for _, p := range []mat.Matrix{
		band, band.T(), band.TBand(), onlyAt{band}, mat.DenseCopyOf(band).T(), wide.Slice(0, 2, 0, 2),
		mat.NewSymBandDense(2, 1, []float64{0.25, 0.75, 0.25, 0}),
		mat.NewSymDense(2, []float64{0.25, 0.75, -1, 0.25}),
		mat.NewTriDense(2, mat.Upper, []float64{0.25, 0.75, -1, 1}),
		mat.NewDiagDense(2, []float64{1, 1}),
		mat.NewDense(10, 10, slices.Repeat([]float64{0.1}, 100)),
	} {
		chain, err := dtmc.FromMatrix(p)
		require.NoError(t, err, "%T", p)
		require.True(t, mat.Equal(p, chain.Matrix()), "%T", p)
	}

	// Reading every entry of these would not end.
	const n = 300_000
	identity, err := dtmc.FromMatrix(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
	require.NoError(t, err)
	again, err := dtmc.FromMatrix(identity.Matrix().T())
	require.NoError(t, err)
	require.Equal(t, n, again.Len())
	_, err = dtmc.FromMatrix(vast{})
	require.ErrorIs(t, err, ergodic.ErrTooLarge)
}

func TestFromWeights(t *testing.T) {
	chain, err := dtmc.FromWeights(dense([]float64{1, 3}, []float64{1.5e308, 1.5e308}))
	require.NoError(t, err)
	require.True(t, mat.Equal(dense([]float64{0.25, 0.75}, []float64{0.5, 0.5}), chain.Matrix()))

	// A state that was never left absorbs.
	chain, err = dtmc.FromWeights(dense([]float64{1, 2, 1}, []float64{2, 0, 3}, []float64{0, 0, 0}))
	require.NoError(t, err)
	a, err := chain.Absorption(t.Context(), nil)
	require.NoError(t, err)
	require.InEpsilon(t, 30.0/11, a.Time(0), 1e-15)
}

func TestFromTriplets(t *testing.T) {
	chain, err := dtmc.FromTriplets(2, []dtmc.Triplet{{1, 1, 0.25}, {0, 1, 1}, {1, 0, 0.5}, {1, 1, 0.25}, {0, 9, 0}})
	require.NoError(t, err)
	require.Equal(t, map[int]float64{0: 0.5, 1: 0.5}, maps.Collect(chain.Moves(1)))

	for want, entries := range map[string][]dtmc.Triplet{
		"entry (0, 1) is outside the states 0 to 0": {{0, 1, 1}},
		"entry (-1, 0) is outside":                  {{-1, 0, 1}},
		"is -1, less than 0":                        {{0, 0, 2}, {0, 0, -1}},
	} {
		_, err = dtmc.FromTriplets(1, entries)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		require.ErrorContains(t, err, want)
	}
	_, err = dtmc.FromTriplets(-1, nil)
	require.ErrorIs(t, err, ergodic.ErrInvalid)
	_, err = dtmc.FromTriplets(math.MaxInt, nil)
	require.ErrorIs(t, err, ergodic.ErrTooLarge)
}

// TestExploreMatchesMaps explores random rules with repeated moves and long rows.
func TestExploreMatchesMaps(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, most := range []int{1, 3, 40, 600} {
		const n = 400
		want := map[[2]int]map[[2]int]float64{}
		chain, err := dtmc.Explore(t.Context(), [2]int{}, func(s [2]int, to func([2]int, float64)) {
			require.NotContains(t, want, s)
			want[s] = map[[2]int]float64{}
			to([2]int{-1, -1}, 0)
			moves := 1 + rng.IntN(most)
			for range moves {
				next := [2]int{rng.IntN(n) / 20, rng.IntN(20)}
				to(next, 1/float64(moves))
				want[s][next] += 1 / float64(moves)
			}
		}, nil)
		require.NoError(t, err)
		require.Len(t, want, chain.Len())
		for s, moves := range want {
			i, ok := chain.Index(s)
			require.True(t, ok)
			got, last := map[[2]int]float64{}, -1
			for k, p := range chain.Moves(i) {
				require.Greater(t, k, last)
				got[chain.State(k)], last = p, k
			}
			require.True(t, maps.Equal(moves, got))
		}
	}
}

func TestBadRules(t *testing.T) {
	type state struct{ Value any }
	move := func(value any, p float64) func(state, func(state, float64)) {
		return func(_ state, to func(state, float64)) { to(state{value}, p) }
	}
	for want, rule := range map[string]func(state, func(state, float64)){
		"the rule is nil": nil,
		"the probabilities of state {Value:0} sum to 0.5, not 1": move(0, 0.5),
		"an absorbing state moves to itself":                     move(0, 0),
		"from state {Value:0} to {Value:1} is -1, less than 0":   move(1, -1),
		"is NaN, not a finite number":                            move(1, math.NaN()),
		"state {Value:0} moves to {Value:NaN}, which cannot be":  move(math.NaN(), 1),
		"state {Value:0} moves to {Value:[1]}, which cannot be":  move([]int{1}, 1),
	} {
		_, err := dtmc.Explore(t.Context(), state{0}, rule, nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, want)
		require.ErrorContains(t, err, want)
	}
	_, err := dtmc.Explore(t.Context(), state{[]int{}}, move(0, 1), nil)
	require.ErrorContains(t, err, "the start {Value:[]} cannot be compared")

	chain, err := dtmc.Explore(t.Context(), state{0}, move(nil, 1), nil)
	require.NoError(t, err)
	_, ok := chain.Index(state{[]int{}})
	require.False(t, ok)

	require.PanicsWithValue(t, "mine", func() {
		_, _ = dtmc.Explore(t.Context(), 0, func(int, func(int, float64)) { panic("mine") }, nil)
	})
}

func TestEndless(t *testing.T) {
	small := &ergodic.Settings{MaxMemory: 1 << 20}
	_, err := dtmc.Explore(t.Context(), 0, walk(math.MaxInt, 0.5), small)
	require.ErrorIs(t, err, ergodic.ErrTooLarge)

	longest := 0
	_, err = dtmc.Explore(t.Context(), "", func(s string, to func(string, float64)) {
		longest = len(s)
		to(s+"a", 1)
	}, small)
	require.ErrorIs(t, err, ergodic.ErrTooLarge)
	require.Less(t, longest*longest/2, 1<<21, "the text of the states counts")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = dtmc.Explore(ctx, 0, walk(math.MaxInt, 0.5), &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
	require.ErrorIs(t, err, context.Canceled)
}

func TestWithRule(t *testing.T) {
	const top = 300
	first, err := dtmc.Explore(t.Context(), 0, walk(top, 0.5), nil)
	require.NoError(t, err)
	orderings := 0
	settings := &ergodic.Settings{Progress: func(p ergodic.Progress) {
		if p.Stage == "order" {
			orderings++
		}
	}}
	for _, up := range []float64{0.1, 0.2, 0.3} {
		chain, err := first.WithRule(t.Context(), walk(top, up), nil)
		require.NoError(t, err)
		pi, err := chain.Stationary(t.Context(), settings)
		require.NoError(t, err)
		require.InEpsilon(t, up/(1-up), pi.Prob(101)/pi.Prob(100), 1e-13)
	}
	require.Equal(t, 1, orderings)

	other, err := first.WithRule(t.Context(), walk(top, 1), nil)
	require.NoError(t, err)
	require.Equal(t, [][]int{{top}}, other.ClosedClasses())
	require.True(t, first.Irreducible())

	_, err = first.WithRule(t.Context(), walk(top+1, 0.5), nil)
	require.ErrorContains(t, err, "state 300 moves to 301, which is not a state of the chain")
}

func TestZeroValues(t *testing.T) {
	for _, c := range []*dtmc.Chain[int]{nil, {}} {
		_, err := c.Stationary(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		_, err = c.Absorption(t.Context(), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		_, err = c.After(t.Context(), nil, 1, nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		_, err = c.Path(0, nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		_, err = dtmc.FromMatrix(c.Matrix())
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		require.Zero(t, c.Len()+c.State(3)+c.Period(0)+len(c.Classes())+len(maps.Collect(c.Moves(0))))
	}
	for _, d := range []*dtmc.Distribution[int]{nil, {}} {
		require.Zero(t, d.Prob(0))
		require.Empty(t, maps.Collect(d.All()))
		require.True(t, math.IsNaN(d.Mean(nil)))
	}
	require.True(t, math.IsNaN(new(dtmc.Values[int]).From(0)))
	require.True(t, math.IsNaN(new(dtmc.Absorption[int]).Time(0)))
}

// TestLargeDense has a matrix that is read in parallel.
func TestLargeDense(t *testing.T) {
	const n = 733
	p := mat.NewDense(n, n, slices.Repeat([]float64{1.0 / n}, n*n))
	p.Set(n-1, 0, 0)
	p.Set(n-1, 1, 2.0/n)
	chain, err := dtmc.FromMatrix(p)
	require.NoError(t, err)
	require.True(t, mat.Equal(p, chain.Matrix()))
	p.Set(700, 0, 1)
	p.Set(300, 0, 1)
	_, err = dtmc.FromMatrix(p)
	require.ErrorContains(t, err, "row 300 sum to")
}
