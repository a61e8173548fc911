package elim

import (
	"math"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/sparse"
	"github.com/ergodic/ergodic/internal/wide"
)

// Stationary returns the stationary distribution of the irreducible chain m, whose
// entries lie where those of the analysed matrix did.
func (p *Plan) Stationary(j *job.Job, m *sparse.Matrix) ([]wide.Float, error) {
	e, err := newElimination(j, p, m, nil)
	if err != nil {
		return nil, err
	}
	if err := e.factorize(); err != nil {
		return nil, err
	}
	x := kernel.Make[wide.Float](m.Len())
	x[p.kept()] = wide.One()
	substitute := func(w *worker, fronts []int32) error {
		for i := len(fronts) - 1; i >= 0; i-- {
			if !w.weigh(e, fronts[i], x) {
				e.apply(&w.solveSpace, fronts[i], backLeft, x)
			}
			if err := j.Err(); err != nil {
				return err
			}
		}
		return nil
	}
	if err := substitute(e.workers[0], e.above); err != nil {
		return nil, err
	}
	err = job.Parallel(len(e.workers), len(e.subtrees), func(id, task int) error {
		return substitute(e.workers[id], e.subtrees[task])
	})
	if err != nil {
		return nil, err
	}
	e.release()
	pi := kernel.Make[wide.Float](len(x))
	for state, at := range p.position {
		pi[state] = x[at].Ldexp(int64(e.shift[at]))
	}
	wide.Normalize(pi)
	return pi, nil
}

// Factors is the factorisation of a non-singular M-matrix M. It is safe for
// concurrent use.
type Factors struct{ e *elimination }

// Factorize factorises M = D - A, where A holds the off-diagonal entries of m and
// the diagonal matrix D holds the row sums of A plus exit. It returns ErrSingular
// if some state cannot reach one whose exit is positive.
func Factorize(j *job.Job, m *sparse.Matrix, exit []float64) (*Factors, error) {
	p, err := (&Search{Moves: m, Exit: true}).Best(j)
	if err != nil {
		return nil, err
	}
	return p.Factorize(j, m, exit)
}

// FactorizeDense is [Factorize] for a dense matrix.
func FactorizeDense(j *job.Job, rates kernel.Matrix[float64], exit []float64) (*Factors, error) {
	m := compress(rates, func(x float64) float64 { return x })
	p, err := newPlan(j, m, natural([]int32{0, int32(m.Len())}), true, math.Inf(1))
	if err != nil {
		return nil, err
	}
	return p.Factorize(j, m, exit)
}

// Factorize is [Factorize] by a plan that was made for a matrix with exits.
func (p *Plan) Factorize(j *job.Job, m *sparse.Matrix, exit []float64) (*Factors, error) {
	e, err := newElimination(j, p, m, exit)
	if err != nil {
		return nil, err
	}
	if err := e.factorize(); err != nil {
		return nil, err
	}
	e.workers, e.pending, e.matrix = nil, nil, nil
	return &Factors{e}, nil
}

// Solve replaces the column b by M⁻¹·b.
func (f *Factors) Solve(b []wide.Float) {
	e := f.e
	x := make([]wide.Float, len(b)+1)
	for state, at := range e.plan.position {
		x[at] = b[state].Ldexp(int64(e.shift[at]))
	}
	e.sweep(forwardRight, backRight, x)
	for state, at := range e.plan.position {
		b[state] = x[at]
	}
}

// SolveLeft replaces the row b by b·M⁻¹.
func (f *Factors) SolveLeft(b []wide.Float) {
	e := f.e
	x := make([]wide.Float, len(b)+1)
	for state, at := range e.plan.position {
		x[at] = b[state]
	}
	e.sweep(forwardLeft, backLeft, x)
	for state, at := range e.plan.position {
		b[state] = x[at].Ldexp(int64(e.shift[at]))
	}
}

var solveSpaces kernel.Pool[solveSpace]

// sweep takes x up the tree of fronts and down again.
func (e *elimination) sweep(forward, back step, x []wide.Float) {
	space := solveSpaces.Get()
	defer solveSpaces.Put(space)
	fronts := int32(len(e.factors))
	for b := range fronts {
		e.apply(space, b, forward, x)
	}
	x[e.plan.kept()] = wide.Float{} // the exit earns nothing
	for b := fronts - 1; b >= 0; b-- {
		e.apply(space, b, back, x)
	}
}

// step is one front's part in a solve.
type step int

const (
	forwardLeft  step = iota // pass the flows into the block on to its border
	backLeft                 // weigh the block, given the weights of its border
	forwardRight             // credit the border with what it earns in the block
	backRight                // add what the block earns after reaching its border
)

// apply does a step of front b on x, which is indexed by position.
func (e *elimination) apply(space *solveSpace, b int32, s step, x []wide.Float) {
	if factor := e.factors[b]; factor.wides != nil {
		applyIn(e, solver[wide.Float]{wides{}, space}, factor.wides, &e.plan.fronts[b], s, x)
	} else {
		applyIn(e, solver[float64]{floats{}, space}, factor.floats, &e.plan.fronts[b], s, x)
	}
}

func applyIn[T number](e *elimination, sv solver[T], factor []T, f *front, s step, x []wide.Float) {
	var (
		l, p                  = e.plan.layout(f), int(f.pivots)
		data, entries, pivots = split(l, factor)
		top                   = kernel.Shape(data, p, l.cols)
		square                = top.Slice(0, p, 0, p)
		block                 = x[f.first:][:p]
		inverse               = kernel.Zeros(&sv.space.inverse, p)
		outer                 = kernel.Zeros(&sv.space.border, len(f.border))
		left                  kernel.Matrix[T]
		entering              []move
	)
	if f.thin {
		entering = e.plan.entering(f)
	} else {
		left = kernel.Shape(entries, len(f.border), p)
	}
	for k, v := range pivots {
		inverse[k] = sv.ar.Widen(v)
	}
	for k, at := range f.border {
		outer[k] = x[at]
	}
	switch s {
	case backLeft:
		sv.ar.AddVecMat(&sv.space.mixer, block, outer[:left.Rows], left)
		for k, mv := range entering {
			block[mv.col] = block[mv.col].AddMul(outer[mv.row], sv.ar.Widen(entries[k]))
		}
		sv.left(square, inverse, block)
		return
	case backRight:
		sv.collect(block, inverse, top.Slice(0, p, p, top.Cols), outer)
		return
	case forwardLeft:
		sv.passOn(outer, block, inverse, top.Slice(0, p, p, top.Cols))
	case forwardRight:
		sv.right(square, inverse, block)
		sv.ar.AddMatVec(&sv.space.mixer, outer[:left.Rows], left, block[:left.Cols])
		for k, mv := range entering {
			outer[mv.row] = outer[mv.row].AddMul(sv.ar.Widen(entries[k]), block[mv.col])
		}
	}
	for k, at := range f.border {
		x[at] = outer[k]
	}
}
