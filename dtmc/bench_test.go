package dtmc_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/dtmc"
)

func BenchmarkFromMatrix(b *testing.B) {
	const n = 3000
	p := mat.NewDense(n, n, nil)
	p.Apply(func(int, int, float64) float64 { return 1.0 / n }, p)
	for b.Loop() {
		_, err := dtmc.FromMatrix(p)
		require.NoError(b, err)
	}
}

// BenchmarkLink builds and solves chains that have too much fill to eliminate quickly.
func BenchmarkLink(b *testing.B) {
	for name, rule := range map[string]func(window, func(window, float64)){
		"usual":      link(16, 8, 0.7),
		"overloaded": link(16, 6, 5),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				chain, err := dtmc.Explore(b.Context(), window{}, rule, nil)
				require.NoError(b, err)
				_, err = chain.Stationary(b.Context(), nil)
				require.NoError(b, err)
			}
		})
	}
}
