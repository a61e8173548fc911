package elim

import (
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// wides is the arithmetic of wide numbers.
type wides struct{}

func (wides) Scaled(rate float64, shift int32) wide.Float { return wide.New(rate).Ldexp(int64(shift)) }

func (wides) Widen(x wide.Float) wide.Float { return x }

func (wides) Open(x numbers, spare *[]wide.Float) []wide.Float {
	if x.wides != nil {
		return x.wides
	}
	w := kernel.Zeros(spare, len(x.floats))
	for i, v := range x.floats {
		w[i] = wide.New(v)
	}
	return w
}

func (wides) Pivots(rows kernel.Matrix[wide.Float], inverse []wide.Float) error {
	for k := range rows.Rows {
		row := rows.Row(k)
		sum := wide.Sum(row[k+1:])
		if sum.IsZero() {
			return ErrSingular
		}
		inverse[k], row[k] = wide.One().Div(sum), wide.Float{}
		for i := range rows.Rows {
			wide.AddScaled(rows.Row(i)[k+1:], rows.Row(i)[k].Mul(inverse[k]), row[k+1:])
		}
	}
	return nil
}

func (wides) Update(c, a, b kernel.Matrix[wide.Float], inverse []wide.Float, e *crew) error {
	wide.Product{Scale: inverse, Workers: e.share(), Done: e.done}.Add(c, a, b)
	return nil
}

func (wides) UpdateSparse(m *parts[wide.Float], entering []move, inverse []wide.Float) error {
	for k, mv := range entering {
		wide.AddScaled(m.rest.Row(int(mv.row)), m.left.Data[k].Mul(inverse[mv.col]), m.top.Row(int(mv.col))[m.top.Rows:])
	}
	return nil
}

func (ar wides) Load(w *worker, f *front, m *parts[wide.Float], lo, hi int) {
	e := w.run
	for k := lo; k < hi; k++ {
		at := f.first + int32(k)
		cols, rates := e.matrix.Row(int(e.plan.states[at]))
		for i, state := range cols {
			if to := e.plan.position[state]; to >= f.first && to != at {
				m.top.Row(k)[w.local[to]] = ar.Scaled(rates[i], e.shift[at])
			}
		}
	}
}

func (wides) Scatter(dst kernel.Matrix[wide.Float], rows []int32, offset int32, cols columns, src []wide.Float, stride int) {
	if cols.count == 0 {
		return
	}
	for i, at := range rows {
		to, from := dst.Row(int(at-offset)), src[i*stride:]
		for _, run := range cols.runs {
			wide.AddScaled(to[run.To:][:run.Len], wide.One(), from)
			from = from[run.Len:]
		}
	}
}

func (wides) AddVecMat(_ *wide.Mixer, y, x []wide.Float, a kernel.Matrix[wide.Float]) {
	for i, alpha := range x {
		wide.AddScaled(y, alpha, a.Row(i))
	}
}

func (wides) AddMatVec(_ *wide.Mixer, y []wide.Float, a kernel.Matrix[wide.Float], x []wide.Float) {
	for i := range y {
		y[i] = y[i].Add(wide.Dot(a.Row(i), x))
	}
}
