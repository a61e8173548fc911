package pcyclic_test

import (
	"math"
	"math/big"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/pcyclic"
)

// randomBlocks returns the blocks of an irreducible chain with slots of the given
// sizes. Each entry is there with probability density, and their sizes span so many
// decades.
func randomBlocks(r *rand.Rand, sizes []int, density, decades float64) []mat.Matrix {
	blocks := make([]mat.Matrix, len(sizes))
	for slot, rows := range sizes {
		cols := sizes[(slot+1)%len(sizes)]
		a := mat.NewDense(rows, cols, nil)
		set := func(i, k int) { a.Set(i, k, math.Pow(10, -decades*r.Float64())) }
		for i := range max(rows, cols) {
			set(i%rows, i%cols)
			set(i%rows, (i+1)%cols)
		}
		for i := range rows {
			for k := range cols {
				if r.Float64() < density {
					set(i, k)
				}
			}
			floats.Scale(1/floats.Sum(a.RawRowView(i)), a.RawRowView(i))
		}
		blocks[slot] = a
	}
	return blocks
}

// exactLogs returns the logarithm of the joint probability of each state of an
// irreducible chain, by elimination on all its states in 100 bits.
func exactLogs(c pcyclic.Chain) [][]float64 {
	first := []int{0}
	for slot := range c.Period {
		first = append(first, first[slot]+c.States(slot))
	}
	n, zero := first[c.Period], func() *big.Float { return new(big.Float).SetPrec(100) }
	a := make([][]*big.Float, n)
	add := func(i, k int, x *big.Float) {
		if a[i][k] == nil {
			a[i][k] = zero()
		}
		a[i][k].Add(a[i][k], x)
	}
	for slot := range c.Period {
		for state := range c.States(slot) {
			a[first[slot]+state] = make([]*big.Float, n)
			c.Moves(slot, state, func(next int, p float64) {
				if p > 0 {
					add(first[slot]+state, first[(slot+1)%c.Period]+next, big.NewFloat(p))
				}
			})
		}
	}
	term := zero()
	for k := n - 1; k > 0; k-- {
		out := zero()
		for _, x := range a[k][:k] {
			if x != nil {
				out.Add(out, x)
			}
		}
		for i := range k {
			if a[i][k] == nil {
				continue
			}
			a[i][k].Quo(a[i][k], out)
			for to, x := range a[k][:k] {
				if x != nil {
					add(i, to, term.Mul(a[i][k], x))
				}
			}
		}
	}
	pi, sum := []*big.Float{zero().SetInt64(1)}, zero().SetInt64(1)
	for k := 1; k < n; k++ {
		pi = append(pi, zero())
		for i := range k {
			if a[i][k] != nil {
				pi[k].Add(pi[k], term.Mul(pi[i], a[i][k]))
			}
		}
		sum.Add(sum, pi[k])
	}
	logs := make([][]float64, c.Period)
	for slot := range logs {
		for _, x := range pi[first[slot]:first[slot+1]] {
			exponent := x.Quo(x, sum).MantExp(term)
			fraction, _ := term.Float64()
			logs[slot] = append(logs[slot], math.Log(fraction)+float64(exponent)*math.Ln2)
		}
	}
	return logs
}

// walk returns a random walk on n states whose speed changes with the slot. Every
// block is in balance with the same geometric distribution, whose ratio is given.
func walk(period, n int, ratio float64) pcyclic.Chain {
	return pcyclic.Chain{
		Period: period,
		States: func(int) int { return n },
		Moves: func(slot, state int, to func(int, float64)) {
			down := (0.3 + 0.1*float64(slot%5)) / (1 + ratio)
			to(max(state-1, 0), down)
			to(min(state+1, n-1), down*ratio)
			to(state, 1-down-down*ratio)
		},
	}
}

// logGeometric returns the logarithm of the probability of k, among n values whose
// probabilities are in proportion to ratio**k.
func logGeometric(k, n int, ratio float64) float64 {
	if ratio > 1 {
		k, ratio = n-1-k, 1/ratio
	}
	return float64(k)*math.Log(ratio) + math.Log1p(-ratio) - math.Log1p(-math.Pow(ratio, float64(n)))
}

// queues returns so many independent walks on n states, of which one moves in each
// slot. The product of its blocks fills in, and so does elimination.
func queues(count, n int, ratio float64) pcyclic.Chain {
	one, strides := walk(count, n, ratio), []int{1}
	for k := range count {
		strides = append(strides, strides[k]*n)
	}
	return pcyclic.Chain{
		Period: count,
		States: func(int) int { return strides[count] },
		Moves: func(slot, state int, to func(int, float64)) {
			own := state / strides[slot] % n
			one.Moves(slot, own, func(next int, p float64) { to(state+(next-own)*strides[slot], p) })
		},
	}
}

// logQueues returns the logarithm of the probability of a state of queues, given
// the slot.
func logQueues(state, count, n int, ratio float64) (sum float64) {
	for range count {
		sum, state = sum+logGeometric(state%n, n, ratio), state/n
	}
	return sum
}

// hub returns a walk on n states that now and then falls to state 0, from which it
// jumps anywhere. The product of its blocks is full, but elimination is cheap.
func hub(n int) pcyclic.Chain {
	line := walk(3, n, 0.9)
	return pcyclic.Chain{Period: 3, States: line.States, Moves: func(slot, state int, to func(int, float64)) {
		if state > 0 {
			to(0, 1e-4)
			line.Moves(slot, state, func(next int, p float64) { to(next, p*(1-1e-4)) })
			return
		}
		for next := range n {
			to(next, 1/float64(n))
		}
	}}
}
