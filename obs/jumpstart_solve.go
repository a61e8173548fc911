package obs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/qbd/phase"
)

// Solve returns the measures of the switch in the long run.
//
// The approximations solve it as a closed network, and treat the settings as
// [closednet.Network.Solve] does. Identical ports and users are solved once.
func (m JumpStart) Solve(ctx context.Context, settings *ergodic.Settings) (JumpStartResult, error) {
	if err := m.Validate(); err != nil {
		return JumpStartResult{}, err
	}
	j, err := job.New(ctx, settings)
	if err != nil {
		return JumpStartResult{}, prefixed(err)
	}
	res, err := m.solve(j)
	return res, prefixed(err)
}

func (m JumpStart) solve(j *job.Job) (JumpStartResult, error) {
	if sources := m.sources(-1); sources >= math.MaxInt32 {
		return JumpStartResult{}, j.TooLarge(16*sources, fmt.Sprintf("a switch of %g sources", sources))
	}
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
		return m.solveNetwork(j, closednet.Convolution)
	case m.DropRejected:
		return m.solveNetwork(j, "")
	case m.Method == Marie && !alike:
		return JumpStartResult{}, job.Invalid(fmt.Sprintf("Method is %q, which needs like users, but there are %d kinds: use %q or %q",
			Marie, len(kinds), HAM, LargeW))
	case m.Method == Marie || m.Method == Exact && alike && used == 1:
		// With one port, the port in isolation is the whole chain.
		res, err := m.solveNetwork(j, closednet.Marie)
		if err == nil {
			res.Method, res.Exact = m.Method, res.Exact || used == 1
		}
		return res, err
	case m.Method == Exact:
		return m.solveChain(j, math.Inf(1))
	case m.Method == HAM:
		return m.solveNetwork(j, closednet.Tagged)
	case m.Method == LargeW:
		return m.solveNetwork(j, closednet.SingleClass)
	}
	return m.solveBest(j, kinds, alike && used == 1)
}

// solveBest solves the switch by the most accurate method that is affordable.
func (m JumpStart) solveBest(j *job.Job, kinds []UserGroup, marieIsExact bool) (JumpStartResult, error) {
	if !marieIsExact {
		if res, err := m.solveChain(j, jumpstartSmallChain); !errors.Is(err, ergodic.ErrTooLarge) {
			return res, err
		}
	}
	m.Method = m.choose(kinds, marieIsExact)
	res, err := m.solve(j)
	astray := errors.Is(err, ergodic.ErrNotConverged) || err == nil && slices.Max(res.PortUtilization) > 1
	if astray && m.Method == HAM || errors.Is(err, ergodic.ErrTooLarge) && m.Method != LargeW {
		m.Method = LargeW
		return m.solve(j)
	}
	return res, err
}

// What the empty Method affords: the states of a whole chain, and the operations
// in a sweep of an approximation.
const (
	jumpstartSmallChain = 20000
	jumpstartSweep      = 7e8
)

// choose returns the method for a switch whose whole chain is too large. On like
// users with smooth bursts Marie is as accurate as HAM, and cheaper. On any others
// HAM is usually the most accurate, and where it is too dear there are wavelengths enough
// for LargeW.
func (m JumpStart) choose(kinds []UserGroup, marieIsExact bool) Method {
	ports, sources, servers := float64(len(m.chain(kinds).twins)), m.sources(-1), float64(m.servers())
	sweep := func(phases, gates float64) float64 { return ports * sources * (phases*(150+gates*gates) + 10*sources) }
	phases := (servers + 1) * (servers + 2) / 2
	marie, ham := sweep(phases, servers+1), float64(len(kinds))*sweep(4*phases, 4*servers+2)
	burst := kinds[0].Source.Burst()
	if burst.Phases() == 1 {
		marie = 0 // it is LargeW by another name
	}
	switch {
	case marieIsExact && marie <= 10*jumpstartSweep:
		return Exact
	case len(kinds) == 1 && burst.SCV() < 2 && marie <= jumpstartSweep:
		return Marie
	case ham <= jumpstartSweep/2:
		return HAM
	}
	return LargeW
}

// servers returns the wavelengths of a port among which a burst may choose.
// Without converters each wavelength is a switch of its own, and one is solved.
func (m JumpStart) servers() int {
	if m.Converters {
		return m.Wavelengths
	}
	return 1
}

// sources returns the number of sources in the switch that is solved: those that
// send to a port, or all if port is negative.
func (m JumpStart) sources(port int) float64 {
	var users float64
	for _, g := range m.Users {
		if port < 0 || g.Routing[port] > 0 {
			users += float64(g.Count)
		}
	}
	return users * float64(m.servers())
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

// solveNetwork solves the switch as a closed network: station 0 holds the idle
// sources, and the others are the ports.
func (m JumpStart) solveNetwork(j *job.Job, method closednet.Method) (JumpStartResult, error) {
	net := closednet.Network{Method: method}
	var idle, means []float64
	var bursts []phase.PH
	for _, g := range m.Users {
		idle, means, bursts = append(idle, 1/g.Source.IdleRate), append(means, g.Source.MeanBurst()), append(bursts, g.Source.Burst())
		net.Classes = append(net.Classes, closednet.Class{Population: g.Count * m.servers(), Visits: append([]float64{1}, g.Routing...)})
	}
	port := closednet.Retrial(m.servers(), m.RetryRate, bursts...)
	if m.DropRejected {
		port = closednet.Loss(m.servers(), means...)
	}
	net.Stations = append([]closednet.Station{closednet.Delay(idle...)}, slices.Repeat([]closednet.Station{port}, len(m.Users[0].Routing))...)
	sol, err := net.Solve(j.Context(), &j.Settings)
	if err != nil {
		return JumpStartResult{}, err
	}

	res := m.measure(func(group, port int) jumpstartFlow {
		class := sol.Classes[group]
		at := class.Stations[port+1]
		return jumpstartFlow{carried: at.Throughput, dropped: class.Throughput * m.Users[group].Routing[port] * at.Loss, wait: at.Wait}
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

// jumpstartFlow is a stream of bursts: the rates at which they are carried and
// dropped, and their mean wait.
type jumpstartFlow struct{ carried, dropped, wait float64 }

func (f *jumpstartFlow) add(g jumpstartFlow) {
	if sum := f.carried + g.carried; sum > 0 {
		f.wait = f.wait*(f.carried/sum) + g.wait*(g.carried/sum)
	}
	f.carried, f.dropped = f.carried+g.carried, f.dropped+g.dropped
}

func (f jumpstartFlow) loss() float64 {
	if f.dropped == 0 {
		return 0
	}
	return f.dropped / (f.carried + f.dropped)
}

// measure returns the measures, given the flow from each group to each port in
// the switch that was solved.
func (m JumpStart) measure(flow func(group, port int) jumpstartFlow) JumpStartResult {
	ports := make([]jumpstartFlow, len(m.Users[0].Routing))
	res := JumpStartResult{PortUtilization: make([]float64, len(ports))}
	copies := float64(m.Wavelengths / m.servers())
	var all jumpstartFlow
	for k, g := range m.Users {
		var group jumpstartFlow
		for port := range ports {
			f := flow(k, port)
			group.add(f)
			ports[port].add(f)
			res.PortUtilization[port] += f.carried * g.Source.MeanBurst() / float64(m.servers())
		}
		all.add(group)
		res.UserThroughput = append(res.UserThroughput, group.carried*copies/float64(g.Count))
		res.UserWait, res.UserLoss = append(res.UserWait, group.wait), append(res.UserLoss, group.loss())
	}
	for port, f := range ports {
		res.PortThroughput = append(res.PortThroughput, f.carried*copies)
		res.PortWait, res.PortLoss = append(res.PortWait, f.wait), append(res.PortLoss, f.loss())
		res.Utilization += res.PortUtilization[port] / float64(len(ports))
	}
	res.Throughput, res.Wait, res.Loss = all.carried*copies, all.wait, all.loss()
	return res
}
