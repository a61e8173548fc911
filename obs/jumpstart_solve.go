package obs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/obs/internal/jumpstart"
)

// Solve returns the measures of the switch in the long run.
//
// The approximations solve it as a closed network, and treat the settings as
// [closednet.Network.Solve] does. Identical ports and users are solved once.
func (m JumpStart) Solve(ctx context.Context, settings *ergodic.Settings) (res JumpStartResult, err error) {
	defer prefix(&err)
	settings, err = ergodic.Resolve(ctx, settings)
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
	case m.Method == Marie || m.Method == Exact && alike && used == 1:
		// With one port, the port in isolation is the whole chain.
		res, err := m.solveNetwork(ctx, closednet.Marie, settings)
		if err == nil {
			res.Method, res.Exact = m.Method, res.Exact || used == 1
		}
		return res, err
	case m.Method == Exact:
		return m.solveChain(ctx, math.Inf(1), settings)
	case m.Method != "":
		return m.solveNetwork(ctx, networkMethods[m.Method], settings)
	}
	return m.solveBest(ctx, kinds, alike && used == 1, settings)
}

// solveBest solves the switch by the most accurate method that is affordable.
func (m JumpStart) solveBest(ctx context.Context, kinds []UserGroup, marieIsExact bool, settings *ergodic.Settings) (JumpStartResult, error) {
	if !marieIsExact {
		if res, err := m.solveChain(ctx, smallChain, settings); !errors.Is(err, ergodic.ErrTooLarge) {
			return res, err
		}
	}
	m.Method = m.choose(kinds, marieIsExact)
	res, err := m.solve(ctx, settings)
	astray := errors.Is(err, ergodic.ErrNotConverged) || err == nil && slices.Max(res.PortUtilization) > 1
	if astray && m.Method == HAM || errors.Is(err, ergodic.ErrTooLarge) && m.Method != LargeW {
		m.Method = LargeW
		return m.solve(ctx, settings)
	}
	return res, err
}

// What the empty Method affords: the states of a whole chain, and the operations
// in a sweep of an approximation.
const (
	smallChain   = 20000
	longestSweep = 7e8
)

// choose returns the method for a switch whose whole chain is too large. On like
// users with smooth bursts Marie is as accurate as HAM, and cheaper. On any others
// HAM is usually the most accurate, and where it is too dear there are wavelengths enough
// for LargeW.
func (m JumpStart) choose(kinds []UserGroup, marieIsExact bool) Method {
	ports, sources, servers := float64(m.chain(kinds).DistinctPorts()), m.sources(-1), float64(m.servers())
	sweep := func(phases, gates float64) float64 { return ports * sources * (phases*(150+gates*gates) + 10*sources) }
	phases := (servers + 1) * (servers + 2) / 2
	marie, ham := sweep(phases, servers+1), float64(len(kinds))*sweep(4*phases, 4*servers+2)
	burst := kinds[0].Source.Burst()
	if burst.Phases() == 1 {
		marie = 0 // it is LargeW by another name
	}
	switch {
	case marieIsExact && marie <= 10*longestSweep:
		return Exact
	case len(kinds) == 1 && burst.SCV() < 2 && marie <= longestSweep:
		return Marie
	case ham <= longestSweep/2:
		return HAM
	}
	return LargeW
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

// chain returns the whole Markov chain of the switch, given its kinds of users.
func (m JumpStart) chain(groups []UserGroup) *jumpstart.Chain {
	var kinds []jumpstart.Kind
	for _, g := range groups {
		burst := g.Source.Burst()
		kinds = append(kinds, jumpstart.Kind{Count: g.Count, IdleRate: g.Source.IdleRate, Routing: g.Routing, Prob: burst.Alpha(), Rate: burst.Exit()})
	}
	return jumpstart.New(m.servers(), m.RetryRate, kinds)
}

// solveChain solves the whole chain, unless it has more than limit states.
func (m JumpStart) solveChain(ctx context.Context, limit float64, settings *ergodic.Settings) (JumpStartResult, error) {
	kinds, kindOf := m.kinds()
	idle, waiting, err := m.chain(kinds).Solve(ctx, limit, settings)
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
	sol, err := m.network(method).Solve(ctx, settings)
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
	}
	return res, nil
}
