package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
)

// maxPhases is the most phases that a fit uses, however many it is allowed.
const maxPhases = 1024

// A branch is an Erlang distribution.
type branch struct {
	stages int
	mean   float64
}

type branches []branch

func (bs branches) phases() (n int) {
	for _, b := range bs {
		n += b.stages
	}
	return n
}

// peaks[k] is the log-density at 1 of the branch with k stages and mean 1.
var peaks = sync.OnceValue(func() []float64 {
	table := make([]float64, maxPhases+2)
	for k := 1; k < len(table); k++ {
		logGamma, _ := math.Lgamma(float64(k))
		table[k] = float64(k)*(math.Log(float64(k))-1) - logGamma
	}
	return table
})

// densities sets row k of dst to the densities of the branches in bin k, times their
// weights if these are not nil. It scales each row to a maximum of 1, and returns the
// weighted sum of the logarithms of the factors that it took out.
func (bs branches) densities(dst matrix, bins []bin, weights []float64) (taken float64) {
	for i, b := range bs {
		stages := float64(b.stages)
		rate, constant := stages/b.mean, peaks()[b.stages]+stages*(1-math.Log(b.mean))
		if weights != nil {
			constant += math.Log(weights[i])
		}
		for k, c := range bins {
			dst.Data[k*dst.Stride+i] = constant + (stages-1)*c.log - rate*c.time
		}
	}
	for k, c := range bins {
		row := dst.Row(k)
		top := slices.Max(row)
		taken += c.weight * top
		for i, x := range row {
			if row[i] = 1e-60; x-top > -138 { // not 0, so that no observation is impossible
				row[i] = math.Exp(x - top)
			}
		}
	}
	return taken
}

// refit is the M-step of EM: it gives each branch the mean of the times that it has drawn,
// which are summed in seen. If phases is not 0, it also shares out at most so many stages
// in the most likely way. A further stage gains less than the one before, so it is best
// to hand them out one by one.
func (bs branches) refit(seen []bin, phases int, floor float64) {
	spreads := make([]float64, len(bs))
	for i, s := range seen {
		if s.weight > 1e-200 {
			s = s.averaged()
			bs[i].mean, spreads[i] = max(s.time, floor), math.Log(s.time)-s.log
		}
		if phases > 0 {
			bs[i].stages = 1
		}
	}
	for range phases - len(bs) {
		best, most := -1, 0.0
		for i, b := range bs {
			if gain := seen[i].weight * (peaks()[b.stages+1] - peaks()[b.stages] - spreads[i]); gain > most {
				best, most = i, gain
			}
		}
		if best < 0 {
			return
		}
		bs[best].stages++
	}
}

// mutate returns a random neighbour of bs with at most so many phases and branches, and
// for each of its branches the one of bs that it comes from.
func (bs branches) mutate(random *rand.Rand, phases, most int) (next branches, from []int) {
	next = slices.Clone(bs)
	for i := range bs {
		from = append(from, i)
	}
	remove := func(i int) { next, from = slices.Delete(next, i, i+1), slices.Delete(from, i, i+1) }
	kind := random.IntN(5)
	if kind < 2 && len(next) > 1 {
		remove(random.IntN(len(next)))
	}
	i := random.IntN(len(next))
	switch {
	case (kind == 1 || kind == 2) && len(next) < most: // split a branch
		factor := math.Exp(random.NormFloat64() / math.Sqrt(float64(next[i].stages)))
		next, from = append(next, branch{1 + random.IntN(next[i].stages), next[i].mean * factor}), append(from, from[i])
	case kind == 3:
		next[i].stages++
	case kind == 4:
		next[i].stages += 1 + random.IntN(max(1, phases/2))
	}
	for next.phases() > phases {
		if k := random.IntN(len(next)); next[k].stages > 1 {
			next[k].stages--
		} else if len(next) > 1 && random.IntN(4) == 0 {
			remove(k)
		}
	}
	for spare := phases - next.phases(); spare > 0 && kind == 0; spare-- {
		next[random.IntN(len(next))].stages++
	}
	return next, from
}

// classes cuts the bins into m runs, and returns the run of each. With a tilt of 0 the runs
// have equal weights, and with a tilt of 1 they have equal lengths on a logarithmic scale.
func classes(bins []bin, m int, tilt float64) []int {
	of := make([]int, len(bins))
	low, high := math.Log(bins[0].time), math.Log(bins[len(bins)-1].time)
	below := 0.0
	for k, b := range bins {
		place := (1-tilt)*(below+b.weight/2) + tilt*(math.Log(b.time)-low)/(high-low+1e-9)
		of[k], below = max(0, min(m-1, int(place*float64(m)))), below+b.weight
	}
	return of
}

// branchCounts returns the numbers of branches that a search starts from.
func branchCounts(most int) (counts []int) {
	for m := 1; m < most; m += 1 + m/4 {
		counts = append(counts, m)
	}
	return append(counts, most)
}
