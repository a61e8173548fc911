package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func benchmark(b *testing.B, setUp func() task) {
	b.ReportAllocs()
	for b.Loop() {
		b.StopTimer()
		run := setUp() // a chain remembers its order, so each run needs a new one
		b.StartTimer()
		_, err := run(b.Context())
		require.NoError(b, err)
	}
}

func BenchmarkWorkloads(b *testing.B) {
	for _, w := range workloads {
		b.Run(w.name, func(b *testing.B) { benchmark(b, w.setUp) })
	}
}

func BenchmarkSmallPort(b *testing.B) {
	b.ReportAllocs()
	run := converters(32, 12, 0.4)
	for b.Loop() {
		_, err := run(b.Context())
		require.NoError(b, err)
	}
}

// BenchmarkFigure3 computes figure 3 of Akar, Karasan and Dogan (2006): the
// blocking of three ports with every number of converters, at ten loads.
func BenchmarkFigure3(b *testing.B) {
	for b.Loop() {
		for _, wavelengths := range []int{64, 128, 256} {
			for k := range 10 {
				_, err := port(wavelengths, wavelengths, 0.4+0.6*float64(k)/9).BlockingCurve(b.Context(), nil)
				require.NoError(b, err)
			}
		}
	}
}
