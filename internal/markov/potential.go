package markov

import (
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/solve"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// potential is the stationary distribution of a chain with one closed class, and the potential of a
// function on it.
type potential struct {
	pi []wide.Float

	// The potential is the sum of the terms, of which each later one corrects those before.
	terms    []term
	relative float64 // error of the last term
	sharp    bool    // whether that is too small to matter to any derivative
}

// term is the difference of two vectors.
type term struct{ plus, minus []wide.Float }

// rise returns the potential of state k less that of state i.
func (p *potential) rise(i, k int) (sum wide.Signed) {
	for _, t := range p.terms {
		sum = sum.AddMul(wide.Signed{Positive: t.plus[k], Negative: t.plus[i]}, wide.One(), false)
		sum = sum.AddMul(wide.Signed{Positive: t.minus[k], Negative: t.minus[i]}, wide.One(), true)
	}
	return sum
}

// doubt bounds the error of the potential of state i.
func (p *potential) doubt(i int) wide.Float {
	last := p.terms[len(p.terms)-1]
	return last.plus[i].Add(last.minus[i]).Mul(wide.New(p.relative))
}

func newPotential(j *job.Job, m *sparse.Matrix, recurrent int, f []float64, method solve.Method) (*potential, error) {
	j = j.Holding(0)
	j.Tolerance = min(j.Tolerance, 1e-10)
	a, err := solve.Anchor(j, m, recurrent, method, 3)
	if err != nil {
		return nil, err
	}
	// Measured from its value in the busiest state, a function that is nearly always 1 keeps its digits too.
	p, base := &potential{pi: a.Pi}, f[a.State]
	mean := wide.Mean(p.pi, func(i int) float64 { return f[i]/2 - base/2 })
	excess := func(i int) wide.Signed {
		half := f[i]/2 - base/2
		own := wide.Signed{Positive: wide.New(max(half, 0)), Negative: wide.New(max(-half, 0))}
		return wide.Signed{}.AddMul(own.AddMul(mean, wide.One(), true), wide.New(2), false)
	}
	var spread, last wide.Float
	for i, weight := range p.pi {
		size, _ := excess(i).Abs()
		spread = spread.AddMul(weight, size)
	}
	for round := 0; round < 5 && !p.sharp; round++ {
		// What the terms so far leave of each equation depends on their differences alone.
		t := term{make([]wide.Float, len(f)), make([]wide.Float, len(f))}
		for i := range f {
			left := excess(i)
			cols, vals := m.Row(i)
			for k := 0; round > 0 && k < len(cols); k++ {
				left = left.AddMul(p.rise(i, int(cols[k])), wide.New(vals[k]), false)
			}
			if size, negative := left.Abs(); negative {
				t.minus[i] = size
			} else {
				t.plus[i] = size
			}
			if i&0xfff == 0 && j.Err() != nil {
				return nil, j.Err()
			}
		}
		t.plus[a.State], t.minus[a.State] = wide.Float{}, wide.Float{}
		report, err := a.Right(j, t.plus, t.minus)
		if err != nil {
			return nil, err
		}
		next := potential{pi: p.pi, terms: append(slices.Clip(p.terms), t), relative: report.Error + 1e-14}
		var doubt wide.Float
		for i, weight := range p.pi {
			doubt = doubt.AddMul(weight.Mul(wide.New(m.RateOut(i))), next.doubt(i))
		}
		if round > 0 && last.Less(doubt.Ldexp(1)) {
			break
		}
		*p, last = next, doubt
		p.sharp = !spread.Mul(wide.New(1e-9)).Less(doubt)
	}
	return p, nil
}
