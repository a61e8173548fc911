package layered

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Grow makes room in m, whose rows are being filled, for as many moves as the rows so far
// suggest, but for no more than factor times as many as it has. In the end m has so many
// states, at stateBytes each. The old arrays and the new must fit side by side.
func Grow(j *job.Job, m *sparse.Matrix, states, stateBytes, factor float64) error {
	have := float64(len(m.Col))
	likely := 1.1 * have * states / float64(m.Len()+1)
	room := min((j.Room()-stateBytes*states)/sparse.Bytes(0, 1)-have, sparse.MaxSize)
	size := min(max(4*states, 1.5*have, min(likely, factor*have)), room)
	if size < have+1 {
		return j.TooLarge(stateBytes*states+sparse.Bytes(0, have+max(likely, have+1)),
			fmt.Sprintf("a chain of %.0f states and more than %.0f moves", states, have))
	}
	m.Col = append(kernel.Make[int32](int(size))[:0], m.Col...)
	m.Val = append(kernel.Make[float64](int(size))[:0], m.Val...)
	return nil
}

// Copies holds the dense matrices that have been read, so that one which serves many
// layers is copied once.
type Copies map[*mat.Dense]*sparse.Matrix

// Read is [sparse.Read]. It also reports whether a was new.
func (c Copies) Read(j *job.Job, name string, a mat.Matrix) (m *sparse.Matrix, fresh bool, err error) {
	dense, _ := a.(*mat.Dense)
	if m = c[dense]; m != nil {
		return m, false, nil
	}
	if m, err = sparse.Read(j, name, a); dense != nil {
		c[dense] = m
	}
	return m, true, err
}
