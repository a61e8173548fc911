package obs_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/internal/reference"
)

const jumpstartFile = "testdata/jumpstart.json"

// jumpstartIsLong reports whether a case takes seconds.
func jumpstartIsLong(c reference.Case[obs.JumpStart]) bool {
	return strings.HasPrefix(c.Name, "fig13") || c.Name == "fig16-17" || c.Input.Wavelengths >= 128
}

func TestJumpStartReference(t *testing.T) {
	matchReference(t, jumpstartFile, obs.JumpStart.Solve, func(c reference.Case[obs.JumpStart]) bool {
		return jumpstartIsLong(c) || testing.Short() && c.Input.Converters && c.Input.Wavelengths > 4
	})
}

func jumpstartCase(t testing.TB, name string) reference.Case[obs.JumpStart] {
	cases := reference.Load[obs.JumpStart](t, jumpstartFile)
	return cases[slices.IndexFunc(cases, func(c reference.Case[obs.JumpStart]) bool { return c.Name == name })]
}

func jumpstartSolve(t testing.TB, m obs.JumpStart) obs.JumpStartResult {
	t.Helper()
	res, err := m.Solve(t.Context(), nil)
	require.NoError(t, err, "%+v", m)
	return res
}

func jumpstartAgree(t *testing.T, want, got reference.Numbers, rtol float64) {
	t.Helper()
	for name, x := range want {
		if name != "Iterations" {
			require.InDelta(t, x, got[name], rtol*x, name)
		}
	}
}

// The file's tolerance admits other readings of HAM. Ours is the one that made it.
func TestJumpStartHAMToNineDigits(t *testing.T) {
	for _, name := range []string{"fig16-17", "fig9 W=2, unused ports", "ham converters, private port"} {
		c := jumpstartCase(t, name)
		jumpstartAgree(t, c.Want, reference.NumbersOf(t, jumpstartSolve(t, c.Input)), 1e-9)
	}
}

func jumpstartRandom(t testing.TB, rng *rand.Rand, groups, users, ports int) obs.JumpStart {
	m := obs.JumpStart{Wavelengths: 1 + rng.IntN(2), Converters: rng.IntN(2) == 0, RetryRate: math.Exp(rng.NormFloat64())}
	for range groups {
		source, err := obs.SourceFromLoad(0.05+0.9*rng.Float64(), math.Exp(rng.NormFloat64()), []float64{1, 8, 0.2}[rng.IntN(3)], rng.Float64())
		require.NoError(t, err)
		routing := make([]float64, ports)
		for range 4 {
			routing[rng.IntN(ports)] += 0.25
		}
		m.Users = append(m.Users, obs.UserGroup{Count: 1 + rng.IntN(users), Source: source, Routing: routing})
	}
	return m
}

// jumpstartBySource solves a switch of up to four sources by a chain that follows
// each of them, and returns the measures of the ports and the users.
func jumpstartBySource(t *testing.T, m obs.JumpStart) obs.JumpStartResult {
	const idle, waiting, short, long = 0, 1, 2, 3
	type source struct{ doing, port int }
	type state [4]source
	servers, copies := 1, float64(m.Wavelengths)
	if m.Converters {
		servers, copies = m.Wavelengths, 1
	}
	var group []int
	for g, users := range m.Users {
		group = append(group, slices.Repeat([]int{g}, users.Count*servers)...)
	}
	full := func(s state, port int) bool {
		return len(slices.DeleteFunc(s[:], func(x source) bool { return x.doing < short || x.port != port })) == servers
	}
	chain, err := ctmc.Explore(t.Context(), state{}, func(s state, to func(state, float64)) {
		for k, g := range group {
			own := m.Users[g].Source
			become := func(x source, rate float64) { next := s; next[k] = x; to(next, rate) }
			try := func(port int, rate float64) {
				if !full(s, port) {
					become(source{short, port}, rate*own.ShortProb)
					become(source{long, port}, rate*(1-own.ShortProb))
				} else if !m.DropRejected {
					become(source{waiting, port}, rate)
				}
			}
			switch s[k].doing {
			case idle:
				for port, q := range m.Users[g].Routing {
					try(port, q*own.IdleRate)
				}
			case waiting:
				try(s[k].port, m.RetryRate)
			default:
				become(source{}, []float64{own.ShortRate, own.LongRate}[s[k].doing-short])
			}
		}
	}, nil)
	require.NoError(t, err)
	pi, err := chain.Stationary(t.Context(), nil)
	require.NoError(t, err)

	type sums struct{ carried, dropped, waiting, busy float64 }
	ports, users := make([]sums, len(m.Users[0].Routing)), make([]sums, len(m.Users))
	for s, p := range pi.All() {
		for k, g := range group {
			own := m.Users[g].Source
			for port, q := range m.Users[g].Routing {
				for _, sum := range []*sums{&ports[port], &users[g]} {
					switch x := s[k]; {
					case x.doing == idle && m.DropRejected && full(s, port):
						sum.dropped += p * q * own.IdleRate
					case x == source{waiting, port}:
						sum.waiting += p
					case x.doing >= short && x.port == port:
						sum.busy += p
						sum.carried += p * []float64{own.ShortRate, own.LongRate}[x.doing-short]
					}
				}
			}
		}
	}
	var res obs.JumpStartResult
	var all sums
	for _, s := range ports {
		res.PortThroughput, res.PortUtilization = append(res.PortThroughput, s.carried*copies), append(res.PortUtilization, s.busy/float64(servers))
		res.PortWait, res.PortLoss = append(res.PortWait, s.waiting/max(s.carried, 1e-99)), append(res.PortLoss, s.dropped/max(s.carried+s.dropped, 1e-99))
		all = sums{all.carried + s.carried, all.dropped + s.dropped, all.waiting + s.waiting, all.busy + s.busy}
	}
	for g, s := range users {
		res.UserThroughput = append(res.UserThroughput, s.carried*copies/float64(m.Users[g].Count))
		res.UserWait, res.UserLoss = append(res.UserWait, s.waiting/s.carried), append(res.UserLoss, s.dropped/(s.carried+s.dropped))
	}
	res.Throughput, res.Utilization = all.carried*copies, all.busy/float64(servers*len(ports))
	res.Wait, res.Loss = all.waiting/all.carried, all.dropped/(all.carried+all.dropped)
	return res
}

func TestJumpStartExactAgainstEverySource(t *testing.T) {
	seeds := uint64(60)
	if testing.Short() {
		seeds = 8
	}
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 1))
		m := jumpstartRandom(t, rng, 2, 2, 1+rng.IntN(3))
		if m.Converters && m.Wavelengths == 2 {
			m.Users[0].Count, m.Users[1].Count = 1, 1
		}
		if seed%3 == 0 {
			m.Users[1].Source, m.Users[1].Routing = m.Users[0].Source, m.Users[0].Routing
		}
		m.DropRejected = seed%4 == 1
		got := jumpstartSolve(t, reference.RoundTrip(t, m))
		require.Equal(t, obs.Exact, got.Method)
		require.True(t, got.Exact)
		jumpstartAgree(t, reference.NumbersOf(t, jumpstartBySource(t, m)), reference.NumbersOf(t, got), 1e-9)
	}
}

func TestJumpStartSlowOrbitsConverge(t *testing.T) {
	m := jumpstartCase(t, "marie cycles undamped, r=1").Input
	for _, m.RetryRate = range []float64{1e-3, 1e-4, 1e-6} {
		for _, m.Method = range []obs.Method{obs.Marie, obs.HAM} {
			assert.Less(t, jumpstartSolve(t, m).Iterations, 60)
		}
	}
	m = jumpstartCase(t, "large-w cycles undamped").Input
	for _, m.Wavelengths = range []int{3, 8, 24} {
		assert.Less(t, jumpstartSolve(t, m).Iterations, 30)
	}
	m.Wavelengths, m.Method = 3, obs.HAM
	assert.Less(t, jumpstartSolve(t, m).Iterations, 30)
}

func TestJumpStartWaitBelowRoundoff(t *testing.T) {
	m := jumpstartCase(t, "fig18 load=0.1 W=32, tiny wait").Input
	m.Wavelengths = 64
	res := jumpstartSolve(t, m)

	// So light a load is nearly Engset's, and a refused burst waits one retry or a little more.
	m.DropRejected = true
	assert.InEpsilon(t, jumpstartSolve(t, m).Loss/m.RetryRate, res.Wait, 0.01)
	assert.Less(t, res.Wait, 1e-19)
}

func TestJumpStartUnitOfTime(t *testing.T) {
	for _, method := range []obs.Method{obs.Exact, obs.Marie, obs.HAM, obs.LargeW} {
		m := jumpstartCase(t, "exact converters").Input
		m.Method = method
		want, source, retry := jumpstartSolve(t, m), m.Users[0].Source, m.RetryRate
		for _, k := range []float64{1e-200, 1e200} {
			m.RetryRate = retry * k
			m.Users[0].Source = obs.BurstSource{IdleRate: source.IdleRate * k, ShortRate: source.ShortRate * k, LongRate: source.LongRate * k, ShortProb: source.ShortProb}
			got := jumpstartSolve(t, m)
			assert.InEpsilon(t, want.Wait/k, got.Wait, 1e-9)
			assert.InEpsilon(t, want.Utilization, got.Utilization, 1e-9)
		}
	}
}

func TestJumpStartChoosesItsMethod(t *testing.T) {
	for name, want := range map[string]obs.Method{
		"exact two groups": obs.Exact, "marie one user": obs.Exact, "fig10-12 N=15 c2=1": obs.Marie, "fig10-12 N=15 c2=100": obs.Simulation,
		"fig13-15 N=15 c2=1": obs.LargeW,
	} {
		if testing.Short() && strings.HasPrefix(name, "fig10") {
			continue
		}
		m := jumpstartCase(t, name).Input
		m.Method = ""
		res := jumpstartSolve(t, m)
		assert.Equal(t, want, res.Method, name)
		assert.Equal(t, want == obs.Exact, res.Exact, name)
	}
}

func TestJumpStartDefaultOverloadsNoPort(t *testing.T) {
	m := obs.JumpStart{Wavelengths: 4, Converters: true, RetryRate: 1, Users: []obs.UserGroup{
		{Count: 8, Source: obs.BurstSource{IdleRate: 99, ShortRate: 1, LongRate: 1}, Routing: []float64{1, 0}},
		{Count: 8, Source: obs.BurstSource{IdleRate: 0.01, ShortRate: 1, LongRate: 1}, Routing: []float64{0.5, 0.5}},
	}}
	res := jumpstartSolve(t, m)
	assert.Equal(t, obs.Simulation, res.Method)
	assert.InDelta(t, 0.98, res.PortUtilization[0], 0.02)
	m.Method = obs.HAM
	assert.Contains(t, jumpstartSolve(t, m).Notes, "utilization of 1.77, which is impossible")
}

func TestJumpStartDropsAtAnySize(t *testing.T) {
	// One port is Engset's system, whose loss has a stable recursion.
	source := obs.BurstSource{IdleRate: 0.11, ShortRate: 1, LongRate: 1}
	m := obs.JumpStart{Wavelengths: 2000, Converters: true, DropRejected: true, Users: []obs.UserGroup{{Count: 10, Source: source, Routing: []float64{1}}}}
	loss := 1.0
	for k := 1.0; k <= 2000; k++ {
		offered := (20000 - k) * 0.11 * loss
		loss = offered / (k + offered)
	}
	assert.InEpsilon(t, loss, jumpstartSolve(t, m).Loss, 1e-11)

	// Eight groups over two kinds of port are exact, and over ten kinds are not.
	m = jumpstartCase(t, "fig21 W=32").Input
	m.Wavelengths, m.DropRejected = 12, true
	exact := jumpstartSolve(t, m)
	assert.True(t, exact.Exact)
	for g, users := range m.Users {
		users.Routing[g] += 1e-6
		users.Routing[9] -= 1e-6
	}
	near := jumpstartSolve(t, m)
	assert.False(t, near.Exact)
	assert.InEpsilonSlice(t, exact.UserLoss, near.UserLoss, 0.01)
	m.Method = obs.Exact
	_, err := m.Solve(t.Context(), nil)
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
}

func TestJumpStartRefusals(t *testing.T) {
	for want, change := range map[string]func(*obs.JumpStart){
		"Wavelengths is 0":                    func(m *obs.JumpStart) { *m = obs.JumpStart{} },
		"RetryRate is 0":                      func(m *obs.JumpStart) { m.RetryRate = 0 },
		"RetryRate is NaN":                    func(m *obs.JumpStart) { m.RetryRate, m.DropRejected = math.NaN(), true },
		"Users is empty":                      func(m *obs.JumpStart) { m.Users = nil },
		"Users[1].Count is -1":                func(m *obs.JumpStart) { m.Users[1].Count = -1 },
		"Users[0].Routing is empty":           func(m *obs.JumpStart) { m.Users[0].Routing = nil },
		"Users[1].Routing has 1 ports":        func(m *obs.JumpStart) { m.Users[1].Routing = []float64{1} },
		"Users[1].Routing[0] is -0.5":         func(m *obs.JumpStart) { m.Users[1].Routing = []float64{-0.5, 1.5} },
		"Users[1].Routing sums to 0.9":        func(m *obs.JumpStart) { m.Users[1].Routing = []float64{0.4, 0.5} },
		"Users[0].Source.IdleRate is +Inf":    func(m *obs.JumpStart) { m.Users[0].Source.IdleRate = math.Inf(1) },
		"Users[0].Source.LongRate is 5e-324":  func(m *obs.JumpStart) { m.Users[0].Source.LongRate = 5e-324 },
		"Users[0].Source.ShortProb is 2":      func(m *obs.JumpStart) { m.Users[0].Source.ShortProb = 2 },
		`Method is "dph"`:                     func(m *obs.JumpStart) { m.Method = obs.DPH },
		`Method is "marie", which needs like`: func(m *obs.JumpStart) { m.Method = obs.Marie },
	} {
		m := jumpstartCase(t, "exact two groups").Input
		change(&m)
		_, err := m.Solve(t.Context(), nil)
		assert.ErrorIs(t, err, ergodic.ErrInvalid, want)
		assert.ErrorContains(t, err, "obs: "+want)
	}
	for _, method := range []obs.Method{"", obs.Exact, obs.Marie, obs.HAM, obs.LargeW} {
		m := jumpstartCase(t, "fig13-15 N=15 c2=1").Input
		for _, m.Wavelengths = range []int{100000, math.MaxInt} {
			m.Method = method
			_, err := m.Solve(t.Context(), nil)
			assert.ErrorIs(t, err, ergodic.ErrTooLarge, method)
		}
		ctx, cancel := context.WithCancel(t.Context())
		m = jumpstartCase(t, "exact converters").Input
		m.Method = method
		_, err := m.Solve(ctx, &ergodic.Settings{Progress: func(ergodic.Progress) { cancel() }})
		assert.ErrorIs(t, err, context.Canceled, method)
		cancel()
	}
}

func TestJumpStartCountsAChainBeforeExploringIt(t *testing.T) {
	m := jumpstartCase(t, "fig13-15 N=15 c2=1").Input
	m.Wavelengths, m.Method = 2, obs.Exact
	_, err := m.Solve(t.Context(), &ergodic.Settings{Progress: func(ergodic.Progress) { t.Fatal("the chain was explored") }})
	assert.ErrorIs(t, err, ergodic.ErrTooLarge)
}

func TestBurstSourceParameters(t *testing.T) {
	for scv, ratio := range map[float64]float64{1: 5.706193413, 100: 566.4144411} {
		s, err := obs.SourceFromSCV(5.0/6, 1, scv, 0.99)
		require.NoError(t, err)
		assert.InEpsilonSlice(t, []float64{ratio, 5, 1, 5.0 / 6, scv}, []float64{s.Ratio(), s.IdleRate, s.MeanBurst(), s.Load(), s.SCV()}, 1e-9)
	}
	s, err := obs.SourceFromLoad(0.1, 1, 100, 0.9)
	require.NoError(t, err)
	assert.InEpsilonSlice(t, []float64{1.0 / 9, 10.9, 0.109}, []float64{s.IdleRate, s.ShortRate, s.LongRate}, 1e-14)
	assert.InEpsilon(t, (s.Burst().Variance()+81)/100, s.SCV(), 1e-14)
	s, err = obs.SourceFromSCV(0.5, 2, 0.5, 1)
	require.NoError(t, err)
	assert.Equal(t, 1, s.Burst().Phases())

	for want, args := range map[string][4]float64{
		"outside the range [0.722222, 138.222)": {5.0 / 6, 1, 139, 0.99},
		"scv is 0.7, outside":                   {5.0 / 6, 1, 0.7, 0.99},
		"it is always 0.5":                      {0.5, 1, 2, 0},
		"load is 1":                             {1, 1, 2, 0.5},
		"meanBurst is -1":                       {0.5, -1, 0.6, 0.5},
		"shortProb is NaN":                      {0.5, 1, 2, math.NaN()},
	} {
		_, err := obs.SourceFromSCV(args[0], args[1], args[2], args[3])
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
		assert.ErrorContains(t, err, want)
	}
}

func BenchmarkJumpStart(b *testing.B) {
	for _, c := range [][2]string{{"Figure13", "fig13-15 N=15 c2=100"}, {"Figure16", "fig16-17"}, {"Figure21", "fig21 W=128"}} {
		b.Run(c[0], func(b *testing.B) {
			m := jumpstartCase(b, c[1]).Input
			var res obs.JumpStartResult
			for b.Loop() {
				res = jumpstartSolve(b, m)
			}
			b.ReportMetric(float64(res.Iterations), "sweeps")
		})
	}
}
