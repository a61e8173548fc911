package main

import (
	"context"
	"log"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/qbd/phase"
)

func Example() {
	if err := report(context.Background(), os.Stdout, 16, 0.5, 1); err != nil {
		log.Fatal(err)
	}
	// Output:
	// converters   no lines    2 lines    4 lines    8 lines
	//          0  3.333e-01  2.503e-01  1.825e-01  8.575e-02
	//          4  1.324e-01  8.206e-02  4.739e-02  1.265e-02
	//          8  3.320e-02  1.537e-02  6.525e-03  9.558e-04
	//         16  4.530e-03  1.289e-03  3.565e-04  2.597e-05
}

func TestWithoutLines(t *testing.T) {
	port := obs.SharedConverters{Wavelengths: 8, Converters: 3, Arrivals: phase.Poisson(10), ServiceRate: 2}
	want, err := port.Solve(t.Context(), nil)
	require.NoError(t, err)
	got, err := loss(t.Context(), port, 0, 1)
	require.NoError(t, err)
	require.InEpsilon(t, want.Blocking, got, 1e-12)
}

// With full conversion and very short delays the lines are a waiting room, and the
// port is the M/M/2/5 queue. At 1 erlang its weights are 1, 1, 1/2, 1/4, 1/8, 1/16.
func TestShortDelaysMakeAQueue(t *testing.T) {
	port := obs.SharedConverters{Wavelengths: 2, Converters: 2, Arrivals: phase.Poisson(3), ServiceRate: 3}
	got, err := loss(t.Context(), port, 3, 1e-12)
	require.NoError(t, err)
	require.InEpsilon(t, 1.0/47, got, 1e-10)
}
