package phasetype

import (
	"cmp"
	"math"
	"math/big"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// The degrees of the Padé approximant. With two more poles than zeros it is at most 1 in
// the left half-plane and vanishes at infinity, so it damps fast phases as they damp
// themselves. Its relative error is about 6e-29·z**23.
const (
	padeZeros = 10
	padePoles = 12
)

// A section is the factor direct + Re(residue/(pole - z)) of a real rational function.
type section struct {
	direct        float64
	residue, pole complex128
}

// exponential returns the sections of the approximant of e**z.
var exponential = sync.OnceValue(func() []section { return pade(math.Inf(1)) })

// pade returns the sections of the Padé approximant of (1 + z/steps)**steps, for at least
// 128 steps. As a product of sections it has small residues, and so little cancellation.
func pade(steps float64) []section {
	// Both polynomials are hypergeometric.
	polynomial := func(degree int, factor func(k float64) float64) []float64 {
		c := []float64{1}
		for k := 0.0; k < float64(degree); k++ {
			c = append(c, c[len(c)-1]*(float64(degree)-k)/((k+1)*(padeZeros+padePoles-k))*factor(k))
		}
		return c
	}
	zeros := upperRoots(polynomial(padeZeros, func(k float64) float64 { return 1 + (padePoles-k)/steps }))
	poles := upperRoots(polynomial(padePoles, func(k float64) float64 { return (padeZeros-k)/steps - 1 }))
	sections := make([]section, len(poles))
	for k, p := range poles {
		sections[k] = section{residue: 2 * p / (1 - p/cmplx.Conj(p)), pole: p}
		if k < len(zeros) {
			z := zeros[k]
			sections[k].direct = real(p*cmplx.Conj(p)) / real(z*cmplx.Conj(z))
			sections[k].residue *= (1 - p/z) * (1 - p/cmplx.Conj(z))
		}
	}
	return sections
}

// upperRoots returns the roots above the real axis of the polynomial with the ascending
// coefficients c, from the highest down.
func upperRoots(c []float64) (roots []complex128) {
	const size = 16 // of the roots, roughly
	n := len(c) - 1
	companion := mat.NewDense(n, n, nil)
	for k := range n {
		if companion.Set(k, n-1, -c[k]/c[n]*math.Pow(size, float64(k-n))); k > 0 {
			companion.Set(k, k-1, 1)
		}
	}
	var eigen mat.Eigen
	eigen.Factorize(companion, mat.EigenNone)
	for _, z := range eigen.Values(nil) {
		if imag(z) > 0 {
			roots = append(roots, polish(c, size*z))
		}
	}
	slices.SortFunc(roots, func(a, b complex128) int { return cmp.Compare(imag(b), imag(a)) })
	return roots
}

// polish takes a step of Newton's method from z, near a root. The roots are ill
// conditioned, so it evaluates the polynomial in higher precision.
func polish(c []float64, z complex128) complex128 {
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(128) }
	product := func(a *big.Float, b float64) *big.Float { return number(0).Mul(a, number(b)) }
	re, im := number(0), number(0)
	var value, slope complex128
	for _, coefficient := range slices.Backward(c) {
		value, slope = value*z+complex(coefficient, 0), slope*z+value
		re, im = number(0).Sub(product(re, real(z)), product(im, imag(z))), number(0).Add(product(re, imag(z)), product(im, real(z)))
		re.Add(re, number(coefficient))
	}
	x, _ := re.Float64()
	y, _ := im.Float64()
	return z - complex(x, y)/slope
}
