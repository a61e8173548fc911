package obs

import "math"

// ErlangB returns the share of Poisson arrivals that are lost by so many servers
// with no waiting room. The offered traffic, in erlangs, is the rate of arrivals
// times their mean length. ErlangB returns NaN if an argument is negative or NaN.
//
// It is the loss of an asynchronous switch with full conversion, and so the limit
// of a best-effort [Slotted] switch as its slots shrink:
//
//	ErlangB(m.Wavelengths, m.Load()*float64(m.Wavelengths))
//
// The result has a small relative error however small it is. The cost is
// O(√servers).
func ErlangB(servers int, offered float64) float64 {
	if servers < 0 || !(offered >= 0) {
		return math.NaN()
	}
	// 1/B is the sum over k of servers!/(servers-k)!/offered**k. Its terms rise
	// until servers-k passes offered, and then fall ever faster. A sum that
	// overflows gives 0.
	sum, term := 1.0, 1.0
	for n := servers; n > 0 && term > sum*0x1p-80; n-- {
		term *= float64(n) / offered
		sum += term
	}
	return 1 / sum
}
