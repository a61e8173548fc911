package obs

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/internal/job"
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

	// Users lists the groups of like users.
	Users []UserGroup

	// Method is [Exact], [Marie], [HAM] or [LargeW], or empty for the most
	// accurate that is affordable. Marie needs users that are all alike.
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
}

// Validate returns nil if m is a switch, and otherwise an error that wraps
// [ergodic.ErrInvalid] and names the field at fault.
func (m JumpStart) Validate() error { return prefixed(m.check()) }

func (m JumpStart) check() error {
	if m.Wavelengths < 1 {
		return job.Invalid(fmt.Sprintf("Wavelengths is %d, less than 1", m.Wavelengths))
	}
	if !m.DropRejected || m.RetryRate != 0 {
		if err := jumpstartPositive("RetryRate", m.RetryRate); err != nil {
			return err
		}
	}
	if len(m.Users) == 0 {
		return job.Invalid("Users is empty")
	}
	for g, group := range m.Users {
		if err := group.check(fmt.Sprintf("Users[%d].", g), len(m.Users[0].Routing)); err != nil {
			return err
		}
	}
	return checkMethod(m.Method, Exact, Marie, HAM, LargeW)
}

func (g UserGroup) check(prefix string, ports int) error {
	switch {
	case g.Count < 1:
		return job.Invalid(fmt.Sprintf("%sCount is %d, less than 1", prefix, g.Count))
	case len(g.Routing) == 0:
		return job.Invalid(prefix + "Routing is empty")
	case len(g.Routing) != ports:
		return job.Invalid(fmt.Sprintf("%sRouting has %d ports, and Users[0].Routing has %d", prefix, len(g.Routing), ports))
	}
	var sum float64
	for i, q := range g.Routing {
		if !(q >= 0 && q <= 1) {
			return checkProbability(fmt.Sprintf("%sRouting[%d]", prefix, i), q)
		}
		sum += q
	}
	var err error
	if math.Abs(sum-1) > job.Slack {
		err = job.Invalid(fmt.Sprintf("%sRouting sums to %v, not 1", prefix, sum))
	}
	return cmp.Or(g.Source.check(prefix+"Source."), err)
}
