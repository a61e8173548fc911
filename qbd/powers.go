package qbd

import (
	"math"
	"slices"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/wide"
)

// powers holds R**(2**k) for each k, until it is too small to add to any sum.
type powers []power

type power struct {
	matrix wideMatrix
	mass   []wide.Float // the row sums of all the lower powers of R, from R**0 on
}

// vanished is the binary exponent below which a power of R adds nothing to a sum,
// even when that is weighted by the level to the power of count.MaxMoment.
const vanished = -4096

// newPowers extends the given powers, the last of which is small, by squaring.
func newPowers(j *job.Job, matrices []wideMatrix) (powers, error) {
	for last := matrices[len(matrices)-1]; wide.Sum(last.Data).Exponent() >= vanished; {
		last = positive.Product(j, last, last)
		matrices = append(matrices, last)
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	p, mass := make(powers, len(matrices)), slices.Repeat([]wide.Float{wide.One()}, matrices[0].Rows)
	for k, m := range matrices {
		p[k] = power{m, slices.Clone(mass)}
		for i := range mass {
			mass[i] = mass[i].Add(wide.Dot(m.Row(i), p[k].mass))
		}
	}
	return p, j.Err()
}

// advance returns x·R**n, and the sum of the elements of x·R**i over all i < n. It
// may return x itself.
func (p powers) advance(x []wide.Float, n int) (_ []wide.Float, passed wide.Float) {
	for _, at := range p[:len(p)-1] {
		if n%2 == 1 {
			passed, x = passed.Add(wide.Dot(x, at.mass)), positive.Left(x, at.matrix)
		}
		n /= 2
	}
	if n > 0 {
		passed = passed.Add(p.total(x))
	}
	for m := p[len(p)-1].matrix; n > 0; n-- {
		for n%2 == 0 && n > len(x) {
			m, n = positive.Product(job.Background(), m, m), n/2
		}
		x = positive.Left(x, m)
	}
	return x, passed
}

// total returns the sum of the elements of x·R**i over all i.
func (p powers) total(x []wide.Float) wide.Float { return wide.Dot(x, p[len(p)-1].mass) }

// sums returns the sum of (offset+i)**k·x·R**i over all i, for each k up to order.
func (p powers) sums(x []wide.Float, offset, order int) [][]wide.Float {
	sums, weight := make([][]wide.Float, order+1), wide.One()
	for k := range sums {
		sums[k] = slices.Clone(x)
		wide.Scale(sums[k], weight)
		weight = weight.Mul(wide.New(float64(offset)))
	}
	// Each power doubles the terms, and the binomial theorem shifts their weights.
	moved := make([][]wide.Float, order+1)
	for step, at := range p {
		for k, sum := range sums {
			moved[k] = positive.Left(sum, at.matrix)
		}
		for k, sum := range sums {
			binomial := 1.0
			for i := range k + 1 {
				wide.AddScaled(sum, wide.New(binomial).Ldexp(int64(step*i)), moved[k-i])
				binomial = binomial * float64(k-i) / float64(i+1)
			}
		}
	}
	return sums
}

// decay returns the limit of the ratio of the sums of x·R**(n+1) and x·R**n.
func (p powers) decay(x []wide.Float) float64 {
	// Over n = 2**step levels the ratio is off by a constant to the power 1/n.
	step := len(p) - 1
	for m, last := p[step].matrix, math.NaN(); ; step++ {
		near := positive.Left(x, m)
		wide.Normalize(near)
		far := wide.Sum(positive.Left(near, m))
		if far.IsZero() {
			return 0
		}
		log := math.Ldexp(far.Log(), -step)
		if math.Abs(log-last) <= 0x1p-50*-log || far.Exponent() < -1<<53 {
			return math.Exp(log)
		}
		m, last = positive.Product(job.Background(), m, m), log
	}
}

// ray is the tail whose nth level is start·R**n.
type ray struct {
	start  []wide.Float
	powers powers
}

func (r ray) level(n int) []wide.Float { x, _ := r.powers.advance(r.start, n); return x }

// levels returns the probabilities of so many levels from n on, in the buffer.
func (r ray) levels(buffer []wide.Float, n, count int) []wide.Float {
	m := len(r.start)
	probs := kernel.Zeros(&buffer, count*m)
	copy(probs, r.level(n))
	for at := m; at < len(probs); at += m {
		for i, p := range probs[at-m : at] {
			wide.AddScaled(probs[at:at+m], p, r.powers[0].matrix.Row(i))
		}
	}
	return probs
}

func (r ray) Order() int { return len(r.start) }

func (r ray) Split(n int) (before, rest wide.Float) {
	x, before := r.powers.advance(r.start, n)
	return before, r.powers.total(x)
}

func (r ray) Above(n, offset, k int) wide.Float {
	return wide.Sum(r.powers.sums(r.level(n), offset, k)[k])
}
