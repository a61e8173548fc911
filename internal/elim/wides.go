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

func (wides) UpdateSparse(c kernel.Matrix[wide.Float], a []entry[wide.Float], b kernel.Matrix[wide.Float], inverse []wide.Float) error {
	for _, x := range a {
		wide.AddScaled(c.Row(int(x.row)), x.value.Mul(inverse[x.col]), b.Row(int(x.col)))
	}
	return nil
}

func (w wides) Load(row []wide.Float, cols []int32, rates []float64, shift int32, places rowPlaces) {
	for k, to := range cols {
		if at := places.position[to]; at >= places.first {
			row[places.local[at]] = w.Scaled(rates[k], shift)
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
