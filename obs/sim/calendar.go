package sim

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic/obs/internal/check"
)

// relaxations is the length of a default warm-up, in multiples of the time in
// which a switch forgets its state.
const relaxations = 10

// checkTime checks that a mean time, in packet lengths, can be added to a clock
// for as long as a run may last. Its error has the package's prefix.
func checkTime(field string, mean float64) error {
	if mean >= 1e-100 && mean <= 1e100 {
		return nil
	}
	return prefixed(check.Invalid(fmt.Sprintf("%s gives a mean time of %.3g packet lengths, outside [1e-100, 1e100]", field, mean)))
}

// never is the time of an event that is not scheduled.
var never = math.Inf(1)

// A calendar holds a time for each of a fixed number of owners, such as
// wavelengths or sources, and knows the earliest. It is a tournament tree: the
// owners are the leaves, and every other node copies its earlier child.
type calendar []appointment

// An appointment holds the bits of its time. Times are not negative, so these
// compare as integers, which needs no branch.
type appointment struct {
	time  uint64
	owner int
}

// calendarBytes is the memory of a calendar for each owner.
const calendarBytes = 32

// newCalendar returns a calendar in which nothing is scheduled.
func newCalendar(owners int) calendar {
	c := make(calendar, 2*owners)
	for i := range c {
		c[i].time = math.Float64bits(never)
	}
	return c
}

// next returns the earliest time and its owner.
func (c calendar) next() (time float64, owner int) {
	return math.Float64frombits(c[1].time), c[1].owner
}

// time returns the time of one owner.
func (c calendar) time(owner int) float64 { return math.Float64frombits(c[len(c)/2+owner].time) }

// set replaces the time of one owner, in O(log n).
func (c calendar) set(owner int, time float64) {
	i, bits := uint(len(c)/2+owner), math.Float64bits(time)
	c[i] = appointment{bits, owner}
	for i > 1 {
		rival := c[i^1]
		if rival.time < bits {
			owner = rival.owner
		}
		bits = min(bits, rival.time)
		i /= 2
		c[i] = appointment{bits, owner}
	}
}
