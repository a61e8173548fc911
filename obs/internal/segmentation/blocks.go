package segmentation

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/ergodic/ergodic"
)

// A blockChain follows the wavelengths around one target. It cuts them into blocks,
// which are finest within the target's range, and its state is the number of free
// wavelengths in each. Those lie at random within their block, and wavelengths outside
// all blocks are busy independently of each other.
//
// A state is a number in mixed radix, with the first block lowest.
type blockChain struct {
	Fibre
	target int
	cuts   []int // block b has the wavelengths from cuts[b] up to cuts[b+1]
	stride []int // of each block, and then the number of states
}

// mostStates is the size of a block chain, unless even its coarsest blocks give more.
const mostStates = 20000

// blocks returns the chain of a target, with the finest blocks that are affordable.
func (f Fibre) blocks(target int) blockChain {
	c := blockChain{Fibre: f, target: target}
	for size := 0.5; ; size *= 1.05 {
		if c.cut(size); c.states() <= mostStates || size >= 4*float64(f.Wavelengths) {
			break
		}
	}
	c.stride = []int{1}
	for b := range len(c.cuts) - 1 {
		c.stride = append(c.stride, c.stride[b]*(c.size(b)+1))
	}
	return c
}

// cut splits the target's range into blocks of about the given size. On each side it
// adds blocks that grow by half, as far as the range of a wavelength whose own range
// meets the target's.
func (c *blockChain) cut(size float64) {
	lo, hi := c.reach(c.target)
	n := min(max(int(math.Round(float64(hi-lo)/size)), 1), hi-lo)
	c.cuts = c.cuts[:0]
	for k := range n + 1 {
		c.cuts = append(c.cuts, lo+int(math.Round(float64(k*(hi-lo))/float64(n))))
	}
	for _, side := range []struct{ edge, sign, room int }{{lo, -1, lo}, {hi, 1, c.Wavelengths - hi}} {
		room := min(side.room, 2*c.Degree+1)
		for at, next := 0, size; at < room; next *= 1.5 {
			if at += max(int(math.Round(min(next, float64(room)))), 1); float64(room-at) < next/2 {
				at = room
			}
			c.cuts = append(c.cuts, side.edge+side.sign*at)
		}
	}
	slices.Sort(c.cuts)
}

func (c blockChain) size(b int) int { return c.cuts[b+1] - c.cuts[b] }

func (c blockChain) states() float64 {
	states := 1.0
	for b := range len(c.cuts) - 1 {
		states *= float64(c.size(b) + 1)
	}
	return states
}

// blockBytes returns the memory of the largest chain of the targets.
func (f Fibre) blockBytes(targets []int) (most float64) {
	for _, target := range targets {
		c := f.blocks(target)
		most = max(most, c.states()*float64(24+9*len(c.cuts)))
	}
	return most
}

// solve returns the probabilities that the target's range is all busy, and that the
// target is free. Wavelengths outside the blocks are busy with the given probability.
//
// It runs Gauss-Seidel on the lattice itself, and stops at an error far below that of
// the method. A general solver would spend many times as long on digits that mean
// nothing here.
func (c blockChain) solve(ctx context.Context, busy float64) (allBusy, idle float64, err error) {
	blocks, states, load := len(c.cuts)-1, c.stride[len(c.cuts)-1], c.Load/float64(c.Wavelengths)
	free, pi := make([]uint8, 0, states*blocks), []float64{1} // by state and block; by state
	for b := range blocks {
		lower := pi
		pi = make([]float64, 0, c.stride[b+1])
		for n := range c.size(b) + 1 {
			p := choose(c.size(b), n) * math.Pow(1-busy, float64(n)) * math.Pow(busy, float64(c.size(b)-n))
			for _, q := range lower {
				pi = append(pi, p*q)
			}
		}
	}
	for digits := make([]uint8, blocks); len(free) < cap(free); {
		free = append(free, digits...)
		for b := range digits {
			if digits[b]++; int(digits[b]) <= c.size(b) {
				break
			}
			digits[b] = 0
		}
	}
	taking, err := c.taking(ctx, free, busy)
	if err != nil {
		return 0, 0, err
	}

	lo, hi := c.reach(c.target)
	leaving, full := make([]float64, states), []int{}
	for x := range states {
		inRange := 0
		for b, n := range free[x*blocks:][:blocks] {
			taking[x*blocks+b] *= load
			if leaving[x] += float64(c.size(b)-int(n)) + taking[x*blocks+b]; c.cuts[b] >= lo && c.cuts[b] < hi {
				inRange += int(n)
			}
		}
		if inRange == 0 {
			full = append(full, x)
		}
	}
	relax := func(x int) {
		var flow float64
		for b, n := range free[x*blocks:][:blocks] {
			busy, step := c.size(b)-int(n), c.stride[b]
			if n > 0 {
				flow += pi[x-step] * float64(busy+1)
			}
			if busy > 0 {
				flow += pi[x+step] * taking[(x+step)*blocks+b]
			}
		}
		pi[x] = flow / leaving[x]
	}
	const tolerance, mostSweeps = 1e-4, 4000
	var change float64
	for sweeps := 0; sweeps < mostSweeps; sweeps += 4 {
		for range 2 {
			for x := states - 1; x >= 0; x-- {
				relax(x)
			}
			for x := range states {
				relax(x)
			}
		}
		var sum float64
		for _, x := range full {
			sum += pi[x]
		}
		sum /= floats.Sum(pi)
		if allBusy, change = sum, math.Abs(sum-allBusy)/(sum*(1-sum)); change <= tolerance || ctx.Err() != nil {
			next, _ := slices.BinarySearch(c.cuts, c.target+1) // the block after the target's
			for x, p := range pi {
				idle += p * float64(free[x*blocks+next-1])
			}
			return allBusy, idle / floats.Sum(pi) / float64(c.size(next-1)), ctx.Err()
		}
	}
	return 0, 0, &ergodic.NotConvergedError{Iterations: mostSweeps, Estimate: change, Tolerance: tolerance}
}

// taking returns, by state and block, the rate at which a free wavelength of the block
// is taken, for a load of 1 on each wavelength.
//
// A burst that finds its wavelength o busy takes one of the F that are free in its
// range, and so one of block b with the mean of F_b/F. Since 1/F is the integral of
// t**(F-1) over (0, 1), and the blocks are independent given the state, that mean is
// the integral of a product of their generating functions.
func (c blockChain) taking(ctx context.Context, free []uint8, busy float64) ([]float64, error) {
	blocks, states := len(c.cuts)-1, c.stride[len(c.cuts)-1]
	taking := make([]float64, len(free))
	for i, n := range free {
		taking[i] = float64(n) // by bursts that come on them
	}
	var t, weight [points]float64
	used := min(c.Degree, points)
	quad.Legendre{}.FixedLocations(t[:used], weight[:used], 0, 1)

	g, shares := make([][]generating, blocks), make([]float64, blocks)
	for o := max(c.cuts[0]-c.Degree, 0); o < min(c.cuts[blocks]+c.Degree, c.Wavelengths) && ctx.Err() == nil; o++ {
		lo, hi := c.reach(o)
		first, last, outside, taken := blocks, 0, hi-lo-1, busy
		for b := range blocks {
			inRange, own := min(hi, c.cuts[b+1])-max(lo, c.cuts[b]), 0
			if inRange <= 0 {
				continue
			}
			if c.cuts[b] <= o && o < c.cuts[b+1] {
				own, taken = 1, 1 // its generating function counts only the placements with o busy
			}
			first, last, outside = min(first, b), b, outside-(inRange-own)
			g[b] = generate(c.size(b), own, inRange-own, t[:used])
		}
		var base [points]float64
		for k := range used {
			base[k] = weight[k] * taken * math.Pow(busy+(1-busy)*t[k], float64(outside))
		}
		// Only the blocks that the range meets matter, so many states share each result.
		below, span := c.stride[first], c.stride[last+1]
		for x := 0; x < span; x += below {
			digits, product := free[x*blocks:][:blocks], base
			for b := first; b <= last; b++ {
				for k, v := range &g[b][digits[b]].value {
					product[k] *= v
				}
			}
			for b := first; b <= last; b++ {
				var share float64
				for k, v := range &g[b][digits[b]].slope {
					share += product[k] * v
				}
				shares[b] = share
			}
			for above := x; above < states; above += span {
				for y := above; y < above+below; y++ {
					rates := taking[y*blocks+first:]
					for k, share := range shares[first : last+1] {
						rates[k] += share
					}
				}
			}
		}
	}
	return taking, ctx.Err()
}

// points is the most points of the Gauss-Legendre rule.
const points = 6

// generating holds, at each point, the generating function of the free wavelengths of a
// block that lie in a range, and the derivative of its logarithm.
type generating struct{ value, slope [points]float64 }

// generate returns those for each number of free wavelengths in a block of the given
// size, of which own are known to be busy and so many others lie in the range.
func generate(size, own, inRange int, t []float64) []generating {
	g := make([]generating, size+1)
	for free := range size - own + 1 {
		for k, t := range t {
			var value, slope float64
			for n, power := 0, 1/choose(size, free); n <= min(free, inRange); n, power = n+1, power*t {
				term := choose(inRange, n) * choose(size-own-inRange, free-n) * power
				value, slope = value+term, slope+term*float64(n)/t
			}
			g[free].value[k], g[free].slope[k] = value, slope/value
		}
	}
	return g
}

// binomials is Pascal's triangle, as far as the largest block.
var binomials = sync.OnceValue(func() [][2*widestDegree + 2]float64 {
	rows := make([][2*widestDegree + 2]float64, 2*widestDegree+2)
	for n := range rows {
		rows[n][0] = 1
		for k := 1; k <= n; k++ {
			rows[n][k] = rows[n-1][k-1] + rows[n-1][k]
		}
	}
	return rows
})

func choose(n, k int) float64 { return binomials()[n][k] }
