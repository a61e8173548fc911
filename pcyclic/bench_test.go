package pcyclic_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ergodic/ergodic/pcyclic"
)

func benchmark(b *testing.B, name string, chain func(b *testing.B) pcyclic.Chain) {
	b.Run(name, func(b *testing.B) {
		c := chain(b)
		b.ReportAllocs()
		for b.Loop() {
			solve(b, c, "", nil)
		}
	})
}

// The time is linear in the period.
func BenchmarkPeriod(b *testing.B) {
	for _, period := range []int{100, 1000, 10000} {
		benchmark(b, fmt.Sprint(period), func(*testing.B) pcyclic.Chain { return walk(period, 100, 0.9) })
	}
}

func BenchmarkShape(b *testing.B) {
	benchmark(b, "dense-500x20", func(b *testing.B) pcyclic.Chain {
		return fromBlocks(b, randomBlocks(rand.New(rand.NewPCG(1, 1)), slices.Repeat([]int{500}, 20), 1, 3)...)
	})
	benchmark(b, "banded-200x12", func(*testing.B) pcyclic.Chain { return walk(12, 200, 0.9) })
	benchmark(b, "banded-50000x20", func(*testing.B) pcyclic.Chain { return walk(20, 50000, 0.9) })
	benchmark(b, "hub-100000x3", func(*testing.B) pcyclic.Chain { return hub(100000) })
	benchmark(b, "queues-4096x6", func(*testing.B) pcyclic.Chain { return queues(6, 4, 0.5) })
}
