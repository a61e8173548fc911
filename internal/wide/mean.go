package wide

import "math"

// Signed is a sum of terms of either sign, which it keeps apart.
type Signed struct {
	Positive, Negative Float
	Special            float64 // the sum of the terms that are infinite or NaN
}

// Mean returns the sum of p[i] × value(i). It calls value in ascending order, and
// only where p[i] is not 0.
func Mean(p []Float, value func(i int) float64) Signed {
	var (
		s     Signed
		block [128]Float // short sums keep the rounding error small
	)
	for lo := 0; lo < len(p); lo += len(block) {
		weights, positive := p[lo:min(lo+len(block), len(p))], false
		for i, weight := range weights {
			block[i] = Float{}
			if weight.IsZero() {
				continue
			}
			switch v := value(lo + i); {
			case v == 0:
			case !(math.Abs(v) <= math.MaxFloat64):
				s.Special += v
			case v > 0:
				block[i], positive = New(v), true
			default:
				s.Negative = s.Negative.AddMul(weight, New(-v))
			}
		}
		if positive {
			s.Positive = s.Positive.Add(Dot(weights, block[:]))
		}
	}
	return s
}

// difference returns the size of the finite part of s, and its sign.
func (s Signed) difference() (size Float, sign float64) {
	large, small, sign := s.Positive, s.Negative, 1.0
	if large.Less(small) {
		large, small, sign = small, large, -1
	}
	return normalize(large.frac-small.frac*shrink(large.exp-small.exp), large.exp), sign
}

// Float64 returns the nearest float64.
func (s Signed) Float64() float64 {
	if s.Special != 0 {
		return s.Special
	}
	size, sign := s.difference()
	return sign * size.Float64()
}

// Log returns the natural logarithm of s, which is NaN if s is negative.
func (s Signed) Log() float64 {
	if s.Special != 0 {
		return math.Log(s.Special)
	}
	if size, sign := s.difference(); sign > 0 {
		return size.Log()
	}
	return math.NaN()
}

// Abs returns the size of the finite part of s, and whether that is negative.
func (s Signed) Abs() (size Float, negative bool) {
	size, sign := s.difference()
	return size, sign < 0
}

// AddMul returns s plus t × weight, or with negate set minus that. It nets t first, so that two
// large parts of t cancel before they can swamp s.
func (s Signed) AddMul(t Signed, weight Float, negate bool) Signed {
	if size, negative := t.Abs(); negative != negate {
		s.Negative = s.Negative.AddMul(size, weight)
	} else {
		s.Positive = s.Positive.AddMul(size, weight)
	}
	return s
}
