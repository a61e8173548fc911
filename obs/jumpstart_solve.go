package obs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/obs/internal/jumpstart"
)

// Solve returns the measures of the switch in the long run.
//
// An empty Method aims at 5% in Wait and Throughput, and 10% in each UserWait, within
// about a second. The result's Notes say where it may have missed that.
//
// The approximations and the simulation solve the switch's [JumpStart.Network], and
// treat the settings as [closednet.Network.Solve] does.
func (m JumpStart) Solve(ctx context.Context, settings *ergodic.Settings) (res JumpStartResult, err error) {
	defer prefix(&err)
	settings, err = settings.Resolve(ctx)
	if err = cmp.Or(m.check(), err, m.checkSize(settings)); err != nil {
		return res, err
	}
	return m.solve(ctx, settings)
}

func (m JumpStart) solve(ctx context.Context, settings *ergodic.Settings) (JumpStartResult, error) {
	var used, contended int
	for port := range m.Users[0].Routing {
		if sources := m.sources(port); sources > float64(m.servers()) {
			used, contended = used+1, contended+1
		} else if sources > 0 {
			used++
		}
	}
	kinds, _ := m.kinds()
	alike := len(kinds) == 1
	wantsExact := m.Method == "" || m.Method == Exact
	switch {
	case m.DropRejected && m.Method == Exact || contended == 0 && wantsExact:
		return m.solveNetwork(ctx, closednet.Convolution, settings)
	case m.DropRejected:
		return m.solveNetwork(ctx, "", settings)
	case m.Method == Marie && !alike:
		return JumpStartResult{}, check.Invalid(fmt.Sprintf("Method is %q, which needs like users, but there are %d kinds: use %q or %q",
			Marie, len(kinds), HAM, LargeW))
	case alike && used == 1 && (m.Method == Marie || m.Method == Exact || m.Method == "" && m.joined(kinds).AffordsMarie()):
		// With one port, the port in isolation is the whole chain.
		res, err := m.solveNetwork(ctx, closednet.Marie, settings)
		if err == nil {
			res.Method, res.Exact, res.Notes = cmp.Or(m.Method, Exact), true, ""
		}
		if m.Method != "" || !errors.Is(err, ergodic.ErrTooLarge) {
			return res, err
		}
	case m.Method == Exact:
		return m.solveChain(ctx, math.Inf(1), settings)
	case m.Method != "":
		return m.solveNetwork(ctx, networkMethods[m.Method], settings)
	}
	const smallChain = 20000 // states
	if res, err := m.solveChain(ctx, smallChain, settings); !errors.Is(err, ergodic.ErrTooLarge) {
		return res, err
	}
	return m.result(m.joined(kinds).Best(ctx, m.network(""), settings))
}

// kinds returns the groups with like ones joined, and the kind of each group.
func (m JumpStart) kinds() (kinds []UserGroup, of []int) {
	seen := make(map[string]int)
	for _, g := range m.Users {
		traffic := fmt.Sprint(g.Source, g.Routing)
		k, ok := seen[traffic]
		if !ok {
			k, seen[traffic], kinds = len(kinds), len(kinds), append(kinds, g)
		} else {
			kinds[k].Count += g.Count
		}
		of = append(of, k)
	}
	return kinds, of
}

// joined describes the switch to package jumpstart, given its kinds of users.
func (m JumpStart) joined(kinds []UserGroup) jumpstart.Switch {
	s := jumpstart.Switch{Servers: m.servers(), RetryRate: m.RetryRate}
	for _, g := range kinds {
		burst := g.Source.Burst()
		s.Kinds = append(s.Kinds, jumpstart.Kind{
			Count: g.Count, IdleRate: g.Source.IdleRate, Routing: g.Routing,
			Prob: burst.Alpha(), Rate: burst.Exit(), Mean: g.Source.MeanBurst(), SCV: burst.SCV(),
		})
	}
	return s
}

// solveChain solves the whole chain, unless it has more than limit states.
func (m JumpStart) solveChain(ctx context.Context, limit float64, settings *ergodic.Settings) (JumpStartResult, error) {
	kinds, kindOf := m.kinds()
	idle, waiting, err := m.joined(kinds).Chain().Solve(ctx, limit, settings)
	if err != nil {
		return JumpStartResult{}, err
	}
	res := m.measure(func(group, port int) flow {
		i := kindOf[group]
		carried := idle[i] * kinds[i].Source.IdleRate * kinds[i].Routing[port]
		share := float64(m.Users[group].Count) / float64(kinds[i].Count)
		return flow{carried: carried * share, wait: ratio(waiting[i][port], carried)}
	})
	res.Method, res.Exact = Exact, true
	return res, nil
}

// solveNetwork solves the switch as a closed network.
func (m JumpStart) solveNetwork(ctx context.Context, method closednet.Method, settings *ergodic.Settings) (JumpStartResult, error) {
	return m.result(m.network(method).Solve(ctx, settings))
}

// result returns the measures that a solution of the switch's network gives.
func (m JumpStart) result(sol *closednet.Solution, err error) (JumpStartResult, error) {
	if err != nil {
		return JumpStartResult{}, err
	}
	res := m.measure(func(group, port int) flow {
		class := sol.Classes[group]
		at := class.Stations[port+1]
		return flow{carried: at.Throughput, dropped: class.Throughput * m.Users[group].Routing[port] * at.Loss, wait: at.Wait}
	})
	res.Exact, res.Iterations = sol.Exact, sol.Iterations
	switch sol.Method {
	case closednet.MVA, closednet.Convolution:
		res.Method = Exact
	case closednet.Marie:
		res.Method = Marie
	case closednet.HAM, closednet.Tagged:
		res.Method = HAM
	case closednet.SingleClass:
		res.Method = LargeW
	case closednet.Simulation:
		res.Method = Simulation
		_, res.WaitHalfWidth = jumpstart.Wait(sol)
		res.ThroughputHalfWidth = sol.HalfWidths.Stations[0].Throughput * float64(m.Wavelengths/m.servers())
		for _, width := range sol.HalfWidths.Classes {
			res.UserWaitHalfWidth = append(res.UserWaitHalfWidth, width.CycleTime)
		}
		for port, busy := range res.PortUtilization { // noise must not make a port more than busy
			res.PortUtilization[port], res.Utilization = min(busy, 1), min(res.Utilization, 1)
		}
	}
	if !res.Exact && !m.DropRejected {
		kinds, _ := m.kinds()
		res.Notes = m.joined(kinds).Notes(sol)
	} else if !res.Exact {
		res.Notes = "The switch is too large for its product form, and the error of the approximation has not been measured with DropRejected."
	}
	return res, nil
}
