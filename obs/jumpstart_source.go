package obs

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ergodic/ergodic/obs/internal/check"
	"github.com/ergodic/ergodic/qbd/phase"
)

// BurstSource is the traffic on one wavelength from a user of a [JumpStart]
// switch. It is idle for an exponential time, sends one burst, short or long,
// of exponential length, and is idle again. The two kinds of burst are alike in
// all but name: LongRate may be the larger.
type BurstSource struct {
	IdleRate  float64 // γ, one over the mean idle time
	ShortRate float64 // φs, one over the mean length of a short burst
	LongRate  float64 // φl, one over the mean length of a long burst
	ShortProb float64 // ps, the probability that a burst is short
}

// SourceFromLoad returns the source that, if never refused, sends for the
// fraction load of the time, in bursts of mean length meanBurst. Its long bursts
// are ratio times as long as its short ones (Xu and Perros, equation 2).
func SourceFromLoad(load, meanBurst, ratio, shortProb float64) (BurstSource, error) {
	err := cmp.Or(checkLoad(load), check.Invertible("meanBurst", meanBurst),
		check.Invertible("ratio", ratio), check.Probability("shortProb", shortProb))
	if err != nil {
		return BurstSource{}, prefixed(err)
	}
	short := (shortProb + (1-shortProb)*ratio) / meanBurst
	s := BurstSource{IdleRate: load / (1 - load) / meanBurst, ShortRate: short, LongRate: short / ratio, ShortProb: shortProb}
	if err := s.Validate(); err != nil {
		return BurstSource{}, err
	}
	return s, nil
}

// SourceFromSCV is [SourceFromLoad] with the ratio, at least 1, for which
// [BurstSource.SCV] is scv. Only a range of values can be had with a given load
// and shortProb, and the error for any other gives that range.
func SourceFromSCV(load, meanBurst, scv, shortProb float64) (BurstSource, error) {
	if err := cmp.Or(checkLoad(load), check.Invertible("scv", scv), check.Probability("shortProb", shortProb)); err != nil {
		return BurstSource{}, prefixed(err)
	}
	// With q = 1-ps and d = (r-1)/(ps+q·r), the SCV is least + 2·ps·q·(load·d)².
	least, longProb := load*load+(1-load)*(1-load), 1-shortProb
	if math.Abs(scv-least) <= 0x1p-50 {
		return SourceFromLoad(load, meanBurst, 1, shortProb)
	}
	if shortProb == 0 || longProb == 0 {
		return BurstSource{}, prefixed(check.Invalid(fmt.Sprintf(
			"scv is %v, but with load %v and one kind of burst it is always %v", scv, load, least)))
	}
	d := math.Sqrt((scv-least)/(2*shortProb*longProb)) / load
	if !(longProb*d < 1) {
		return BurstSource{}, prefixed(check.Invalid(fmt.Sprintf(
			"scv is %v, outside the range [%.6g, %.6g) that load %v and shortProb %v allow",
			scv, least, least+2*load*load*shortProb/longProb, load, shortProb)))
	}
	return SourceFromLoad(load, meanBurst, 1+d/(1-longProb*d), shortProb)
}

// Validate returns nil if s is a source, and otherwise an error that wraps
// [ergodic.ErrInvalid] and names the field at fault.
func (s BurstSource) Validate() error { return prefixed(s.check("")) }

func (s BurstSource) check(field string) error {
	return cmp.Or(check.Invertible(field+"IdleRate", s.IdleRate), check.Invertible(field+"ShortRate", s.ShortRate),
		check.Invertible(field+"LongRate", s.LongRate), check.Probability(field+"ShortProb", s.ShortProb))
}

// MeanBurst returns the mean length of a burst, E(B).
func (s BurstSource) MeanBurst() float64 {
	return s.ShortProb/s.ShortRate + (1-s.ShortProb)/s.LongRate
}

// Load returns the fraction of time for which the source sends if it is never
// refused.
func (s BurstSource) Load() float64 { return s.MeanBurst() / (s.MeanBurst() + 1/s.IdleRate) }

// Ratio returns the mean length of a long burst over that of a short one, r.
func (s BurstSource) Ratio() float64 { return s.ShortRate / s.LongRate }

// SCV returns c²(A), the squared coefficient of variation of the time from the
// start of one burst to that of the next, if the source is never refused.
func (s BurstSource) SCV() float64 {
	cycle := s.MeanBurst() + 1/s.IdleRate
	burst, idle, gap := s.MeanBurst()/cycle, 1/s.IdleRate/cycle, (1/s.LongRate-1/s.ShortRate)/cycle
	return burst*burst + idle*idle + 2*s.ShortProb*(1-s.ShortProb)*gap*gap
}

// Burst returns the distribution of the length of a burst. It has one phase if
// all bursts have the same mean, and otherwise two.
func (s BurstSource) Burst() phase.PH {
	switch {
	case s.ShortProb == 0:
		return phase.Exponential(s.LongRate)
	case s.ShortProb == 1 || s.ShortRate == s.LongRate:
		return phase.Exponential(s.ShortRate)
	}
	return phase.Hyperexponential([]float64{s.ShortProb, 1 - s.ShortProb}, []float64{s.ShortRate, s.LongRate})
}

func checkLoad(load float64) error {
	if !(load > 0 && load < 1) {
		return check.Invalid(fmt.Sprintf("load is %v, outside (0, 1)", load))
	}
	return nil
}
