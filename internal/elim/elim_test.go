package elim

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/order"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

func same(x float64) float64 { return x }

// randomChain returns an irreducible chain whose rates lie within 10**±decades.
func randomChain(rng *rand.Rand, n, extra int, decades float64) kernel.Matrix[float64] {
	a := kernel.NewMatrix[float64](n, n)
	rate := func() float64 { return math.Pow(10, decades*(2*rng.Float64()-1)) }
	ring := rng.Perm(n)
	for k, i := range ring {
		a.Row(i)[ring[(k+1)%n]] = rate()
	}
	for range extra {
		a.Row(rng.IntN(n))[rng.IntN(n)] = rate()
	}
	return a
}

func toBig(x wide.Float) *big.Float {
	z := new(big.Float).SetPrec(128)
	if x.IsZero() {
		return z
	}
	return z.SetMantExp(z.SetFloat64(x.Ldexp(-x.Exponent()).Float64()), int(x.Exponent()))
}

func requireClose(t *testing.T, want []*big.Float, got []wide.Float, tolerance float64) {
	t.Helper()
	require.Len(t, got, len(want))
	for i, w := range want {
		if w.Sign() == 0 {
			require.True(t, got[i].IsZero(), "element %d", i)
			continue
		}
		ratio, _ := new(big.Float).Quo(toBig(got[i]), w).Float64()
		require.InDelta(t, 1, ratio, tolerance, "element %d", i)
	}
}

// bigStationary is the textbook algorithm in 128 bits.
func bigStationary(rates kernel.Matrix[float64]) []*big.Float {
	n := rates.Rows
	a := kernel.NewMatrix[*big.Float](n, n)
	for i, x := range rates.Data {
		a.Data[i] = toBig(wide.New(x))
	}
	for k := n - 1; k > 0; k-- {
		pivot := new(big.Float)
		for _, x := range a.Row(k)[:k] {
			pivot.Add(pivot, x)
		}
		for i := range k {
			if l := a.Row(i)[k]; l.Quo(l, pivot).Sign() != 0 {
				for j, x := range a.Row(k)[:k] {
					a.Row(i)[j].Add(a.Row(i)[j], new(big.Float).Mul(l, x))
				}
			}
		}
	}
	x, total := []*big.Float{toBig(wide.One())}, toBig(wide.One())
	for k := 1; k < n; k++ {
		sum := new(big.Float)
		for i, v := range x {
			sum.Add(sum, new(big.Float).Mul(v, a.Row(i)[k]))
		}
		x = append(x, sum)
		total.Add(total, sum)
	}
	for _, v := range x {
		v.Quo(v, total)
	}
	return x
}

func minDegreePlan(j *job.Job, m *sparse.Matrix) (*Plan, error) {
	g, err := order.NewGraph(j, m)
	if err != nil {
		return nil, err
	}
	o, _, err := order.MinDegree(j, g, math.Inf(1), math.Inf(1))
	if err != nil {
		return nil, err
	}
	return newPlan(j, m, o, false, math.Inf(1))
}

var planners = map[string]func(*job.Job, *sparse.Matrix) (*Plan, error){
	"dense":  func(j *job.Job, m *sparse.Matrix) (*Plan, error) { return (&Search{Moves: m, Form: DenseOnly}).Best(j) },
	"sparse": AnalyzeSparse, "minimum degree": minDegreePlan,
}

func solveBy(t testing.TB, j *job.Job, planner string, m *sparse.Matrix) []wide.Float {
	t.Helper()
	p, err := planners[planner](j, m)
	require.NoError(t, err)
	pi, err := p.Stationary(j, m)
	require.NoError(t, err)
	return pi
}

func TestStationaryAgainstBig(t *testing.T) {
	rng, j := rand.New(rand.NewPCG(1, 1)), job.Background()
	for _, decades := range []float64{1, 30, 120, 307} {
		for _, n := range []int{1, 2, 3, 8, 9, 10, 17, 40, 90} {
			for _, extra := range []int{0, n, 4 * n} {
				t.Run(fmt.Sprint(decades, n, extra), func(t *testing.T) {
					a := randomChain(rng, n, extra, decades)
					want := bigStationary(a)
					for planner := range planners {
						requireClose(t, want, solveBy(t, j, planner, compress(a, same)), 1e-13)
					}
					got, err := StationaryDense(j, a)
					require.NoError(t, err)
					requireClose(t, want, got, 1e-13)
				})
			}
		}
	}
}

// A chain that restarts in state s whenever it exits spends its time as row s of
// M⁻¹ says, so the stationary oracle checks the solves too.
func TestSolvesAgainstBig(t *testing.T) {
	rng, j := rand.New(rand.NewPCG(2, 2)), job.Background()
	for _, decades := range []float64{1, 100, 300} {
		for _, n := range []int{1, 5, 23, 150} {
			a := randomChain(rng, n+1, 0, decades)
			kernel.AddScaled(a.Data[:n*(n+1)], 1, randomChain(rng, n+1, 0, decades).Data)
			exit, s := make([]float64, n), slices.IndexFunc(a.Row(n), func(x float64) bool { return x > 0 })
			for i := range exit {
				exit[i] = a.Row(i)[n]
			}
			a.Row(n)[s] = 1
			want := bigStationary(a)
			for _, x := range want[:n] {
				x.Quo(x, want[n])
			}
			inner := a.Slice(0, n, 0, n)
			dense, err := FactorizeDense(j, inner, exit)
			require.NoError(t, err)
			m := compress(inner, same)
			p, err := (&Search{Moves: m, Exit: true, Form: SparseOnly}).Best(j)
			require.NoError(t, err)
			tree, err := p.Factorize(j, m, exit)
			require.NoError(t, err)
			for _, f := range []*Factors{dense, tree} {
				row := make([]wide.Float, n)
				row[s] = wide.One()
				f.SolveLeft(row)
				requireClose(t, want[:n], row, 1e-13)
				for k := 0; k < n; k += 7 {
					col := make([]wide.Float, n)
					col[k] = wide.One()
					f.Solve(col)
					requireClose(t, want[k:k+1], col[s:s+1], 1e-13)
				}
			}
		}
	}
}

func TestExitsOfAGambler(t *testing.T) {
	const n = 40
	for _, odds := range []float64{2, 1e-7, 1e-20} {
		rates, out := kernel.NewMatrix[float64](n, n), kernel.NewMatrix[float64](n, 2)
		for i := range n - 1 {
			rates.Row(i)[i+1], rates.Row(i + 1)[i] = odds, 1
		}
		out.Row(0)[0], out.Row(n - 1)[1] = 1, odds
		exits, err := Exits(job.Background(), rates, out)
		require.NoError(t, err)
		for i := range n {
			win := math.Pow(odds, float64(n-i)) * (1 - math.Pow(odds, float64(i+1))) / (1 - math.Pow(odds, n+1))
			require.InDelta(t, win, exits.Row(i)[1], 1e-13*win+1e-320)
		}
	}
}

func TestTransientStatesAndClosedClasses(t *testing.T) {
	j := job.Background()
	a := kernel.Shape([]float64{0, 1, 0, 0, 3, 0, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0}, 4, 4)
	pi, err := StationaryDense(j, a)
	require.NoError(t, err)
	require.InDeltaSlice(t, []float64{0.75, 0.25, 0, 0}, wide.Floats(pi), 1e-15)

	_, err = FactorizeDense(j, a, []float64{0, 0, 1, 0})
	require.ErrorIs(t, err, ErrSingular)

	a.Row(2)[0] = 0
	_, err = StationaryDense(j, a)
	require.Equal(t, &ergodic.ReducibleError{Classes: [][]int{{0, 1}, {2, 3}}}, err)
}

// queues returns independent queues of the given size and loads, and the weight of
// each state.
func queues(size int, loads ...float64) (*sparse.Matrix, []wide.Float) {
	n := int(math.Pow(float64(size), float64(len(loads))))
	m, weights := &sparse.Matrix{Start: []int32{0}}, make([]wide.Float, n)
	for s := range n {
		weights[s] = wide.One()
		step := 1
		for _, load := range loads {
			if s/step%size < size-1 {
				m.Col, m.Val = append(m.Col, int32(s+step)), append(m.Val, load)
			}
			if s/step%size > 0 {
				m.Col, m.Val = append(m.Col, int32(s-step)), append(m.Val, 1)
				weights[s] = weights[s-step].Mul(wide.New(load))
			}
			step *= size
		}
		m.Start = append(m.Start, int32(len(m.Col)))
	}
	wide.Normalize(weights)
	return m, weights
}

func withWorkers(t testing.TB, workers int) *job.Job {
	t.Helper()
	j, err := job.New(context.Background(), &ergodic.Settings{Workers: workers})
	require.NoError(t, err)
	return j
}

func TestLatticesBeyondFloat64(t *testing.T) {
	for _, tc := range []struct {
		size  int
		loads []float64
	}{
		{20000, []float64{0.1}}, {20000, []float64{7}}, {90, []float64{1e-9, 1e7}}, {14, []float64{1e-40, 0.5, 1e30}},
	} {
		m, want := queues(tc.size, tc.loads...)
		for _, planner := range []string{"sparse", "minimum degree"} {
			got := solveBy(t, withWorkers(t, 1), planner, m)
			worst := 0.0
			for i, w := range want {
				worst = max(worst, math.Abs(got[i].Div(w).Float64()-1))
			}
			require.Less(t, worst, 1e-11, "%v %s", tc, planner)
			require.True(t, slices.Equal(got, solveBy(t, withWorkers(t, 3), planner, m)), "workers change the result")
		}
	}
}

// On a lattice that is large enough to be analysed in parts, each state exits at the same
// rate. So the mean time to exit is known, and the time spent from a stationary start too.
func TestSolvesOnALattice(t *testing.T) {
	m, pi := queues(140, 0.5, 1e-3)
	exit := slices.Repeat([]float64{0.25}, m.Len())
	var first []wide.Float
	for _, workers := range []int{1, 3} {
		f, err := Factorize(withWorkers(t, workers), m, exit)
		require.NoError(t, err)
		times, spent := slices.Repeat([]wide.Float{wide.One()}, m.Len()), slices.Clone(pi)
		f.Solve(times)
		f.SolveLeft(spent)
		worst := 0.0
		for i, p := range pi {
			worst = max(worst, math.Abs(times[i].Float64()/4-1), math.Abs(spent[i].Over(p)/4-1))
		}
		require.Less(t, worst, 1e-12)
		if first == nil {
			first = spent
		}
		require.True(t, slices.Equal(first, spent), "workers change the result")
	}
}

func TestTreesGetAPlanWithoutFill(t *testing.T) {
	const n = 20000
	for _, children := range []int{2, 30, n} {
		m := &sparse.Matrix{Start: []int32{0}}
		for i := range n {
			if i > 0 {
				m.Col, m.Val = append(m.Col, int32((i-1)/children)), append(m.Val, 1)
			}
			for c := i*children + 1; c <= (i+1)*children && c < n; c++ {
				m.Col, m.Val = append(m.Col, int32(c)), append(m.Val, 1)
			}
			m.Start = append(m.Start, int32(len(m.Col)))
		}
		p, err := Analyze(job.Background(), m)
		require.NoError(t, err)
		require.Less(t, p.Flops(), 1e3*n)
		pi, err := p.Stationary(job.Background(), m)
		require.NoError(t, err)
		require.InEpsilon(t, 1.0/n, pi[n-1].Float64(), 1e-12)
	}
}

func TestAFrontThatIsCancelledWhileLoadingIsNotSingular(t *testing.T) {
	m, _ := queues(600, 0.5)
	for _, workers := range []int{1, 2} {
		ctx, cancel := context.WithCancel(t.Context())
		j, err := job.New(ctx, &ergodic.Settings{Workers: workers})
		require.NoError(t, err)
		p, err := planners["dense"](j, m)
		require.NoError(t, err)
		cancel()
		_, err = p.Stationary(j, m)
		require.ErrorIs(t, err, context.Canceled)
	}
}

func TestLimits(t *testing.T) {
	m, _ := queues(60, 0.5, 0.5)
	j, err := job.New(t.Context(), &ergodic.Settings{MaxMemory: 1 << 20})
	require.NoError(t, err)
	_, err = Analyze(j, m)
	require.ErrorIs(t, err, ergodic.ErrTooLarge)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	j, err = job.New(ctx, nil)
	require.NoError(t, err)
	p, err := Analyze(j, m)
	require.NoError(t, err)
	cancel()
	_, err = p.Stationary(j, m)
	require.ErrorIs(t, err, context.Canceled)
}

func BenchmarkLattice(b *testing.B) {
	for _, tc := range []struct {
		size  int
		loads []float64
	}{
		{200000, []float64{0.5}}, {500, []float64{0.9, 0.9}}, {500, []float64{0.01, 100}}, {40, []float64{0.9, 0.9, 0.9}},
	} {
		m, _ := queues(tc.size, tc.loads...)
		j := job.Background()
		for _, planner := range []string{"sparse", "minimum degree"} {
			var p *Plan
			b.Run(fmt.Sprintf("%v/%s/analyze", tc, planner), func(b *testing.B) {
				for b.Loop() {
					p, _ = planners[planner](j, m)
				}
				b.ReportMetric(p.Flops()/1e9, "GFlop")
			})
			b.Run(fmt.Sprintf("%v/%s/solve", tc, planner), func(b *testing.B) {
				p, err := planners[planner](j, m)
				require.NoError(b, err)
				for b.Loop() {
					_, err := p.Stationary(j, m)
					require.NoError(b, err)
				}
			})
		}
	}
}
