package mixture

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// An answer holds what one cut measures with one size of basis.
type answer struct {
	lost, length float64     // summed over its slots
	bySlot       [][]float64 // the distribution of the length at the end of each of those
}

// balance finds the weights of the first m elements at a cut, and measures so many legs
// before it. It reports whether the equations have a solution that is not absurd.
//
// If F holds the rows of a round and H the overlaps, the weights x at the cut and x′ a
// round later satisfy Σ_q x(q)·F(q, q′) = x′(q′)·H. With one kind of round, x′ is x. With
// several, the equations of their mean give a first x, and then correct it by what
// is amiss after a whole cycle, until the measures settle.
func (s *system) balance(ctx context.Context, rounds [][]row, anchor, m, cut, legs int) (answer, bool) {
	const tolerance, mostCycles = 2e-3, 60
	mean, inverse := s.meanRound(rounds, m), mat.DenseCopyOf(s.overlaps.Slice(0, m, 0, m))
	if !mean.factor(ctx, anchor) || !invert(inverse) {
		return answer{}, false
	}
	var last answer
	x := mean.solve(make([]float64, s.count()*m), 1)
	for range mostCycles {
		floats.Scale(1/floats.Sum(x), x)
		atCut := [][]float64{x}
		for r := range len(rounds) - 1 {
			atCut = append(atCut, transform(s.advance(atCut[r], m, rounds[r]), inverse))
		}
		a := s.measure(atCut, m, cut, legs)
		settled := math.Abs(a.lost-last.lost) <= tolerance*math.Abs(a.lost) && math.Abs(a.length-last.length) <= tolerance*math.Abs(a.length)
		if len(rounds) == 1 || settled || ctx.Err() != nil {
			return a, a.lost >= 0 && a.length >= 0 && a.lost+a.length <= math.MaxFloat64
		}
		tests := s.advance(atCut[len(rounds)-1], m, rounds[len(rounds)-1])
		amiss := transform(x, s.overlaps.Slice(0, m, 0, m).(*mat.Dense))
		floats.Sub(amiss, tests)
		x, last = transform(tests, inverse), a
		floats.AddScaled(x, 1/float64(len(rounds)), mean.solve(amiss, 0))
	}
	return answer{}, false
}

// meanRound returns F - H for the mean of the rounds.
func (s *system) meanRound(rounds [][]row, m int) *band {
	var down, up int
	for _, rows := range rounds {
		for from, r := range rows {
			down, up = max(down, from-r.first), max(up, r.first+len(r.weights)-1-from)
		}
	}
	a := newBand(s.count(), m, down, up)
	for i := range s.count() * m {
		from, element := i/m, i%m
		for _, rows := range rounds {
			for k, w := range rows[from].weights {
				if w != nil {
					floats.AddScaled(a.line(i)[(rows[from].first+k)*m:][:m], 1/float64(len(rounds)), w[element*s.size:][:m])
				}
			}
		}
		floats.Sub(a.line(i)[from*m:][:m], s.overlaps.RawRowView(element)[:m])
	}
	return a
}

// advance returns x·F: the mean of each test function at each level, a round later.
func (s *system) advance(x []float64, m int, rows []row) []float64 {
	tests := make([]float64, len(x))
	for from, r := range rows {
		for k, w := range r.weights {
			for a := 0; w != nil && a < m; a++ {
				floats.AddScaled(tests[(r.first+k)*m:][:m], x[from*m+a], w[a*s.size:][:m])
			}
		}
	}
	return tests
}

// transform returns x with the weights of each level multiplied by a matrix.
func transform(x []float64, by *mat.Dense) []float64 {
	m, _ := by.Dims()
	product := make([]float64, len(x))
	for i, v := range x {
		floats.AddScaled(product[i-i%m:][:m], v, by.RawRowView(i%m))
	}
	return product
}

// measure follows each round from its weights at the cut, and measures its last legs.
func (s *system) measure(atCut [][]float64, m, cut, legs int) answer {
	a := answer{bySlot: make([][]float64, s.slots)}
	for round, x := range atCut {
		for k := range s.feeds {
			g := s.leg(round, cut+k)
			if k < s.feeds-legs {
				x = s.pass(x, m, g, nil)
				continue
			}
			for t := range g.ends {
				a.bySlot[(g.slot+t)%s.slots] = make([]float64, s.capacity+1)
			}
			x = s.pass(x, m, g, func(level int, packets []int, prob float64) {
				_, lost := s.follow(level, g, packets, func(slot, length int) {
					a.bySlot[slot%s.slots][length] += prob
					a.length += prob * float64(length)
				})
				a.lost += prob * float64(lost)
			})
		}
	}
	return a
}
