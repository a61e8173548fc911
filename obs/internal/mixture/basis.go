package mixture

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An element of a basis is a product law of the feeds, and a product function that
// tests for it. Both have a vector for each feed, and each law sums to 1.
//
// The first element is the stationary law, with the function 1. The others are what
// the feeds are like after some rounds that brought the receiver more packets than
// usual, or fewer, and how likely such rounds are from each state.
type element struct{ laws, tests [][]float64 }

// overlap returns the mean of b's function under a's law.
func overlap(a, b element) float64 {
	product := 1.0
	for i, law := range a.laws {
		product *= floats.Dot(law, b.tests[i])
	}
	return product
}

// candidates returns the elements from which a basis is chosen, for a receiver of the
// given capacity. They are tilted by θ = ±4, ±2, ±1, ... for 1, 3, 9, ... rounds, as
// long as that makes them neither alike nor too rare to matter.
func candidates(ctx context.Context, feeds []*feed, capacity int) []element {
	var first element
	for _, f := range feeds {
		first.laws, first.tests = append(first.laws, f.law), append(first.tests, slices.Repeat([]float64{1}, len(f.law)))
	}
	longest := 1
	for float64(longest)*feeds[0].slots < 8*max(float64(capacity), feeds[0].slots) {
		longest *= 3
	}
	all := []element{first}
	for theta := 4.0; theta >= 1/(8*float64(capacity)); theta /= 2 {
		all = append(all, tilted(ctx, feeds, first, theta, longest, 8)...)
		all = append(all, tilted(ctx, feeds, first, -theta, longest, 3)...)
	}
	return all
}

// tilted returns the candidates of one θ. The rarity of one is the logarithm of the
// mean of e**(θ·x), where x is the excess of packets over their mean in its rounds.
func tilted(ctx context.Context, feeds []*feed, e element, theta float64, longest int, rarest float64) (kept []element) {
	const alike, settle = 0.02, 1e-4
	var rarity float64
	gain, settled := make([]float64, len(feeds)), make([]bool, len(feeds))
	for rounds, next := 1, 1; rounds <= longest && rarity < rarest && ctx.Err() == nil; rounds++ {
		e = element{slices.Clone(e.laws), slices.Clone(e.tests)}
		for i, f := range feeds {
			if !settled[i] {
				u, v := f.tilt(theta, e.laws[i], e.tests[i])
				sum := floats.Sum(u)
				floats.Scale(1/sum, u)
				floats.Scale(1/sum, v)
				g := math.Log(sum) - theta*f.Hit*f.Throughput*f.slots
				settled[i] = math.Abs(g-gain[i]) <= settle*math.Abs(g) && floats.Distance(u, e.laws[i], 1) <= settle*floats.Distance(u, f.law, 1)+1e-15
				e.laws[i], e.tests[i], gain[i] = u, v, g
			}
			rarity += gain[i]
		}
		if rounds == next {
			if next *= 3; rarity > alike && rarity < rarest {
				kept = append(kept, e)
			}
		}
	}
	return kept
}

// choose returns up to so many candidates that differ most from each other, the most
// useful first. They are the pivots of a Gaussian elimination on the overlaps.
func choose(all []element, most int) (basis []element) {
	const least = 1e-7
	scale, rest := make([]float64, len(all)), make([][]float64, len(all))
	for a, e := range all {
		scale[a] = 1 / math.Sqrt(max(overlap(e, e), 1))
	}
	for a := range all {
		for b := range all {
			rest[a] = append(rest[a], overlap(all[a], all[b])*scale[a]*scale[b])
		}
	}
	for pivot := 0; len(basis) < most && math.Abs(rest[pivot][pivot]) > least; {
		basis = append(basis, all[pivot])
		row, last := slices.Clone(rest[pivot]), pivot
		for a := range rest {
			floats.AddScaled(rest[a], -rest[a][last]/row[last], row)
		}
		for a := range rest {
			if math.Abs(rest[a][a]) > math.Abs(rest[pivot][pivot]) {
				pivot = a
			}
		}
	}
	return basis
}
