package ctmc_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/dtmc/ctmc"
)

func BenchmarkExplore(b *testing.B) {
	for _, side := range []int32{4, 500, 1600} {
		b.Run(fmt.Sprint(side*side), func(b *testing.B) {
			for b.Loop() {
				_, err := ctmc.Explore(b.Context(), lengths{}, queues(side-1, 0.9, 0.8), nil)
				require.NoError(b, err)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(side*side), "ns/state")
		})
	}
}

// BenchmarkSweep solves a grid for one value of a parameter, afresh and with WithRule.
func BenchmarkSweep(b *testing.B) {
	for _, side := range []int32{4, 300} {
		rule := queues(side-1, 0.9, 0.8)
		base, err := ctmc.Explore(b.Context(), lengths{}, rule, nil)
		require.NoError(b, err)
		for name, build := range map[string]func() (*ctmc.Chain[lengths], error){
			"afresh": func() (*ctmc.Chain[lengths], error) { return ctmc.Explore(b.Context(), lengths{}, rule, nil) },
			"reused": func() (*ctmc.Chain[lengths], error) { return base.WithRule(b.Context(), rule, nil) },
		} {
			b.Run(fmt.Sprint(side*side, "/", name), func(b *testing.B) {
				for b.Loop() {
					chain, err := build()
					require.NoError(b, err)
					_, err = chain.Stationary(b.Context(), nil)
					require.NoError(b, err)
				}
			})
		}
	}
}

// BenchmarkAccelerated solves four queues, of 20,736 and 194,481 states.
func BenchmarkAccelerated(b *testing.B) {
	for _, top := range []int32{11, 20} {
		chain, err := ctmc.Explore(b.Context(), lengths{}, queues(top, 0.9, 1.1, 0.5, 0.7), nil)
		require.NoError(b, err)
		b.Run(fmt.Sprint(chain.Len()), func(b *testing.B) {
			for b.Loop() {
				_, err = chain.StationaryBy(b.Context(), ctmc.Accelerated, nil)
				require.NoError(b, err)
			}
		})
	}
}

// BenchmarkCurve sets a curve of 200 points beside its last point alone.
func BenchmarkCurve(b *testing.B) {
	chain, err := ctmc.Explore(b.Context(), lengths{}, queues(199, 0.9, 0.8), nil)
	require.NoError(b, err)
	times := make([]float64, 200)
	for k := range times {
		times[k] = 5 * float64(k+1)
	}
	for name, times := range map[string][]float64{"last": times[199:], "all": times} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for _, err := range chain.AtTimes(b.Context(), empty, times, nil) {
					require.NoError(b, err)
				}
			}
		})
	}
}
