package main

import (
	"context"
	"log"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/obs"
)

func Example() {
	if err := report(context.Background(), os.Stdout, 5, 20, 0.4); err != nil {
		log.Fatal(err)
	}
	// Output:
	// degree  true contention  random placement   ratio
	//      0           0.3943            0.3943   1.000
	//      1          0.13524           0.12266   0.907
	//      2         0.072864          0.067084   0.921
	//      3         0.049379          0.048196   0.976
	//      4         0.042531          0.042531   1.000
}

func TestExactCases(t *testing.T) {
	for _, degree := range []int{0, 3} {
		model := obs.Segmentation{Wavelengths: 4, ConversionDegree: degree, OrbitLimit: 9, ArrivalRate: 3, ServiceRate: 1.5, RetryRate: 0.3}
		want, err := model.Solve(t.Context(), nil)
		require.NoError(t, err)
		got, err := fibre(model).contention(t.Context())
		require.NoError(t, err)
		require.InEpsilon(t, want.Contention, got, 1e-12)
	}
}
