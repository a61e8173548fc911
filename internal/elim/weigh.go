package elim

import (
	"math"

	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/wide"
)

// weigher does the last step of a stationary solve in float64, which is enough for
// a front whose weights lie within some 200 orders of magnitude of each other.
//
// Every entry of a factor is 0 or at least 1, so only a product with the inverse of
// a pivot can underflow, and each of those is checked.
type weigher struct {
	buffer []float64
	scaled []float64
	lost   bool
}

// weighUnit is the power of two at which the heaviest state of the border is put.
const weighUnit = -300

// weigh sets the weights of front b from those of its border. It reports false, and
// changes nothing, if float64 cannot hold them.
func (w *weigher) weigh(e *elimination, b int32, x []wide.Float) bool {
	f, factor := &e.plan.fronts[b], e.factors[b].floats
	if factor == nil {
		return false
	}
	border, p := e.plan.border(f), int(f.pivots)
	buffer := kernel.Zeros(&w.buffer, 3*p+len(border))
	block, inverse, outer := buffer[:p], buffer[p:2*p], buffer[3*p:]
	w.scaled, w.lost = buffer[2*p:3*p], false

	shift := wide.Float{}.Exponent()
	for _, at := range border {
		shift = max(shift, x[at].Exponent())
	}
	shift -= weighUnit
	for k, at := range border {
		if outer[k] = x[at].Ldexp(-shift).Float64(); outer[k] < tooSmall {
			return false
		}
	}
	for k, v := range e.inverse[f.first:][:p] {
		inverse[k] = v.Float64()
	}
	stride, rows := e.plan.storedShape(f)
	kernel.AddRows(block, outer, kernel.Shape(factor[p*stride:], rows, p))
	if position := e.plan.position; f.thin {
		for _, mv := range e.plan.entering(f) {
			weight := x[position[mv.from]].Ldexp(-shift).Float64()
			block[position[e.matrix.Col[mv.entry]]-f.first] += weight * floats{}.Scaled(e.matrix.Val[mv.entry], e.shift[mv.from])
		}
	}
	w.left(factor, stride, inverse, block)
	if sum, _ := kernel.SurveyVector(block); w.lost || !(sum <= math.MaxFloat64) {
		return false
	}
	for k, v := range block {
		x[int(f.first)+k] = wide.New(v).Ldexp(shift)
	}
	return true
}

// over returns flow × inverse, and notes if that is too small to trust.
func (w *weigher) over(flow, inverse float64) float64 {
	weight := flow * inverse
	if weight < tooSmall && flow != 0 {
		w.lost = true
	}
	return weight
}

// left is [solver.left], for the square that starts at a[0].
func (w *weigher) left(a []float64, stride int, inverse, x []float64) {
	p := len(x)
	if p <= panelRows {
		for k, flow := range x {
			x[k] = w.over(flow, inverse[k])
		}
		for k := p - 1; k >= 0; k-- {
			var flow float64
			for i, weight := range x {
				flow += weight * a[i*stride+k]
			}
			x[k] += w.over(flow, inverse[k])
		}
		return
	}
	h := half(p)
	for k, flow := range x[:h] {
		w.scaled[k] = w.over(flow, inverse[k])
	}
	kernel.AddRows(x[h:], w.scaled, kernel.Matrix[float64]{Rows: h, Cols: p - h, Stride: stride, Data: a[h:]})
	w.left(a[h*stride+h:], stride, inverse[h:], x[h:])
	kernel.AddRows(x[:h], x[h:], kernel.Matrix[float64]{Rows: p - h, Cols: h, Stride: stride, Data: a[h*stride:]})
	w.left(a, stride, inverse[:h], x[:h])
}
