package obs

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic/internal/job"
)

// Slotted is an output fibre of a slotted optical burst switch, with full
// wavelength conversion and two classes of bursts. It is the model of Ozturk,
// Karasan and Akar, "Performance evaluation of slotted optical burst switching
// systems with quality of service differentiation" (2009).
//
// Requests arrive in each slot. A low-priority burst needs a wavelength for
// BurstSlots slots from now. A high-priority burst needs one for as long, from
// Offset slots later. A burst that finds none is lost. Two fields give the five
// schemes of the paper:
//
//	                Priority  Offset
//	best effort     false     0
//	priority        true      0
//	unity offset    false     1
//	hybrid          true      1
//	longer offsets  either    2 or more
//
// A high-priority burst takes the wavelength that comes free last, among those
// that come free in time. That can leave a void before it. A low-priority burst
// takes the open void that ends soonest, among those long enough, and otherwise
// an idle wavelength.
type Slotted struct {
	// Wavelengths is the number of wavelengths on the fibre (W), at least 1.
	Wavelengths int

	// BurstSlots is the length of a burst in slots (L), at least 1.
	BurstSlots int

	// HighRate and LowRate are the mean numbers of bursts of each class in a
	// slot (λh and λl). The numbers are Poisson, and independent.
	HighRate, LowRate float64

	// HighCounts and LowCounts, if not empty, replace a class's Poisson
	// distribution: element n is the probability of n bursts in a slot. They sum
	// to 1, and the rate of that class must be left 0.
	HighCounts []float64 `json:",omitempty"`
	LowCounts  []float64 `json:",omitempty"`

	// Priority schedules the high-priority bursts of a slot before the others.
	// Without it, the bursts of a slot come in random order.
	Priority bool

	// Offset is the number of slots by which a high-priority burst reserves
	// ahead (M).
	Offset int

	// Method is one of:
	//
	//   - [Exact], the default, for any scheme.
	//   - [DPH], the paper's approximation of the unity offset scheme. It fits
	//     the number of bursts in a slot with two phases, which is possible up to
	//     a total Poisson rate of 3.72.
	//   - [Regression], the paper's approximation for an Offset of 2 or more. It
	//     needs no chain larger than that of Offset 1.
	Method Method
}

// SlottedResult holds the measures of a [Slotted] switch.
type SlottedResult struct {
	// Loss is the share of all bursts that are lost.
	Loss float64

	// HighLoss and LowLoss are the shares lost of each class. For a class with
	// no traffic, it is the chance that a single burst of it would be lost.
	HighLoss, LowLoss float64

	// Utilization is the share of the time that a wavelength carries a burst.
	Utilization float64

	// States is the size of the largest chain that was solved. It is 0 if the
	// overload is so heavy that none was needed.
	States int

	// Method is the method that ran, and Exact reports whether it is exact.
	Method Method
	Exact  bool
}

// LossRatio returns LowLoss/HighLoss (Θ), which says how far a scheme sets the
// classes apart. It is +Inf if only HighLoss is 0, and NaN if both are.
func (r SlottedResult) LossRatio() float64 { return r.LowLoss / r.HighLoss }

// Validate returns nil if m is a model. Otherwise its error names the field at
// fault, and wraps [ergodic.ErrInvalid].
func (m Slotted) Validate() error { return prefixed(m.check()) }

func (m Slotted) check() error {
	err := cmp.Or(
		checkAtLeast("Wavelengths", m.Wavelengths, 1),
		checkAtLeast("BurstSlots", m.BurstSlots, 1),
		checkAtLeast("Offset", m.Offset, 0),
		m.high().check("High"),
		m.low().check("Low"),
		checkNonNegative("HighRate + LowRate", m.HighRate+m.LowRate),
		checkMethod(m.Method, Exact, DPH, Regression),
	)
	switch {
	case err != nil:
		return err
	case m.Method == DPH && (m.Offset != 1 || m.Priority):
		return job.Invalid(fmt.Sprintf("Method %q needs Offset 1 and no Priority, but Offset is %d and Priority is %t", DPH, m.Offset, m.Priority))
	case m.Method == Regression && m.Offset < 2:
		return job.Invalid(fmt.Sprintf("Method %q needs an Offset of 2 or more, but Offset is %d", Regression, m.Offset))
	}
	return nil
}

// Load returns the traffic offered to each wavelength, ρ = λL/W, where λ is the
// mean number of bursts in a slot.
func (m Slotted) Load() float64 {
	return (m.high().mean() + m.low().mean()) * (float64(m.BurstSlots) / float64(m.Wavelengths))
}

// A slottedClass is the traffic of one class: the distribution of its bursts in
// a slot, or if that is empty their Poisson rate.
type slottedClass struct {
	rate   float64
	counts []float64
}

func (m Slotted) high() slottedClass { return slottedClass{m.HighRate, m.HighCounts} }
func (m Slotted) low() slottedClass  { return slottedClass{m.LowRate, m.LowCounts} }

func (c slottedClass) poisson() bool { return len(c.counts) == 0 }

func (c slottedClass) check(name string) error {
	if c.poisson() {
		return checkNonNegative(name+"Rate", c.rate)
	}
	if c.rate != 0 {
		return job.Invalid(fmt.Sprintf("%sRate is %v, and must be 0 when %sCounts is given", name, c.rate, name))
	}
	for n, p := range c.counts {
		if !(p >= 0 && p <= 1) {
			return checkProbability(fmt.Sprintf("%sCounts[%d]", name, n), p)
		}
	}
	if sum := floats.SumCompensated(c.counts); math.Abs(sum-1) > job.Slack {
		return job.Invalid(fmt.Sprintf("%sCounts sums to %v, not 1", name, sum))
	}
	return nil
}

func (c slottedClass) mean() float64 {
	if c.poisson() {
		return c.rate
	}
	sum := 0.0
	for n, p := range c.counts {
		sum += float64(n) * p
	}
	return sum / floats.Sum(c.counts)
}
