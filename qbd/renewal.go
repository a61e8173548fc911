package qbd

import (
	"slices"
	"sync"

	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/positive"
	"github.com/ergodic/ergodic/internal/wide"
)

// renewal is the tail in which level n is the sum of level n-i times R[i], for i from
// 1 to the longest jump up (Ramaswami, "A stable recursion for the steady state vector
// in Markov chains of M/G/1 type", 1988).
type renewal struct {
	walk               // for its sizes; it has no blocks
	r, back wideMatrix // R[1], R[2], ... side by side, and in a stack from the last
	inverse wideMatrix // of I - ΣR[i]
	total   []wide.Float
	start   front
	mu      sync.Mutex
	leaps   []leap
	recent  front // the last that was asked for
}

// front is all that the levels below a given one pass on to the later ones.
type front struct {
	level  int
	owed   []wide.Float // to that level, which is thus complete, and to those after it
	passed wide.Float   // the mass of the levels below
}

// leap takes a front forward by many levels at once. It holds the tails that grow from
// a unit of mass in each phase, in the last 2·up levels of the leap.
type leap struct {
	levels int
	window wideMatrix   // a stack of those levels, with a row for each phase
	mass   []wide.Float // for each element of a front, what it yields before the last up levels
	ends   []front      // of those tails
}

// newRenewal returns the tail of a stable walk with the given classes, without a start.
func (w walk) newRenewal(j *job.Job, l ladder, classes []class) (*renewal, error) {
	t := &renewal{walk: walk{phases: w.phases, up: w.up}, r: w.unstack(l.r), back: positive.New(l.r.Rows, w.phases)}
	for k := range w.up {
		w.along(t.back, k, k+1).CopyFrom(w.along(l.r, w.up-1-k, w.up-k))
	}
	var err error
	if t.inverse, err = w.invert(j, l, w.sum(t.r, once), classes); err != nil {
		return nil, err
	}
	t.total = positive.RowSums(t.inverse)
	return t, nil
}

// spread completes the first count levels of x, by adding what each passes on.
func (t *renewal) spread(x []wide.Float, count int) {
	for s, m := 0, t.phases; s < count*m; s++ {
		wide.AddScaled(x[(s/m+1)*m:][:t.r.Cols], x[s], t.r.Row(s%m))
	}
}

// step returns the next count levels, in the buffer, and the front after them.
func (t *renewal) step(buffer []wide.Float, f front, count int) ([]wide.Float, front) {
	end := count * t.phases
	x := kernel.Zeros(&buffer, end+t.r.Cols)
	copy(x, f.owed)
	t.spread(x, count)
	return x[:end], front{f.level + count, x[end:], f.passed.Add(wide.Sum(x[:end]))}
}

// rest returns the mass of the levels from a front on.
func (t *renewal) rest(f front) (mass wide.Float) {
	for level := range slices.Chunk(f.owed, t.phases) {
		mass = mass.Add(wide.Dot(level, t.total))
	}
	return mass
}

// at returns the front of a level. The way to it depends on the level alone, so that
// rounding does not depend on earlier calls.
func (t *renewal) at(level int) front {
	t.mu.Lock()
	defer t.mu.Unlock()
	f, base := t.recent, level-level%(t.up*max(1, 64/t.up))
	if f.owed == nil || f.level < base || f.level > level {
		for f = t.start; f.level < base; {
			f, _, _ = t.apply(t.longestLeap(base-f.level), f)
		}
	}
	for f.level < level {
		_, f = t.step(nil, f, 1)
	}
	t.recent = f
	return f
}

// convolve returns, for each a below t.up, the sum of x[a+k]·stack[k] over k. Only the
// t.up levels of x from the given one on are not 0.
func (t *renewal) convolve(x []wide.Float, from int, stack wideMatrix) []wide.Float {
	const rows = 48 // that share a range of k
	m, sums, j := t.phases, positive.New(t.up, t.phases), job.Background()
	for a := 0; a < t.up; a += rows {
		n := min(rows, t.up-a)
		lo, hi := max(from-a-n+1, 0), min(from+t.up-a, stack.Rows/m)
		positive.AddProduct(j, sums.Slice(a, a+n, 0, m), wideMatrix{Rows: n, Cols: (hi - lo) * m, Stride: m, Data: x[(a+lo)*m:]}, t.along(stack, lo, hi))
	}
	return sums.Data
}

// apply returns the front after a leap, the last t.up levels before it, and the mass
// before those.
func (t *renewal) apply(l leap, f front) (_ front, last []wide.Float, before wide.Float) {
	m, size := t.phases, t.r.Cols
	reverse := func(to, from []wide.Float) {
		for at := 0; at < size; at += m {
			copy(to[size-m-at:], from[at:at+m])
		}
	}
	x, last := make([]wide.Float, 3*size), make([]wide.Float, 2*size)
	reverse(x[size:], f.owed)
	reverse(last, t.convolve(x, t.up, l.window))
	before = f.passed.Add(wide.Dot(f.owed, l.mass))
	return front{f.level + l.levels, t.convolve(last, 0, t.back), before.Add(wide.Sum(last))}, last[:size], before
}

// longestLeap returns the longest leap of at most so many levels, which are at least t.up.
func (t *renewal) longestLeap(levels int) leap {
	if t.leaps == nil {
		t.leaps = []leap{t.firstLeap()}
	}
	for k := 0; ; k++ {
		if t.leaps[k].levels > (levels-t.up)/2 {
			return t.leaps[k]
		}
		if k+1 == len(t.leaps) {
			t.leaps = append(t.leaps, t.nextLeap(t.leaps[k]))
		}
	}
}

func (t *renewal) firstLeap() leap {
	x := positive.New(t.phases, 3*t.r.Cols)
	for i := range t.phases {
		x.Row(i)[t.r.Cols+i] = wide.One()
	}
	for k := t.up; k < 2*t.up; k++ {
		positive.AddProduct(job.Background(), t.across(x, k+1, k+1+t.up), t.across(x, k, k+1), t.r)
	}
	ends := make([]front, t.phases)
	for i := range ends {
		ends[i] = front{t.up, x.Row(i)[2*t.r.Cols:], wide.Sum(x.Row(i)[:2*t.r.Cols])}
	}
	return t.newLeap(t.across(x, 0, 2*t.up), make([]wide.Float, t.phases), ends)
}

// nextLeap returns the leap that is twice the given one and once the first.
func (t *renewal) nextLeap(l leap) leap {
	x, before, ends := positive.New(t.phases, 2*t.r.Cols), make([]wide.Float, t.phases), make([]front, t.phases)
	job.Each(min(job.Background().Workers, 1+t.r.Cols/256), t.phases, func(_, i int) {
		f, earlier, passed := t.apply(l, l.ends[i])
		f, later, _ := t.apply(t.leaps[0], f)
		copy(x.Row(i), slices.Concat(earlier, later))
		// Each leap would double the rounding error of the one before. While most of
		// the mass is yet to come, its known total undoes that.
		if share := f.passed.Div(t.total[i]).Float64(); share <= 0.5 {
			factor := t.total[i].Mul(wide.New(1 - share)).Div(t.rest(f))
			wide.Scale(x.Row(i), factor)
			wide.Scale(f.owed, factor)
		}
		before[i], ends[i] = passed, f
	})
	return t.newLeap(x, before, ends)
}

// newLeap returns the leap whose last levels lie side by side in x, after the given mass.
func (t *renewal) newLeap(x wideMatrix, before []wide.Float, ends []front) leap {
	l := leap{ends[0].level, t.stack(x), make([]wide.Float, t.r.Cols), ends}
	for k := range t.up {
		wide.AddScaled(before, wide.One(), positive.RowSums(t.across(x, k, k+1)))
		copy(l.mass[(t.up-1-k)*t.phases:], before)
	}
	return l
}

func (t *renewal) level(n int) []wide.Float { return t.at(n).owed[:t.phases] }

func (t *renewal) levels(buffer []wide.Float, n, count int) []wide.Float {
	probs, _ := t.step(buffer, t.at(n), count)
	return probs
}

func (t *renewal) Order() int { return t.r.Cols }

func (t *renewal) Split(n int) (before, rest wide.Float) {
	f := t.at(n)
	return f.passed, t.rest(f)
}

func (t *renewal) Above(n, offset, k int) wide.Float { return wide.Sum(t.moment(n, offset, k)) }

// moment returns the sum of (i-n+offset)**order × level(i) over i ≥ n.
func (t *renewal) moment(n, offset, order int) []wide.Float {
	owed, sums, shifts := slices.Clone(t.at(n).owed), [][]wide.Float{}, []wideMatrix{}
	powers := slices.Repeat([]wide.Float{wide.One()}, t.up)
	for k := range order + 1 {
		shifts = append(shifts, t.sum(t.r, func(i int) wide.Float { return powers[i] })) // the sum of i**k·R[i]
		x := make([]wide.Float, t.phases)
		for i := range t.up {
			level := owed[i*t.phases:][:t.phases]
			wide.AddScaled(x, wide.One(), level)
			wide.Scale(level, wide.New(float64(offset)+float64(i)))
			powers[i] = powers[i].Mul(wide.New(float64(i + 1)))
		}
		binomial := 1.0
		for i, sum := range sums {
			wide.AddScaled(x, wide.New(binomial), positive.Left(sum, shifts[k-i]))
			binomial = binomial * float64(k-i) / float64(i+1)
		}
		sums = append(sums, positive.Left(x, t.inverse))
	}
	return sums[order]
}
