package obs

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/obs/internal/jumpstart"
	"github.com/ergodic/ergodic/qbd/phase"
)

// JumpStart is an ingress switch at which a refused burst is not lost: its
// source waits, and asks for the same output port again. Each user has one
// [BurstSource] on each wavelength. The model is that of Xu and Perros,
// "Performance analysis of an ingress switch in a JumpStart optical burst
// switching network" (undated; in part at IEEE INFOCOM 2003).
type JumpStart struct {
	// Wavelengths is the number of data wavelengths in each fibre, W.
	Wavelengths int

	// Converters lets a burst take any free wavelength of its port. Without
	// them it needs the one on which it came.
	Converters bool

	// RetryRate is one over the mean time from a refusal to the next try, ω.
	// It may be 0 with DropRejected, which ignores it.
	RetryRate float64

	// DropRejected makes a refused source give up its burst and be idle at once.
	DropRejected bool

	// Users lists the groups of identical users.
	Users []UserGroup

	// Method is [Exact], [Simulation], [Marie], [HAM] or [LargeW]. Marie needs users
	// that are all alike. An empty Method is Exact for a small switch, and an
	// approximation where that is known to be good or where waits are too rare to
	// simulate. Otherwise it is Simulation.
	//
	// DropRejected has a product form, and is solved exactly whatever the method: at
	// any size if all users route alike, and otherwise where that takes some seconds.
	// Beyond that it is approximated, unless Method is Exact.
	Method Method
}

// UserGroup is a number of users of a [JumpStart] switch with the same traffic.
type UserGroup struct {
	// Count is the number of users, at least 1.
	Count int

	// Source is the traffic on each wavelength of each user.
	Source BurstSource

	// Routing holds the probability that a burst is for each output port, q.
	// It sums to 1, and its length is the number of ports, P, in every group.
	Routing []float64
}

// JumpStartResult holds the long-run measures of a [JumpStart] switch. A wait
// lasts from a burst's first setup message to its start, and its mean counts
// the bursts that do not wait.
type JumpStartResult struct {
	Throughput  float64 // bursts carried in a unit of time
	Utilization float64 // busy fraction of all output wavelengths, unused ports included
	Wait        float64 // mean wait of a burst; 0 with DropRejected
	Loss        float64 // fraction of bursts that are dropped; 0 without DropRejected

	// The same for one user of each group, in the order of Users.
	UserThroughput, UserWait, UserLoss []float64

	// The same for each output port. All are 0 at a port that nobody uses.
	PortThroughput, PortUtilization, PortWait, PortLoss []float64

	Method     Method // the method that ran
	Exact      bool   // whether the measures are free of approximation
	Iterations int    // sweeps of the method's fixed point, if it has one

	// After a Simulation, these are the half-widths of the 95% confidence intervals.
	// With several groups, WaitHalfWidth is an upper bound.
	ThroughputHalfWidth, WaitHalfWidth float64   `json:",omitempty"`
	UserWaitHalfWidth                  []float64 `json:",omitempty"`

	// Notes gives the reasons, if any, why the measures may be far off, one on each line.
	Notes string `json:",omitempty"`
}

// Validate returns nil if m is a switch, and otherwise an error that wraps
// [ergodic.ErrInvalid] and names the field at fault.
func (m JumpStart) Validate() error { return prefixed(m.check()) }

func (m JumpStart) check() error {
	if err := check.AtLeast("Wavelengths", m.Wavelengths, 1); err != nil {
		return err
	}
	if !m.DropRejected || m.RetryRate != 0 {
		if err := check.Invertible("RetryRate", m.RetryRate); err != nil {
			return err
		}
	}
	if len(m.Users) == 0 {
		return check.Invalid("Users is empty")
	}
	for g, group := range m.Users {
		if err := group.check(fmt.Sprintf("Users[%d].", g), len(m.Users[0].Routing)); err != nil {
			return err
		}
	}
	return check.Method(m.Method, Exact, Simulation, Marie, HAM, LargeW)
}

func (g UserGroup) check(field string, ports int) error {
	switch {
	case g.Count < 1:
		return check.AtLeast(field+"Count", g.Count, 1)
	case len(g.Routing) == 0:
		return check.Invalid(field + "Routing is empty")
	case len(g.Routing) != ports:
		return check.Invalid(fmt.Sprintf("%sRouting has %d ports, and Users[0].Routing has %d", field, len(g.Routing), ports))
	}
	return cmp.Or(g.Source.check(field+"Source."), check.Distribution(field+"Routing", g.Routing))
}

// Network returns the switch as a closed network, whose customers are the sources.
// Each group of Users is a class. Station 0 holds the idle sources, and station i+1
// is output port i. The network's Method is the counterpart of m.Method in package
// closednet, or is empty if m.Method is empty or Exact. Its Plan is the one with which
// Solve simulates.
//
// Without converters the wavelengths do not affect each other, and the network is
// that of one of them. The switch carries Wavelengths times its throughput.
func (m JumpStart) Network() (net closednet.Network, err error) {
	defer prefix(&err)
	if err := cmp.Or(m.check(), m.checkSize(nil)); err != nil {
		return net, err
	}
	return m.network(networkMethods[m.Method]), nil
}

// networkMethods holds the method of package closednet behind each approximation.
var networkMethods = map[Method]closednet.Method{
	Marie: closednet.Marie, HAM: closednet.Tagged, LargeW: closednet.SingleClass, Simulation: closednet.Simulation,
}

func (m JumpStart) network(method closednet.Method) closednet.Network {
	net := closednet.Network{Method: method, Plan: jumpstart.Plan}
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
	return net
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

// checkSize refuses a switch whose sources cannot be counted in 32 bits.
func (m JumpStart) checkSize(settings *ergodic.Settings) error {
	if sources := m.sources(-1); sources >= math.MaxInt32 {
		return fmt.Errorf("a switch of %g sources is %w", sources, settings.CheckStates(sources))
	}
	return nil
}

// A flow is a stream of bursts: the rates at which they are carried and
// dropped, and their mean wait.
type flow struct{ carried, dropped, wait float64 }

func (f *flow) add(g flow) {
	if sum := f.carried + g.carried; sum > 0 {
		f.wait = f.wait*(f.carried/sum) + g.wait*(g.carried/sum)
	}
	f.carried, f.dropped = f.carried+g.carried, f.dropped+g.dropped
}

func (f flow) loss() float64 { return ratio(f.dropped, f.carried+f.dropped) }

// measure returns the measures, given the flow from each group to each port in
// the switch that was solved.
func (m JumpStart) measure(flowOf func(group, port int) flow) JumpStartResult {
	ports := make([]flow, len(m.Users[0].Routing))
	res := JumpStartResult{PortUtilization: make([]float64, len(ports))}
	copies := float64(m.Wavelengths / m.servers())
	var all flow
	for k, g := range m.Users {
		var group flow
		for port := range ports {
			f := flowOf(k, port)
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
