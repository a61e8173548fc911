package fluid

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Queue is a buffer whose level changes at a rate that depends on the state of a
// continuous-time Markov chain. The level stays at 0 while it would fall below it,
// and at Capacity while it would rise above that.
type Queue struct {
	// Generator holds the rates of moving between the states. A diagonal entry may be
	// left 0. Any other must make its row sum to 0, to within rounding error.
	Generator mat.Matrix

	// Drifts holds for each state the rate at which fluid comes in, less that at which
	// it goes out. Some may be 0, but not all.
	Drifts []float64

	// Capacity is the most that the buffer holds. 0 means no limit.
	Capacity float64
}

// Validate returns nil if q is a fluid queue, and otherwise names the field at fault.
// It does not check that the queue is stable.
func (q Queue) Validate() error {
	_, err := q.read(job.Background())
	return prefixed(err)
}

// Stationary returns the distribution of the level in the long run.
//
// Transient states of the Generator play no part, and several closed classes give an
// [*ergodic.ReducibleError]. Without a Capacity the mean drift must be negative by more
// than rounding error, or the error is an [*ergodic.UnstableError]. The method runs to
// full precision, whatever Settings.Tolerance is. Settings.MaxIterations limits the
// doublings for an infinite buffer.
func (q Queue) Stationary(ctx context.Context, settings *ergodic.Settings) (*Distribution, error) {
	j, err := job.New(ctx, settings)
	if err != nil {
		return nil, prefixed(err)
	}
	moves, err := q.read(j)
	if err != nil {
		return nil, prefixed(err)
	}
	j = j.Holding(moves.Bytes())
	w, err := reverse(j, moves, q.Drifts)
	if err != nil {
		return nil, prefixed(err)
	}
	d, err := w.solve(j, q.Capacity)
	return d, prefixed(err)
}

func prefixed(err error) error {
	if err != nil {
		return fmt.Errorf("fluid: %w", err)
	}
	return nil
}

// read checks q, and returns its Generator without the diagonal.
func (q Queue) read(j *job.Job) (*sparse.Matrix, error) {
	notFinite := func(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }
	if notFinite(q.Capacity) || q.Capacity < 0 {
		return nil, job.Invalid(fmt.Sprintf("Capacity is %v, neither positive and finite nor 0 for no limit", q.Capacity))
	}
	if k := slices.IndexFunc(q.Drifts, notFinite); k >= 0 {
		return nil, job.Invalid(fmt.Sprintf("Drifts[%d] is %v", k, q.Drifts[k]))
	}
	m, err := sparse.Read(j, "Generator", q.Generator)
	if err != nil {
		return nil, err
	}
	switch rows, cols := q.Generator.Dims(); {
	case rows != cols:
		return nil, job.Invalid(fmt.Sprintf("Generator is %d×%d, not square", rows, cols))
	case rows != len(q.Drifts):
		return nil, job.Invalid(fmt.Sprintf("Generator has %d states, and Drifts has %d", rows, len(q.Drifts)))
	case !slices.ContainsFunc(q.Drifts, func(x float64) bool { return x != 0 }):
		return nil, job.Invalid("all Drifts are 0, so the level never changes")
	}
	for i := range m.Len() {
		cols, rates := m.Row(i)
		sum, diagonal := sparse.Sum(rates), 0.0
		for e, rate := range rates {
			if notFinite(rate) || rate < 0 && int(cols[e]) != i {
				return nil, job.Invalid(fmt.Sprintf("Generator has %v in row %d, column %d", rate, i, cols[e]))
			}
			if int(cols[e]) == i {
				diagonal, rates[e] = rate, 0
			}
		}
		if notFinite(sum) || diagonal != 0 && math.Abs(sum) > job.Slack*math.Abs(diagonal) {
			return nil, job.Invalid(fmt.Sprintf("row %d of Generator sums to %v, not 0", i, sum))
		}
	}
	m.Tidy()
	return m, nil
}

type queueJSON struct {
	Generator [][]float64
	Drifts    []float64
	Capacity  float64 `json:",omitempty"`
}

// MarshalJSON writes the fields of q, with Generator as an array of rows.
func (q Queue) MarshalJSON() ([]byte, error) {
	out := queueJSON{Drifts: q.Drifts, Capacity: q.Capacity}
	if !sparse.IsNil(q.Generator) {
		out.Generator = sparse.Rows(q.Generator)
	}
	return json.Marshal(out)
}

// UnmarshalJSON reads what [Queue.MarshalJSON] writes. A Generator that is not square
// is an error, and [Queue.Validate] checks the numbers.
func (q *Queue) UnmarshalJSON(data []byte) error {
	var in *queueJSON
	if err := json.Unmarshal(data, &in); err != nil || in == nil {
		return err
	}
	generator, err := sparse.Square("Generator", in.Generator)
	if err != nil {
		return prefixed(err)
	}
	*q = Queue{generator, in.Drifts, in.Capacity}
	return nil
}
