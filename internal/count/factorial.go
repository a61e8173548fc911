package count

import "github.com/ergodic/ergodic/internal/wide"

// RawMoment returns E[X**k], given the factorial moments E[X(X-1)···(X-i+1)] for i from 0 to k.
// It weighs them by the Stirling numbers of the second kind, so nothing is subtracted.
func RawMoment(factorial []wide.Float) wide.Float {
	stirling := make([]wide.Float, len(factorial))
	stirling[0] = wide.One()
	for n := 1; n < len(stirling); n++ {
		for i := n; i > 0; i-- {
			stirling[i] = stirling[i-1].AddMul(wide.New(float64(i)), stirling[i])
		}
		stirling[0] = wide.Float{}
	}
	return wide.Dot(stirling, factorial)
}
