package segmentation

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/progress"
)

// coarse reports whether the blocks of a fibre are so large that they can be 10% off,
// and its pattern fits in a word, so that it can be followed instead.
func (f Fibre) coarse() bool { return f.Wavelengths > 32 && f.Wavelengths <= 64 && f.Degree >= 7 }

// byPattern returns the logarithm of the contention, and the mean number of free
// wavelengths, from a seeded walk of the true pattern.
//
// The walk gives the mean share of bursts that meet contention with each number busy.
// With those shares the birth-death chain of that number is exact, and it has far less
// noise than the time that the walk spends at each.
func (f Fibre) byPattern(ctx context.Context, logMiss []float64, settings *ergodic.Settings) (logContention, free float64, err error) {
	const walks, steps = 16, 400_000
	var time, missed [walks][65]float64
	walked := progress.Meter{Progress: ergodic.Progress{Stage: "cluster", Total: walks}, Report: settings.Progress}
	if err := ergodic.Parallel(settings.Workers, walks, func(_, k int) error {
		time[k], missed[k] = f.walk(rand.NewPCG(uint64(k), 0x9e3779b97f4a7c15*uint64(k+1)), steps)
		return walked.Advance(ctx, 1)
	}); err != nil {
		return 0, 0, err
	}
	logMiss = slices.Clone(logMiss) // which stands where the walk never came
	for busy := range logMiss {
		var t, m float64
		for k := range walks {
			t, m = t+time[k][busy], m+missed[k][busy]
		}
		if t > 0 {
			logMiss[busy] = min(math.Log(m/t), 0)
		}
	}
	logProb, logContention := f.birthDeath(logMiss, 1)
	for busy, p := range logProb {
		free += float64(f.Wavelengths-busy) * math.Exp(p)
	}
	return logContention, free, nil
}

// walk takes so many steps of the jump chain of the pattern, after a warm-up. It returns,
// by the number busy, the time that passed, and that time weighted by the share of
// wavelengths whose range was all busy.
func (f Fibre) walk(random *rand.PCG, steps int) (time, missed [65]float64) {
	const warmUp = 2000 // about twenty burst lengths
	all := uint64(math.MaxUint64) >> (64 - f.Wavelengths)
	free, share := all, 1/float64(f.Wavelengths)
	for step := -warmUp; step < steps; step++ {
		served := free // the wavelengths that have a free one within range
		for reach := 0; reach < f.Degree; {
			further := min(reach+1, f.Degree-reach)
			served, reach = (served|served<<further|served>>further)&all, reach+further
		}
		busy, open := f.Wavelengths-bits.OnesCount64(free), bits.OnesCount64(served)
		rate := float64(busy) + f.Load*share*float64(open)
		if step >= 0 {
			time[busy] += 1 / rate
			missed[busy] += share * float64(f.Wavelengths-open) / rate
		}
		u := random.Uint64()
		if float64(uint32(u))*0x1p-32*rate < float64(busy) {
			free |= 1 << pick(all&^free, uint32(u>>32))
			continue
		}
		l := pick(served, uint32(u>>32))
		if free>>l&1 == 0 {
			lo, hi := f.reach(l)
			l = pick(free&(1<<hi-1<<lo), uint32(random.Uint64()))
		}
		free &^= 1 << l
	}
	return time, missed
}

// pick returns the place of one of the bits that are set, chosen by a random number.
func pick(set uint64, random uint32) (place int) {
	n := int(uint64(random) * uint64(bits.OnesCount64(set)) >> 32) // the bits to pass over
	for half := 32; half > 0; half >>= 1 {
		below := bits.OnesCount64(set >> (place & 63) & (1<<(half&63) - 1))
		beyond := (below - 1 - n) >> 31 // all ones if n ≥ below
		n, place = n-below&beyond, place+half&beyond
	}
	return place
}
