package markov

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// checkStates refuses a number of states that no chain within the default memory
// limit can have.
func checkStates(n int) error {
	if n < 1 {
		return job.Invalid(fmt.Sprintf("the number of states is %d, less than 1", n))
	}
	if j, bytes := job.Background(), 48*float64(n); !j.Fits(bytes) {
		return j.TooLarge(bytes, fmt.Sprintf("a chain of %d states", n))
	}
	return nil
}

// readMatrix returns the entries of a that are not zero. The caller must still check their
// values.
func readMatrix(a mat.Matrix) (*sparse.Matrix, error) {
	if !sparse.IsNil(a) {
		n, cols := a.Dims()
		if n != cols {
			return nil, job.Invalid(fmt.Sprintf("the matrix is %d × %d, not square", n, cols))
		}
		if err := checkStates(n); err != nil {
			return nil, err
		}
	}
	return sparse.Read(job.Background(), "the matrix", a)
}

// readTriplets is readMatrix for entries that come in any order. It adds up repeated ones.
func readTriplets[T ~triplet](kind Kind, n int, list []T) (*sparse.Matrix, error) {
	if err := checkStates(n); err != nil {
		return nil, err
	}
	for _, entry := range list {
		switch t := triplet(entry); {
		case t.Value == 0:
		case t.From < 0 || t.From >= n || t.To < 0 || t.To >= n:
			return nil, job.Invalid(fmt.Sprintf("entry (%d, %d) is outside the states 0 to %d", t.From, t.To, n-1))
		case !usable(t.Value) && (t.From != t.To || kind == Discrete): // before a repeated entry can hide it
			return nil, badEntry(t.From, t.To, t.Value)
		}
	}
	return sparse.Gather(job.Background(), "the matrix", n, n, func(visit func(int, int, float64)) {
		for _, t := range list {
			visit(triplet(t).From, triplet(t).To, triplet(t).Value)
		}
	})
}

func badEntry(from, to int, value float64) error {
	return job.Invalid(fmt.Sprintf("the entry in row %d, column %d is %s", from, to, unusable(value)))
}
