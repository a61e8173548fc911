package ctmc_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// These chains look as wide as one of many dimensions, but have little fill and mix slowly.
// Each is reversible with respect to the given weights.
func TestWideChainsWithLittleFillAreEliminated(t *testing.T) {
	const side, nodes = 200, 1 << 16
	weight := func(s int) float64 { return 1 + float64(s%7) }
	grid := func(link func(a, b int)) {
		for s := range side * side {
			if s%side > 0 {
				link(s, s-1)
			}
			if s >= side {
				link(s, s-side)
			}
		}
	}
	for name, links := range map[string]func(link func(a, b int)){
		"tree": func(link func(a, b int)) {
			for s := 1; s < nodes; s++ {
				link(s, (s-1)/2)
			}
		},
		"grid with shortcuts": func(link func(a, b int)) {
			grid(link)
			for k := 1; k <= 150; k++ {
				link(k*k*k%(side*side), k*263)
			}
		},
		"grid with a hub": func(link func(a, b int)) {
			grid(link)
			for s := 1; s < side*side; s += 3 {
				link(0, s)
			}
		},
	} {
		var rates []ctmc.Triplet
		states, total := 0, 0.0
		links(func(a, b int) {
			rate := 1.0
			if max(a-b, b-a) > side && name != "tree" {
				rate = 1e-4
			}
			rates = append(rates, ctmc.Triplet{From: a, To: b, Value: rate * weight(b)}, ctmc.Triplet{From: b, To: a, Value: rate * weight(a)})
			states = max(states, a+1, b+1)
		})
		chain, err := ctmc.FromTriplets(states, rates)
		require.NoError(t, err)
		pi, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err)
		require.Equal(t, ctmc.Sparse, pi.Method(), name)
		for s := range states {
			total += weight(s)
		}
		for s := range states {
			require.InEpsilon(t, weight(s)/total, pi.Prob(s), 1e-12, name)
		}
	}
}
