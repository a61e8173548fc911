package slotted

import (
	"fmt"
	"math"

	"github.com/ergodic/ergodic"
)

// placings returns the number of ways to give so many wavelengths one of so
// many horizons each.
func placings(wavelengths, horizons float64) float64 {
	few, many, ways := min(wavelengths, horizons-1), max(wavelengths, horizons-1), 1.0
	for i := 1.0; i <= few && ways <= math.MaxFloat64; i++ {
		ways = ways * (many + i) / i
	}
	return ways
}

// Size returns the number of states of the chain, and the mean number of moves
// from one.
func (m Port) Size() (states, moves float64) {
	w, length, offset := float64(m.Wavelengths), float64(m.BurstSlots), float64(m.Offset)
	highs, lows := m.High.terms(m.Wavelengths), m.Low.terms(m.Wavelengths)
	if m.High.Mean() == 0 {
		offset, highs = 0, 1
	}
	states = placings(w, length+offset)
	if offset > length {
		// No formula is known. The growth is a fraction of that of the patterns of
		// arrivals, fitted to chains that were counted.
		growth := math.Log(placings(w, length+1)) / length * (0.45 + 0.7/length)
		states = max(states, math.Round(placings(w, 2*length)*math.Exp(growth*(offset-length))))
	}

	// A state has a move for each number of bursts of each class that fits.
	reach := min(offset, length)
	horizons := length + reach
	mean, product := w/horizons, w*(w-1)/(horizons*(horizons+1)) // of the counts of one horizon and of two
	if offset == 0 {
		return min(states, math.Pow(highs+lows-1, length-1)), min(1+mean, highs+lows-1)
	}
	histories := math.Pow(highs, length+offset-1) * math.Pow(lows, length-1)
	return min(states, histories), min(1+(reach+2)*mean+(reach+1)*product, highs*lows)
}

// checkSize refuses a model that is too large, given the lengths of its tables of
// the number of bursts of each class.
func (m Port) checkSize(highs, lows float64, settings *ergodic.Settings) error {
	const stateBytes, gapBytes, moveBytes = 100, 48, 24
	states, moves := m.Size()
	bytes := states * (stateBytes + moves*moveBytes)
	if m.Offset > 0 {
		bytes += states * gapBytes
	}
	if bytes > float64(settings.MaxMemory) {
		count := fmt.Sprintf("%.10g", states)
		switch {
		case math.IsInf(states, 1):
			count = "over 1e+300"
		case m.Offset > m.BurstSlots || states >= 1e10:
			count = fmt.Sprintf("about %.2g", states)
		}
		return settings.CheckMemory(bytes, "a slotted chain of "+count+" states")
	}
	return m.checkTables(bytes, highs, lows, settings)
}

// checkTables refuses tables of those lengths that do not fit beside so many bytes.
func (m Port) checkTables(bytes, highs, lows float64, settings *ergodic.Settings) error {
	bytes += 80 * (highs + lows)
	if m.Offset > 0 && !m.Priority {
		// There are three laws, each with its joint table and its finals.
		high, low := min(highs, float64(m.Wavelengths)+1), min(lows, float64(m.Wavelengths)+1)
		bytes += 3 * (8*highs*lows + high*low*(4*high+24))
		if m.Offset >= m.BurstSlots {
			bytes += 3 * high * low * (4*low + 24)
		}
	}
	return settings.CheckMemory(bytes, fmt.Sprintf("a slotted chain with up to %.3g bursts in a slot", max(highs, lows)))
}
