package fit

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/phasetype"
)

// The probes are queues with one server and exponential service, by whose waits a fit is
// compared with its trace. A low load tests the short bursts and a high load the long ones.
// Most weight goes to 0.8, a common load to plan for. The wait of a trace at 0.9 rests on
// very few bursts, so it counts least.
var probes = [...]struct{ load, weight float64 }{{0.4, 0.5}, {0.6, 0.6}, {0.8, 1.5}, {0.9, 0.2}}

// tail is the share of customers who wait longer than the quantile that is compared.
const tail = 0.01

// waits holds the logarithm of that quantile in each probe, in units of the mean interval.
type waits [len(probes)]float64

// replayed returns the waits of the intervals. It runs through them with new service times
// until at least so many customers have come.
func replayed(j *search, intervals []float64, customers int) (logs waits) {
	const least, most = 0x1p-10, 0x1p40
	g := grid{drop: 52 - 7, first: math.Float64bits(least) >> (52 - 7)}
	counts := kernel.NewMatrix[int](len(probes), g.below(most)+1)
	random, mean, served := rand.New(rand.NewPCG(2, 2)), meanOf(intervals), 0
	for ; served < customers; served += len(intervals) {
		var wait waits
		for i, t := range intervals {
			if i%(1<<16) == 0 && j.stopped() {
				return logs
			}
			service := random.ExpFloat64()
			for k, p := range probes {
				wait[k] = max(0, wait[k]+p.load*service-t/mean)
				counts.Row(k)[g.below(min(max(wait[k], least), most))]++
			}
		}
	}
	for k := range probes {
		point := counts.Cols - 1
		for above := 0; float64(above) < tail*float64(served); point-- {
			above += counts.Row(k)[point]
		}
		logs[k] = math.Log(g.time(point + 1))
	}
	return logs
}

// meanOf returns the mean, also where the sum would overflow.
func meanOf(times []float64) (mean float64) {
	for _, t := range times {
		mean += t / float64(len(times))
	}
	return mean
}

// perron returns the largest eigenvalue of a positive matrix, and its left and right
// eigenvectors. The left one sums to 1, and so does their product.
func perron(a matrix) (root float64, left, right []float64) {
	m := a.Rows
	power, next := square(m), square(m)
	copy(power.Data, a.Data)
	for i := range m {
		power.Row(i)[i] += floats.Sum(a.Data) / float64(m) // so that a nearly periodic matrix settles too
	}
	for range 32 {
		clear(next.Data)
		mulAdd(next, power, power)
		normalize(next.Data)
		flush(next.Data)
		power, next = next, power
	}
	left, right = make([]float64, m), make([]float64, m)
	for i := range m {
		floats.Add(left, power.Row(i))
		right[i] = floats.Sum(power.Row(i))
	}
	floats.Scale(1/floats.Dot(left, right), right)
	for i, l := range left {
		root += l * floats.Dot(a.Row(i), right)
	}
	return root, left, right
}

// A probe is a queue that is fed by a hidden chain. The wait of a customer is the highest
// point of a walk back through the earlier ones, which falls by each interval and rises by
// each service time.
type probe struct {
	branches
	pi      []float64 // the stationary distribution of the branch
	back    matrix    // the moves of the chain in reversed time
	service float64   // the rate of service

	// The tail of the wait falls as exp(-decay·x). The vectors are those of perron for the
	// matrix back with each row i multiplied by transforms[i], the mean of exp(-decay·interval).
	decay                   float64
	transforms, left, right []float64
}

// newProbe returns the queue that h feeds at the given load, and h's mean interval.
func (h *hidden) newProbe(load float64) (p *probe, mean float64) {
	m := len(h.branches)
	p = &probe{branches: h.branches, back: square(m), transforms: make([]float64, m)}
	_, p.pi, _ = perron(h.next)
	for i, b := range h.branches {
		mean += p.pi[i] * b.mean
		for k := range m {
			p.back.Row(i)[k] = p.pi[k] * h.next.Row(k)[i]
		}
		normalize(p.back.Row(i))
	}
	p.service = 1 / (load * mean)
	tilted := square(m)
	for low, high := 1e-9*p.service, p.service; high > low*(1+1e-5); {
		p.decay = math.Sqrt(low) * math.Sqrt(high)
		for i, b := range h.branches {
			p.transforms[i] = math.Pow(1+p.decay*b.mean/float64(b.stages), -float64(b.stages))
			floats.ScaleTo(tilted.Row(i), p.transforms[i], p.back.Row(i))
		}
		var root float64
		if root, p.left, p.right = perron(tilted); root < 1-p.decay/p.service {
			low = p.decay
		} else {
			high = p.decay
		}
	}
	return p, mean
}

// quantile returns the wait that the share tail of the customers exceed, or NaN.
//
// Let G[i][k] be the probability that the walk, from branch i, ever rises above its start, and
// then goes on with branch k. Service is memoryless, so the wait is of phase type, with the
// start pi·G and the subgenerator U = service·(G - I). Row i of G is row i of back, times the
// mean of exp(U·interval) in branch i. Repeating that converges slowly near a load of 1, so
// each round also scales the rows to the eigenvector that G is known to have.
func (p *probe) quantile(j *search) float64 {
	m := len(p.branches)
	g, next, system := square(m), square(m), mat.NewDense(m, m, nil)
	copy(next.Data, p.back.Data)
	var lu mat.LU
	for round := 0; round < 200 && !j.stopped(); round++ {
		for i := range m {
			floats.Scale((1-p.decay/p.service)*p.right[i]/floats.Dot(next.Row(i), p.right), next.Row(i))
		}
		change := 0.0
		for i, weight := range p.pi {
			change += weight * floats.Distance(g.Row(i), next.Row(i), 1)
		}
		if g, next = next, g; !(change > 0.01*p.decay/p.service) {
			break
		}
		for i, b := range p.branches {
			events := p.service * b.mean / float64(b.stages)
			system.Scale(-events, mat.NewDense(m, m, g.Data))
			for k := range m {
				system.Set(k, k, system.At(k, k)+1+events)
			}
			lu.Factorize(system)
			row := mat.NewVecDense(m, next.Row(i))
			copy(next.Row(i), p.back.Row(i))
			for range b.stages {
				_ = lu.SolveVecTo(row, true, row) // an ill condition only blurs the comparison
			}
		}
	}

	start, exit := make([]float64, m), make([]float64, m)
	for i := range m {
		for k, prob := range g.Row(i) {
			g.Row(i)[k] = max(prob, 0)
		}
		exit[i] = max(0, 1-floats.Sum(g.Row(i)))
	}
	kernel.AddRows(start, p.pi, g)
	above := min(0.5, tail/normalize(start)) // a quantile of 0 would have no logarithm
	wait := phasetype.Algebra{}.FromMoves(0, start, mat.NewDense(m, m, g.Data), exit)
	return wait.Quantile(1-above, above) / p.service
}

// slopes returns how -log(decay), and so roughly the logarithm of a high quantile, changes
// with the share of all moves that lead from one branch to another.
func (p *probe) slopes() matrix {
	// The decay is where the logarithm of the Perron root meets log(1 - decay/service).
	crossing := 1 / (p.service - p.decay)
	for i, b := range p.branches {
		crossing -= p.left[i] * p.right[i] * b.mean / (1 + p.decay*b.mean/float64(b.stages))
	}
	s := square(len(p.branches))
	for from, r := range p.right {
		for to, l := range p.left {
			s.Row(from)[to] = l * p.transforms[to] * r / p.pi[to] / (1 - p.decay/p.service) / (p.decay * crossing)
		}
	}
	return s
}
