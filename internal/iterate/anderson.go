package iterate

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// mixer speeds up an iteration x → g(x) by the method of Anderson ("Iterative
// procedures for nonlinear integral equations", 1965). It finds the combination of
// the last few steps that comes nearest to cancelling, and moves to the same
// combination of their results.
//
// It works on the logarithms of the probabilities, so that all stay positive and the
// smallest counts as much as the largest.
type mixer struct {
	step, last []float64 // log g(x) - log x, less its mean, now and before
	jump       []float64 // what was last added to log g(x)
	primed     bool      // whether last and jump are set

	// Rings of the changes in the step and in log g(x) from one iteration to the
	// next. They only steer, so float32 will do.
	steps, results [depth][]float32
	count          int                    // of the changes that were ever stored
	gram           [depth * depth]float64 // products of the changes in the step
}

const (
	depth      = 10           // the number of changes that a mixer remembers
	mixerBytes = 24 + 8*depth // its memory for each state
)

func newMixer(n int) *mixer {
	return &mixer{step: kernel.Make[float64](n), last: kernel.Make[float64](n), jump: kernel.Make[float64](n)}
}

func (m *mixer) reset() { m.primed, m.count = false, 0 }

// measure records the step from x to g, and returns its size.
func (m *mixer) measure(g, x []wide.Float) float64 {
	m.step, m.last = m.last, m.step
	scale := x[0].Div(g[0])
	var lo, hi, mean float64
	for i, v := range g {
		ratio := v.Mul(scale).Div(x[i])
		f := ratio.Float64() - 1
		if math.Abs(f) < 1e-4 {
			f -= f * f * (0.5 - f/3)
		} else {
			f = ratio.Log()
		}
		if f < lo {
			lo = f
		} else if f > hi {
			hi = f
		}
		m.step[i], mean = f, mean+f
	}
	mean /= float64(len(g))
	for i := range m.step {
		m.step[i] -= mean
	}
	return hi - lo
}

// mix improves g, the result of the step that was last measured.
func (m *mixer) mix(j *job.Job, g []wide.Float) error {
	if err := j.Err(); err != nil || !m.primed {
		m.primed = true
		clear(m.jump)
		return err
	}
	weights := m.weigh()
	clear(m.jump)
	for k, w := range weights {
		if err := j.Err(); err != nil {
			return err
		}
		for i, change := range m.results[k][:len(m.jump)] {
			m.jump[i] -= w * float64(change)
		}
	}
	// Far from the solution the iteration is not linear, and a long jump is a guess.
	longest := 1.0
	for _, t := range m.jump {
		if t = math.Abs(t); t > longest {
			longest = t
		}
	}
	for i, t := range m.jump {
		t /= longest
		m.jump[i] = t
		if math.Abs(t) < 1e-4 {
			t = 1 + t*(1+t*(0.5+t/6))
		} else {
			t = math.Exp(t)
		}
		g[i] = g[i].Mul(wide.New(t))
	}
	return j.Err()
}

// weigh stores the newest changes, and returns the combination of the changes in
// the step that is nearest to the step. It returns nil if there is none.
func (m *mixer) weigh() []float64 {
	newest := m.count % depth
	if m.steps[newest] == nil {
		m.steps[newest], m.results[newest] = kernel.Make[float32](len(m.step)), kernel.Make[float32](len(m.step))
	}
	change := m.steps[newest]
	for i, f := range m.step {
		change[i], m.results[newest][i] = float32(f-m.last[i]), float32(f+m.jump[i])
	}
	m.count++
	used := min(m.count, depth)
	target := mat.NewVecDense(used, nil)
	for k, other := range m.steps[:used] {
		var product, along float64
		for i, v := range other {
			product += float64(v) * float64(change[i])
			along += float64(v) * m.step[i]
		}
		m.gram[k*depth+newest], m.gram[newest*depth+k] = product, product
		target.SetVec(k, along)
	}
	gram := mat.NewSymDense(used, nil)
	for k := range used {
		for l := k + 1; l < used; l++ {
			gram.SetSym(k, l, m.gram[k*depth+l])
		}
		gram.SetSym(k, k, m.gram[k*depth+k]*(1+1e-10))
	}
	var factor mat.Cholesky
	var weights mat.VecDense
	if !factor.Factorize(gram) {
		m.count = 0
		return nil
	}
	// The changes differ greatly in size, so a warning about the condition is idle.
	_ = factor.SolveVecTo(&weights, target)
	if size := mat.Norm(&weights, 1); !(size < 1e12) {
		m.count = 0
		return nil
	}
	return weights.RawVector().Data
}
