package iterate

import "github.com/ergodic/ergodic/internal/wide"

// The residuals of this file are those of the operator, W·1 + source - 1, but keep
// their relative accuracy however small they are. Each term is rounded once, which is
// the same as changing a rate in its last bit, and the terms are summed without
// rounding.

// exactSum is a sum, and what rounding has left out of it.
type exactSum struct{ sum, lost float64 }

func (s exactSum) plus(x float64) exactSum {
	next := s.sum + x
	taken := next - s.sum
	return exactSum{next, s.lost + ((s.sum - (next - taken)) + (x - taken))}
}

// exactResidual sets r to the residual of x. It overwrites o.swept.
func (p Problem) exactResidual(o *operator, x []wide.Float, out, r []float64) {
	if p.stationary() {
		p.netFlows(o, x, out, r)
		return
	}
	o.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			own, exp := x[i].Parts()
			share := 1 / (out[i] * own)
			s := exactSum{sum: p.Earnings[i].Over(x[i].Mul(wide.New(out[i])))}.plus(-p.Exit[i] / out[i])
			cols, rates := p.Moves.Row(i)
			for k, to := range cols {
				frac, e := x[to].Parts()
				s = s.plus(float64(rates[k] * share * (frac*wide.Power(e-exp) - own)))
			}
			r[i] = s.sum + s.lost
		}
	})
}

// netFlows sets r to the flow into each state less the flow out, over the flow out. A
// move carries the very same number out of one state and into the other.
func (p Problem) netFlows(o *operator, x []wide.Float, out, r []float64) {
	lost := o.swept[:o.n]
	clear(r)
	clear(lost)
	o.eachIncoming(func(first, end, lo, hi int32) {
		for i := lo; i < hi; i++ {
			frac, exp := x[i].Parts()
			share, home := frac/out[i], i >= first && i < end
			var leaving exactSum
			cols, rates := p.Moves.Row(int(i))
			for k, to := range cols {
				if to == i {
					continue
				}
				flow := float64(rates[k] * share)
				if home {
					leaving = leaving.plus(-flow)
				}
				if uint32(to-first) < uint32(end-first) {
					s := exactSum{r[to], lost[to]}.plus(flow * wide.Power(exp-x[to].Exponent()))
					r[to], lost[to] = s.sum, s.lost
				}
			}
			if home {
				s := exactSum{r[i], lost[i] + leaving.lost}.plus(leaving.sum)
				r[i], lost[i] = s.sum, s.lost
			}
		}
	})
	o.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			frac, _ := x[i].Parts()
			r[i] = (r[i] + lost[i]) / frac
		}
	})
}
