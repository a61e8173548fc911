package obs

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/obs/internal/slotted"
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

	// Notes gives the reasons, if any, why an approximation may be far off.
	Notes string `json:",omitempty"`
}

// LossRatio returns LowLoss/HighLoss (Θ), which says how far a scheme sets the
// classes apart. It is +Inf if only HighLoss is 0, and NaN if both are.
func (r SlottedResult) LossRatio() float64 { return r.LowLoss / r.HighLoss }

// SlottedState is the state of a [Slotted] switch at the start of a slot, before
// its bursts come. It holds the free time that a burst could still use.
type SlottedState struct {
	// Idle is the number of wavelengths that have no reservation.
	Idle int

	gaps string // packed, so that the state is comparable
}

// Horizons returns, for each wavelength, the number of slots until its last
// reservation ends. They are in ascending order, since wavelengths are alike.
func (s SlottedState) Horizons() (horizons []int) {
	for _, gap := range slotted.Unpack(nil, s.gaps) {
		if gap.End == slotted.Never {
			horizons = append(horizons, slices.Repeat([]int{gap.Start}, gap.Count)...)
		}
	}
	return horizons
}

// Voids returns the gaps before reservations that are long enough to hold a burst.
// Each is given as its first slot and the slot after its last. Slot 0 is now.
func (s SlottedState) Voids() (voids [][2]int) {
	for _, gap := range slotted.Unpack(nil, s.gaps) {
		if gap.End != slotted.Never {
			voids = append(voids, slices.Repeat([][2]int{{gap.Start, gap.End}}, gap.Count)...)
		}
	}
	return voids
}

// String lists the horizons and the voids.
func (s SlottedState) String() string {
	return fmt.Sprintf("horizons %v voids %v", s.Horizons(), s.Voids())
}

// Validate returns nil if m is a model. Otherwise its error names the field at
// fault, and wraps [ergodic.ErrInvalid].
func (m Slotted) Validate() error { return prefixed(m.check()) }

func (m Slotted) check() error {
	err := cmp.Or(
		check.AtLeast("Wavelengths", m.Wavelengths, 1),
		check.AtLeast("BurstSlots", m.BurstSlots, 1),
		check.AtLeast("Offset", m.Offset, 0),
		m.high().Check("High"),
		m.low().Check("Low"),
		check.NonNegative("HighRate + LowRate", m.HighRate+m.LowRate),
		check.Method(m.Method, Exact, DPH, Regression),
	)
	switch {
	case err != nil:
		return err
	case m.Method == DPH && (m.Offset != 1 || m.Priority):
		return check.Invalid(fmt.Sprintf("Method %q needs Offset 1 and no Priority, but Offset is %d and Priority is %t", DPH, m.Offset, m.Priority))
	case m.Method == Regression && m.Offset < 2:
		return check.Invalid(fmt.Sprintf("Method %q needs an Offset of 2 or more, but Offset is %d", Regression, m.Offset))
	}
	return nil
}

// Load returns the traffic offered to each wavelength, ρ = λL/W, where λ is the
// mean number of bursts in a slot.
func (m Slotted) Load() float64 {
	return (m.high().Mean() + m.low().Mean()) * (float64(m.BurstSlots) / float64(m.Wavelengths))
}

func (m Slotted) high() slotted.Class { return slotted.Class{Rate: m.HighRate, Counts: m.HighCounts} }
func (m Slotted) low() slotted.Class  { return slotted.Class{Rate: m.LowRate, Counts: m.LowCounts} }

// Rule returns the empty switch and the moves of its exact chain, for dtmc.Explore.
// A step is a slot. Use it to ask a question that Solve does not answer, or wrap it
// to change the switch.
func (m Slotted) Rule() (start SlottedState, rule func(SlottedState, func(SlottedState, float64)), err error) {
	defer prefix(&err)
	if err := m.check(); err != nil {
		return start, nil, err
	}
	port := m.port()
	empty, moves, err := port.Rule()
	if err != nil {
		return start, nil, err
	}
	state := func(gaps string) SlottedState {
		return SlottedState{port.Policy.Room(slotted.Unpack(nil, gaps)).Idle, gaps}
	}
	return state(empty), func(s SlottedState, to func(SlottedState, float64)) {
		moves(s.gaps, func(next string, prob float64) { to(state(next), prob) })
	}, nil
}

func (m Slotted) port() slotted.Port {
	return slotted.Port{
		Wavelengths: m.Wavelengths, BurstSlots: m.BurstSlots, Offset: m.Offset, Priority: m.Priority,
		High: m.high(), Low: m.low(), Policy: placement{m.BurstSlots, m.Offset},
	}
}

// placement holds the moves of the switch: which bursts of a slot are accepted, and
// what free time they leave. Package slotted sums over the bursts that can come.
type placement struct{ length, offset int } // L and M

// Room counts the wavelengths and voids that a burst of this slot could take.
func (p placement) Room(gaps []slotted.Gap) (r slotted.Room) {
	for _, gap := range gaps {
		switch void := gap.End != slotted.Never; {
		case void && gap.Start == 0:
			r.Voids += gap.Count
		case void || gap.Start > p.offset:
		case gap.Start == 0:
			r.Idle = gap.Count
		case gap.Start < p.length:
			r.Early += gap.Count
		default:
			r.Late += gap.Count
		}
	}
	return r
}

// Offer returns t after one more burst, and whether that burst was accepted.
func (p placement) Offer(r slotted.Room, t slotted.Taken, side slotted.Side) (slotted.Taken, bool) {
	double := p.offset >= p.length // an idle wavelength has room for a burst of each class
	highOnIdle, lowOnIdle := max(0, t.High-r.Late-r.Early), max(0, t.Low-r.Voids)
	spare := highOnIdle+lowOnIdle+t.Pairs < r.Idle
	if side == slotted.High {
		switch {
		case double && t.High >= r.Late && lowOnIdle > 0: // horizon L is now the latest
			return slotted.Taken{High: t.High, Low: t.Low - 1, Pairs: t.Pairs + 1}, true
		case t.High < r.Late+r.Early || spare:
			return slotted.Taken{High: t.High + 1, Low: t.Low, Pairs: t.Pairs}, true
		}
		return t, false
	}
	switch {
	case double && t.Low >= r.Voids && highOnIdle > 0: // fill the new void
		return slotted.Taken{High: t.High - 1, Low: t.Low, Pairs: t.Pairs + 1}, true
	case t.Low < r.Voids || spare:
		return slotted.Taken{High: t.High, Low: t.Low + 1, Pairs: t.Pairs}, true
	}
	return t, false
}

// Advance places the bursts of t in the gaps of now, and fills next with the gaps
// that remain a slot later.
func (p placement) Advance(next *slotted.Gaps, now []slotted.Gap, r slotted.Room, t slotted.Taken) {
	// High-priority bursts take the latest horizons, and so pass over the first.
	passed, low := r.Idle+r.Early+r.Late-t.High, t.Low
	for _, gap := range now {
		lowHere := 0
		if gap.Start == 0 {
			lowHere = min(low, gap.Count) // the voids come before the idle wavelengths
			low -= lowHere
		}
		highHere, pairs := 0, 0
		if gap.End == slotted.Never && gap.Start <= p.offset {
			highHere = max(0, gap.Count-max(0, passed))
			passed -= gap.Count
			if gap.Start == 0 {
				pairs = t.Pairs
			}
		}
		p.keep(next, gap.Start, gap.End, gap.Count-lowHere-highHere-pairs)
		p.keep(next, p.length, gap.End, lowHere)
		p.keep(next, gap.Start, p.offset, highHere)
	}
	p.keep(next, p.length, p.offset, t.Pairs)
	p.keep(next, p.offset+p.length, slotted.Never, t.High+t.Pairs)
}

// keep adds so many gaps to next as they will be a slot later, if a burst will
// then fit in them.
func (p placement) keep(next *slotted.Gaps, start, end, count int) {
	if start = max(0, start-1); end != slotted.Never {
		end--
	}
	if count > 0 && end-start >= p.length {
		next.Add(start, end, count)
	}
}

// result returns the measures that follow from the loss of each class, which is the
// chance that those ahead of a burst in its slot leave no room for it.
func (m Slotted) result(losses slotted.Losses, err error) (SlottedResult, error) {
	if err != nil {
		return SlottedResult{}, err
	}
	res := SlottedResult{HighLoss: min(1, losses.High), LowLoss: min(1, losses.Low), Utilization: 1, States: losses.States}
	if high, low := m.high().Mean(), m.low().Mean(); high+low > 0 {
		res.Loss = min(1, high/(high+low)*res.HighLoss+low/(high+low)*res.LowLoss)
	}
	switch {
	case losses.Flooded:
	case res.Loss > 0.75: // 1 - Loss would lose digits
		res.Utilization = min(1, losses.Accepted*(float64(m.BurstSlots)/float64(m.Wavelengths)))
	default:
		res.Utilization = min(1, m.Load()*(1-res.Loss))
	}
	return res, nil
}
