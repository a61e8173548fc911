// Package segmentation finds how often a burst meets contention on a fibre with
// limited-range conversion, given the number of busy wavelengths. Equations are
// those of Phung-Duc, Masuyama, Kasahara and Takahashi (2009).
package segmentation

import (
	"context"
	"math"
)

// RandomMiss returns, for each number j of busy wavelengths, the
// probability 1-q_j that a burst finds none free within range, and its logarithm
// (equations 3.1 to 3.4). A range of h wavelengths is all busy with probability
// j/W · (j-1)/(W-1) ··· (j-h+1)/(W-h+1). It takes O(W·log W) time.
func RandomMiss(ctx context.Context, wavelengths, degree int) (miss, logMiss []float64, err error) {
	// ranges[k] counts the wavelengths whose range holds narrowest+k.
	narrowest := degree + 1
	ranges := make([]float64, min(degree+1, wavelengths-degree))
	for l := range wavelengths {
		ranges[min(l, degree)+min(wavelengths-1-l, degree)+1-narrowest]++
	}
	miss, logMiss = make([]float64, wavelengths+1), make([]float64, wavelengths+1)
	for busy := range narrowest {
		logMiss[busy] = math.Inf(-1)
	}
	// The narrowest range is all busy with probability frac·2**exp.
	frac, exp, w := 1.0, 0, float64(wavelengths)
	for busy := wavelengths; busy >= narrowest; busy-- {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		sum, term := ranges[0], 1.0
		for h := narrowest; h+1-narrowest < len(ranges) && term*w > 0x1p-60; h++ {
			term *= float64(busy-h) / float64(wavelengths-h)
			sum += ranges[h+1-narrowest] * term
		}
		miss[busy], logMiss[busy] = math.Ldexp(frac*sum/w, exp), math.Log(frac*sum/w)+float64(exp)*math.Ln2
		next, shift := math.Frexp(frac * float64(busy-narrowest) / float64(busy))
		frac, exp = next, exp+shift
	}
	return miss, logMiss, nil
}

// RandomNotes says when a contention that was found with [RandomMiss] may be more than
// about 5% too low, which is unless the fibre is nearly always full.
func RandomNotes(contention float64) string {
	if contention >= 0.75 {
		return ""
	}
	return `The busy wavelengths are taken to be placed at random, but they cluster. Contention and Orbit are too low, ` +
		`by a factor of 2 or more where Contention is small. Method "clustered" allows for that.`
}
