package transient

import (
	"math"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/sparse"
)

// Magnus is the method for rates that change with time.
const Magnus Method = "magnus"

// MovesAt returns the moves at a time, with each row in ascending order.
type MovesAt func(Horizon) (*sparse.Matrix, error)

// AtVarying is [Problem.At] for moves that change with time. Problem.Moves gives only their size.
// In continuous time they may jump at the horizons, and should be smooth between them.
func (p Problem) AtVarying(moves MovesAt, horizons []Horizon, yield func(Result) bool) error {
	bytes := 8*p.Moves.Bytes() + 40*float64(len(p.Start))
	if !p.Job.Fits(bytes) {
		return tooLarge(p.Job, bytes, len(p.Start))
	}
	if len(horizons) == 0 {
		return nil
	}
	v := &varying{Problem: p, moves: moves, last: horizons[len(horizons)-1].Time, Result: Result{X: p.Start, Method: Magnus}}
	v.inner = Problem{Job: p.Job.Holding(bytes).Silent(), Method: p.Method}
	v.inner.Job.MaxIterations, v.inner.Job.Tolerance = 0, max(p.Job.Tolerance/100, 1e-12)
	advance := v.integrate
	if p.Discrete {
		advance, v.Result.Method, v.Absolute = v.step, Power, 1e-300
	}
	for _, h := range horizons {
		if err := advance(h); err != nil {
			return err
		}
		if !yield(v.Result) {
			break
		}
	}
	return nil
}

// varying follows a chain whose moves change with time.
type varying struct {
	Result // at the time now
	Problem
	inner  Problem
	moves  MovesAt
	now    Horizon
	last   float64
	length float64 // of the next span
	total  float64 // the estimated error of all states together
	spans  int
}

// step takes a discrete chain to h.
func (v *varying) step(h Horizon) error {
	for ; v.now.Steps < h.Steps; v.now = Steps(v.now.Steps + 1) {
		m, err := v.moves(v.now)
		if err != nil {
			return err
		}
		next := make([]float64, len(v.X))
		for i, x := range v.X {
			cols, vals := m.Row(i)
			x /= sparse.Sum(vals)
			for k, to := range cols {
				next[to] += x * vals[k]
			}
		}
		v.X = normalize(next)
		if err := v.Job.Report(ergodic.Progress{Stage: "step", Done: int(min(v.now.Steps+1, math.MaxInt32))}); err != nil {
			return err
		}
	}
	return nil
}

// integrate takes a continuous chain to h. It crosses each span once whole and once in halves, and
// takes their difference for the error.
func (v *varying) integrate(h Horizon) error {
	// A span must not be so long that it steps over what the rates do. The odd number keeps it from
	// falling in with their period.
	longest := min(h.Time-v.now.Time, v.last/23.7) / 1.13
	if v.length == 0 {
		v.length = longest
	}
	var nodes [5]*sparse.Matrix
	for v.now.Time < h.Time {
		from, length := v.now.Time, min(v.length, longest)
		to := from + length
		if to > h.Time-length/100 || to == from {
			to = h.Time
		}
		length = to - from
		for k := range nodes {
			if k == 0 && nodes[0] != nil {
				continue
			}
			// The ends are read from just inside, since the rates may jump there.
			t, inset := from+length*float64(k)/4, min(length/8, 1e-14*to)
			if k == 0 {
				t += inset
			} else if k == 4 && to == h.Time {
				t = to - inset
			}
			var err error
			if nodes[k], err = v.moves(Horizon{Time: t}); err != nil {
				return err
			}
		}
		accepted, err := v.try(nodes, length)
		if err != nil {
			return err
		}
		if accepted {
			v.now.Time, nodes[0] = to, nodes[4]
		}
		v.spans++
		if v.total > v.Job.Tolerance || v.spans >= v.Job.Iterations(1e6) {
			return &ergodic.NotConvergedError{Iterations: v.spans, Estimate: max(v.total, 2*v.Job.Tolerance), Tolerance: v.Job.Tolerance}
		}
		if err := v.Job.Report(ergodic.Progress{Stage: "integrate", Done: v.spans, Estimate: v.total}); err != nil {
			return err
		}
	}
	return nil
}

// try crosses a span, given the moves at five even steps through it. It keeps the result if its error is
// small enough, and sets the length of the next span.
func (v *varying) try(nodes [5]*sparse.Matrix, length float64) (accepted bool, err error) {
	start := Result{X: v.X}
	whole, err := v.cross(start, length, nodes[0], nodes[2], nodes[4])
	if err != nil {
		return false, err
	}
	halves, err := v.cross(start, length/2, nodes[0], nodes[1], nodes[2])
	if err == nil {
		halves, err = v.cross(halves, length/2, nodes[2], nodes[3], nodes[4])
	}
	if err != nil {
		return false, err
	}
	// The halves are up to 16 times as accurate as the whole, but less so on a stiff chain.
	var total, relative float64
	floor := 1e-100 + 1e7*(whole.Absolute+halves.Absolute)
	for i, x := range halves.X {
		gap := math.Abs(x-whole.X[i]) / 3
		total, relative = total+gap, max(relative, gap/(x+floor))
	}
	const rounding = 2e-15
	total = max(total-rounding, 0)
	share := length / v.last
	excess := total / ((v.Job.Tolerance*share + (v.Job.Tolerance-v.total)/500) / 2)
	// A state that only begins to fill has no relative accuracy in any span.
	if share > 1e-12 {
		excess = max(excess, relative/(max(v.Job.Tolerance, 1e-6)*(share+1.0/500)/2))
	} else {
		relative = 0
	}
	next := length * min(max(0.85*math.Pow(excess, -0.2), 0.2), 4)
	if accepted = excess <= 1 || length < 1e-15*v.now.Time; !accepted {
		v.length = next
		return false, nil
	}
	// A span that was cut short by a horizon says nothing against a longer one.
	if next < length || next > v.length {
		v.length = next
	}
	v.X, v.total, v.Estimated = halves.X, v.total+total, true
	v.Relative, v.Absolute = v.Relative+relative+halves.Relative, v.Absolute+halves.Absolute+relative*floor
	return true, nil
}

// cross goes through a span by the commutator-free Magnus method of order 4 (Blanes and Moan, "Fourth- and
// sixth-order commutator-free Magnus integrators for linear and non-linear dynamical systems", 2006). That
// holds two blends of the rates constant, each for half of the span. So each half is an ordinary chain,
// which may be stiff, and probabilities stay positive.
func (v *varying) cross(from Result, length float64, first, middle, last *sparse.Matrix) (Result, error) {
	for _, ends := range [2][2]*sparse.Matrix{{first, last}, {last, first}} {
		p := v.inner
		p.Moves, p.Start = blend([3]*sparse.Matrix{middle, ends[0], ends[1]}), from.X
		err := p.At([]Horizon{{Time: length / 2}}, func(r Result) bool {
			from = Result{X: r.X, Relative: from.Relative + r.Relative, Absolute: from.Absolute + r.Absolute}
			return true
		})
		if err != nil {
			return from, err
		}
	}
	return from, nil
}

// blend returns (4·m[0] + 3·m[1] - m[2])/6. A rate that changes so fast that this is negative is left
// out, and the span then shows a large error.
func blend(m [3]*sparse.Matrix) *sparse.Matrix {
	b := sparse.NewBuilder(m[0].Len(), len(m[0].Col))
	for i := range m[0].Len() {
		var cols [3][]int32
		var vals [3][]float64
		for k := range m {
			cols[k], vals[k] = m[k].Row(i)
		}
		for len(cols[0])+len(cols[1]) > 0 {
			to := int32(math.MaxInt32)
			for _, c := range cols {
				if len(c) > 0 {
					to = min(to, c[0])
				}
			}
			var rates [3]float64
			for k, c := range cols {
				if len(c) > 0 && c[0] == to {
					rates[k], cols[k], vals[k] = vals[k][0], c[1:], vals[k][1:]
				}
			}
			b.Add(to, max(rates[0]+(rates[1]-rates[0])/2-(rates[2]-rates[0])/6, 0))
		}
		b.EndRow()
	}
	return &b.Matrix
}
