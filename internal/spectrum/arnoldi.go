package spectrum

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
)

// ritz is an approximate eigenvalue.
type ritz struct {
	value complex128
	error float64 // estimated, and absolute
}

// arnoldi finds the eigenvalues of largest modulus of an operator, on the vectors at right angles to a
// given one (Arnoldi, "The principle of minimized iterations in the solution of the matrix eigenvalue
// problem", 1951).
type arnoldi struct {
	job       *job.Job
	apart     []float64 // of length 1
	symmetric bool
	apply     func(x []float64) ([]float64, error)
}

// run extends the basis until enough returns true for the values so far, which are in descending order of
// their moduli. If the basis holds all there is, complete is set, and run returns whatever enough says.
func (a arnoldi) run(enough func(values []ritz, complete bool) bool) error {
	n := len(a.apart)
	most := a.job.Iterations(map[bool]int{false: 300, true: 1500}[a.symmetric])
	rng, next := rand.New(rand.NewPCG(1, 2)), make([]float64, n)
	for i := range next {
		// Every state takes part, and so does every share of the probability.
		next[i] = rng.NormFloat64() * (a.apart[i] + 1/math.Sqrt(float64(n)))
	}
	basis := [][]float64{a.apart}
	_, norm := orthogonalize(next, basis)
	var columns [][]float64
	for check := 4; ; {
		if bytes := 8 * float64(len(basis)+2) * float64(n+3*len(basis)); !a.job.Fits(bytes) {
			return a.job.TooLarge(bytes, fmt.Sprintf("a basis of %d vectors of %d states", len(basis), n))
		}
		kernel.Scale(next, 1/norm)
		basis = append(basis, next)
		var err error
		if next, err = a.apply(next); err != nil {
			return err
		}
		var column []float64
		column, norm = orthogonalize(next, basis)
		size := floats.Norm(column[1:], 2)
		columns = append(columns, append(column[1:], norm))
		steps := len(columns)
		if err := a.job.Report(ergodic.Progress{Stage: "eigenvalues", Done: steps}); err != nil {
			return err
		}
		complete := steps == n-1 || norm <= 1e-15*size
		if steps < check && !complete && steps < most {
			continue
		}
		check += 1 + steps/4
		values := a.values(columns)
		if values != nil && (enough(values, complete) || complete) {
			return nil
		}
		if steps >= most || complete {
			estimate := math.Inf(1)
			if values != nil {
				estimate = values[0].error / cmplx.Abs(values[0].value)
			}
			return &ergodic.NotConvergedError{Iterations: steps, Estimate: estimate, Tolerance: a.job.Tolerance}
		}
	}
}

// orthogonalize takes from x its parts along the basis, twice for accuracy. It returns those, and the
// length of the rest.
func orthogonalize(x []float64, basis [][]float64) (along []float64, norm float64) {
	along = make([]float64, len(basis))
	for range 2 {
		for k, b := range basis {
			part := floats.Dot(b, x)
			kernel.AddScaled(x, -part, b)
			along[k] += part
		}
	}
	return along, floats.Norm(x, 2)
}

// values returns the eigenvalues of the Hessenberg matrix with the given columns, or nil if they cannot
// be found.
func (a arnoldi) values(columns [][]float64) []ritz {
	m := len(columns)
	rest, all := columns[m-1][m], []ritz(nil)
	if a.symmetric {
		// Only the last row of the eigenvectors is needed, which takes m² operations.
		values, weights := tridiagonal(columns)
		for k, v := range values {
			residual, gap := rest*math.Abs(weights[k]), math.Inf(1)
			for other, w := range values {
				if other != k {
					gap = min(gap, math.Abs(v-w))
				}
			}
			all = append(all, ritz{complex(v, 0), residual * min(1, 100*residual/gap)})
		}
	} else {
		h := mat.NewDense(m, m, nil)
		for k, column := range columns {
			for i, x := range column[:min(k+2, m)] {
				h.Set(i, k, x)
			}
		}
		var eigen mat.Eigen
		var vectors mat.CDense
		if math.IsNaN(mat.Sum(h)) || !eigen.Factorize(h, mat.EigenRight) {
			return nil
		}
		eigen.VectorsTo(&vectors)
		for k, v := range eigen.Values(nil) {
			all = append(all, ritz{v, rest * cmplx.Abs(vectors.At(m-1, k))})
		}
	}
	slices.SortStableFunc(all, func(x, y ritz) int { return cmp.Compare(cmplx.Abs(y.value), cmplx.Abs(x.value)) })
	return all
}

// tridiagonal returns the eigenvalues of a symmetric Hessenberg matrix, and the last element of each
// eigenvector, or nil if they cannot be found. Shifted to be positive definite, the matrix is B·Bᵀ for a
// bidiagonal B. LAPACK can find a single row of the singular vectors of B.
func tridiagonal(columns [][]float64) (d, last []float64) {
	m, shift := len(columns), math.SmallestNonzeroFloat64
	for _, column := range columns {
		shift = max(shift, 3*floats.Norm(column, 2))
	}
	d, last = make([]float64, m), make([]float64, m)
	below, before := make([]float64, m), 0.0
	for k, column := range columns {
		d[k] = math.Sqrt(column[k] + shift - before*before)
		below[k] = column[k+1] / d[k]
		before = below[k]
	}
	last[m-1] = 1
	if floats.HasNaN(d) || !(gonum.Implementation{}).Dbdsqr(blas.Lower, m, 0, 1, 0, d, below, nil, 1, last, m, nil, 1, make([]float64, 4*m)) {
		return nil, nil
	}
	floats.Mul(d, d)
	floats.AddConst(-shift, d)
	return d, last
}
