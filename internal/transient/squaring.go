package transient

import (
	"math"
	"math/bits"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Squaring in continuous time starts from a span that holds at most baseEvents on
// average, and more than baseTerms with a probability below 1e-18.
const (
	baseEvents = 1.0 / 16
	baseTerms  = 9
)

// squaringCost returns the time of so many dense products, or +Inf if they do not fit.
func (p Problem) squaringCost(products float64) float64 {
	n := float64(len(p.Start))
	if !p.Job.Fits(16*n*n + 2*sparse.Bytes(n, float64(len(p.Moves.Col))+n) + 80*n) {
		return math.Inf(1)
	}
	return products * (2*n*n*n + 200*n*n + 5000)
}

// squarer holds a dense stochastic matrix.
type squarer struct {
	Problem
	matrix, spare kernel.Matrix[float64]
}

func (p Problem) newSquarer() *squarer {
	n := len(p.Start)
	return &squarer{p, kernel.NewMatrix[float64](n, n), kernel.NewMatrix[float64](n, n)}
}

// square squares the matrix. It restores the sum of each row, whose rounding error
// would otherwise double each time.
func (s *squarer) square(done, total int) error {
	clear(s.spare.Data)
	kernel.Product{Workers: s.Job.Workers, Done: s.Job.Context().Done()}.Add(s.spare, s.matrix, s.matrix)
	s.matrix, s.spare = s.spare, s.matrix
	for i := range s.matrix.Rows {
		if err := s.Job.Err(); err != nil {
			return err
		}
		row := normalize(s.matrix.Row(i))
		for k, x := range row {
			if x < negligible {
				row[k] = 0
			}
		}
	}
	return s.Job.Report(ergodic.Progress{Stage: "square", Done: done, Total: total})
}

// times returns x times the matrix.
func (s *squarer) times(x []float64) []float64 {
	y := make([]float64, len(x))
	kernel.AddRows(y, x, s.matrix)
	return y
}

// squareSteps returns the start times m**steps.
func (p Problem) squareSteps(m *sparse.Matrix, steps int64) ([]float64, error) {
	s, x := p.newSquarer(), p.Start
	for i := range m.Len() {
		cols, vals := m.Row(i)
		for k, to := range cols {
			s.matrix.Row(i)[to] = vals[k]
		}
	}
	total := bits.Len64(uint64(steps)) - 1
	for bit := 0; bit <= total; bit++ {
		if bit > 0 {
			if err := s.square(bit, total); err != nil {
				return nil, err
			}
		}
		if steps>>bit&1 == 1 {
			x = s.times(x)
		}
	}
	return normalize(x), nil
}

// series sets the matrix to the sum of weights[k]·m**k, by Horner's rule.
func (s *squarer) series(m *sparse.Matrix, weights []float64) error {
	clear(s.matrix.Data)
	for k := len(weights) - 1; k >= 0; k-- {
		for i := range m.Len() {
			row := s.spare.Row(i)
			clear(row)
			cols, vals := m.Row(i)
			for at, to := range cols {
				kernel.AddScaled(row, vals[at], s.matrix.Row(int(to)))
			}
			row[i] += weights[k]
			if err := s.Job.Err(); err != nil {
				return err
			}
		}
		s.matrix, s.spare = s.spare, s.matrix
	}
	return nil
}

// squareTime is uniformize on m, by doubling a short span of time.
func (p Problem) squareTime(m *sparse.Matrix, events float64, average bool) ([]float64, error) {
	_, doublings := math.Frexp(events / baseEvents)
	doublings = max(doublings, 0)
	s, base := p.newSquarer(), math.Ldexp(events, -doublings)
	var mean []float64 // over the span so far
	if average {
		if err := s.series(m, stays(poisson(base, 0, baseTerms), 0)); err != nil {
			return nil, err
		}
		mean = s.times(p.Start)
	}
	if err := s.series(m, poisson(base, 0, baseTerms)); err != nil {
		return nil, err
	}
	for k := range doublings {
		if average {
			kernel.AddScaled(mean, 1, s.times(mean))
			normalize(mean)
		}
		if err := s.square(k+1, doublings); err != nil {
			return nil, err
		}
	}
	if average {
		return normalize(mean), nil
	}
	return normalize(s.times(p.Start)), nil
}
