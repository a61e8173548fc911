package segmentation

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/obs/internal/progress"
)

// A Fibre is a port with limited range and no orbit, under Poisson arrivals.
type Fibre struct {
	Wavelengths, Degree int
	Load                float64 // in erlangs, with the retries
	RetryRate           float64 // over the service rate; only the notes depend on it
}

// Cluster corrects the results of [RandomMiss] for the clustering of busy wavelengths,
// and returns the reasons, if any, to distrust that.
//
// It raises each probability of contention to a power θ below 1. It finds the true
// contention and utilization of the fibre, and takes the θ with which the birth-death
// chain of the number busy has them too. They come from the block chains of a few
// wavelengths or, where those are coarse and contention is not rare, from the pattern.
func (f Fibre) Cluster(ctx context.Context, miss, logMiss []float64, settings *ergodic.Settings) (notes string, err error) {
	theta, err := f.exponent(ctx, logMiss, settings)
	if err != nil {
		return "", err
	}
	_, logContention := f.birthDeath(logMiss, theta)
	for busy := range miss {
		logMiss[busy] *= theta
		miss[busy] = math.Exp(logMiss[busy])
	}
	var reasons []string
	if f.Wavelengths > 64 && f.Degree >= 7 {
		reasons = append(reasons, "With over 64 wavelengths and a degree of 7 or more, Contention and Orbit can be 10% off, and more with a degree above 32.")
	}
	if f.RetryRate > 5.001 {
		reasons = append(reasons, "Retries this fast meet the same contention again, so Orbit can be 10% too low.")
	}
	if logContention < math.Log(1e-5) && f.Wavelengths > 18 || logContention < math.Log(1e-8) {
		reasons = append(reasons, "A contention this small has not been checked against the real port.")
	}
	return strings.Join(reasons, "\n"), nil
}

// widestDegree bounds the size of a block, and so of a block chain: no block has more
// than 2·widestDegree+1 wavelengths.
const widestDegree = 32

// exponent returns θ.
func (f Fibre) exponent(ctx context.Context, logMiss []float64, settings *ergodic.Settings) (float64, error) {
	if f.Degree > widestDegree && f.Wavelengths > 2*widestDegree+1 {
		// Take θ from a smaller fibre of the same shape, with the same load on a wavelength.
		small := Fibre{Wavelengths: max(int(math.Round(float64(f.Wavelengths)*widestDegree/float64(f.Degree))), widestDegree+2), Degree: widestDegree}
		small.Load = f.Load * (float64(small.Wavelengths) / float64(f.Wavelengths))
		_, logMiss, err := RandomMiss(ctx, small.Wavelengths, small.Degree)
		if err != nil {
			return 0, err
		}
		return small.exponent(ctx, logMiss, settings)
	}
	// θ hardly changes at extreme loads, so the load is kept where the probabilities of
	// the block chains stay within the range of float64.
	w := float64(f.Wavelengths)
	f.Load = min(max(f.Load, math.Pow(1e-250, 1/float64(min(2*f.Degree+1, f.Wavelengths)))*w), 1e3*w)
	measure := f.byBlocks
	if _, random := f.birthDeath(logMiss, 1); f.coarse() && random > math.Log(2e-5) {
		measure = f.byPattern
	}
	logContention, free, err := measure(ctx, logMiss, settings)
	if err != nil {
		return 0, err
	}
	// On a nearly full fibre the orbit hangs on the few free wavelengths, and a small error
	// in the contention at a given load is a large one in their number. So the load becomes
	// the one that fits both results. Where contention is rare, the given one is the better.
	if c := math.Exp(logContention); c < 1 {
		f.Load += c / (c + 0.01) * ((w-free)/(1-c) - f.Load)
	}
	lo, hi := 0.3, 3.0
	for hi-lo > 1e-12 && ctx.Err() == nil {
		if _, c := f.birthDeath(logMiss, (lo+hi)/2); c > logContention {
			lo = (lo + hi) / 2
		} else {
			hi = (lo + hi) / 2
		}
	}
	return lo, ctx.Err()
}

// byBlocks returns the logarithm of the contention, and the mean number of free
// wavelengths, from the block chains of the targets.
func (f Fibre) byBlocks(ctx context.Context, logMiss []float64, settings *ergodic.Settings) (logContention, free float64, err error) {
	w := float64(f.Wavelengths)
	logProb, logContention := f.birthDeath(logMiss, 1)
	utilization := f.Load * -math.Expm1(logContention) / w

	// How much likelier is the range of each target to be all busy than at random?
	targets, random := f.targets(), f.randomFull(logProb)
	logRatio, idle := make([]float64, len(targets)), make([]float64, len(targets))
	if err := settings.CheckMemory(f.blockBytes(targets), "a chain of blocks of wavelengths"); err != nil {
		return 0, 0, err
	}
	workers := min(settings.Workers, int(min(float64(settings.MaxMemory)/f.blockBytes(targets), 16)))
	solved := progress.Meter{Progress: ergodic.Progress{Stage: "cluster", Total: len(targets)}, Report: settings.Progress}
	if err := ergodic.Parallel(workers, len(targets), func(_, k int) error {
		allBusy, own, err := f.blocks(targets[k]).solve(ctx, utilization)
		logRatio[k], idle[k] = math.Log(allBusy)-random[f.width(targets[k])], own
		return cmp.Or(err, solved.Advance(ctx, 1))
	}); err != nil {
		return 0, 0, err
	}

	var contention ergodic.LogSum
	for l := range f.Wavelengths {
		distance := min(l, f.Wavelengths-1-l) // from the nearer end of the band
		contention.Add(random[f.width(l)]+interpolate(targets, logRatio, distance), 1/w)
		free += interpolate(targets, idle, distance)
	}
	return contention.Log(), free, nil
}

// interpolate returns the value at l of the broken line through the values at the
// targets, which is level beyond the last.
func interpolate(targets []int, values []float64, l int) float64 {
	k, _ := slices.BinarySearch(targets, l+1)
	if k == len(targets) {
		return values[k-1]
	}
	return values[k-1] + (values[k]-values[k-1])*float64(l-targets[k-1])/float64(targets[k]-targets[k-1])
}

// birthDeath returns the logarithms of the distribution of the number of busy
// wavelengths, and of the contention, for a given θ.
func (f Fibre) birthDeath(logMiss []float64, theta float64) (logProb []float64, logContention float64) {
	logProb = make([]float64, len(logMiss))
	for busy := 1; busy < len(logProb); busy++ {
		logProb[busy] = logProb[busy-1] + math.Log(f.Load/float64(busy)*-math.Expm1(theta*logMiss[busy-1]))
	}
	floats.AddConst(-floats.LogSumExp(logProb), logProb)
	var contention ergodic.LogSum
	for busy, p := range logProb {
		contention.Add(p+theta*logMiss[busy], 1)
	}
	return logProb, contention.Log()
}

// randomFull returns the logarithm of the probability that 0, 1, 2, ... given
// wavelengths are all busy, if those that are busy lie at random.
func (f Fibre) randomFull(logProb []float64) []float64 {
	full, terms := []float64{0}, slices.Clone(logProb)
	for h := range min(2*f.Degree+1, f.Wavelengths) {
		for busy := range terms {
			terms[busy] += math.Log(float64(max(busy-h, 0)) / float64(f.Wavelengths-h))
		}
		full = append(full, floats.LogSumExp(terms))
	}
	return full
}

// reach returns the first wavelength of the range of l, and the one after its last.
func (f Fibre) reach(l int) (lo, hi int) { return max(l-f.Degree, 0), min(l+f.Degree+1, f.Wavelengths) }

func (f Fibre) width(l int) int {
	lo, hi := f.reach(l)
	return hi - lo
}

// targets returns the wavelengths whose block chains are solved, in ascending order.
// They lie closest near the end of the band, where the ranges differ most.
func (f Fibre) targets() (targets []int) {
	middle := (f.Wavelengths - 1) / 2
	for _, quarters := range []int{0, 1, 2, 3, 4, 6, 8, 12, 16} {
		targets = append(targets, min((min(f.Degree, middle)*quarters+2)/4, middle))
	}
	return slices.Compact(targets)
}
