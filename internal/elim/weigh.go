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
	l, p := e.plan.layout(f), int(f.pivots)
	square, left, inverse := split(l, factor)
	buffer := kernel.Zeros(&w.buffer, 2*p+len(f.border))
	block, outer := buffer[:p], buffer[2*p:]
	w.scaled, w.lost = buffer[p:2*p], false

	shift, lightest := int64(math.MinInt64), int64(math.MaxInt64)
	for _, at := range f.border {
		exponent := x[at].Exponent()
		shift, lightest = max(shift, exponent), min(lightest, exponent)
	}
	if shift -= weighUnit; len(outer) == 0 || lightest-shift < -rowScale {
		return false
	}
	for k, at := range f.border {
		frac, exponent := x[at].Parts()
		outer[k] = frac * power(int32(exponent-shift))
	}
	if f.thin {
		for k, mv := range e.plan.entering(f) {
			block[mv.col] += outer[mv.row] * left[k]
		}
	} else {
		kernel.AddRows(block, outer, kernel.Shape(left, len(outer), p))
	}
	w.left(panelOf(p), square, l.cols, inverse, block)
	if sum, _ := kernel.SurveyVector(block); w.lost || !(sum <= math.MaxFloat64) {
		return false
	}
	wide.SetScaled(x[f.first:], block, shift)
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
func (w *weigher) left(panel int, a []float64, stride int, inverse, x []float64) {
	p := len(x)
	if p <= panel {
		for k, flow := range x {
			x[k] = w.over(flow, inverse[k])
		}
		for hi := p; hi > 0; hi -= panelRows {
			var flows [panelRows]float64
			lo := max(hi-panelRows, 0)
			kernel.AddRows(flows[:], x, kernel.Matrix[float64]{Rows: p, Cols: hi - lo, Stride: stride, Data: a[lo:]})
			for k := hi - 1; k >= lo; k-- {
				more := w.over(flows[k-lo], inverse[k])
				x[k] += more
				for i, rate := range a[k*stride+lo : k*stride+k] {
					flows[i] += more * rate
				}
			}
		}
		return
	}
	h := half(p)
	for k, flow := range x[:h] {
		w.scaled[k] = w.over(flow, inverse[k])
	}
	kernel.AddRows(x[h:], w.scaled, kernel.Matrix[float64]{Rows: h, Cols: p - h, Stride: stride, Data: a[h:]})
	w.left(panel, a[h*stride+h:], stride, inverse[h:], x[h:])
	kernel.AddRows(x[:h], x[h:], kernel.Matrix[float64]{Rows: p - h, Cols: h, Stride: stride, Data: a[h*stride:]})
	w.left(panel, a, stride, inverse[:h], x[:h])
}
