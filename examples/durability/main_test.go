package main

import (
	"context"
	"io"
	"log"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Scaling every rate scales the time inversely, so the four changes sum to -1%.
func Example() {
	if err := (store{data: 10, parity: 4}).report(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// mean time to data loss  6.286e+11 years
	// loss within a year      1.586e-12
	//
	// Raising a rate by 1% changes the mean time by
	//   failure    -1.20%
	//   shock      -1.90%
	//   detection  +0.06%
	//   repair     +2.04%
	// The repair rate matters most.
}

// Without parity the first failure or shock is the end, at the rate 0.201 a year.
func TestNoParity(t *testing.T) {
	var out strings.Builder
	require.NoError(t, store{data: 10}.report(t.Context(), &out))
	require.Contains(t, out.String(), "4.975 years")
	require.Contains(t, out.String(), "0.1821")
	require.ErrorContains(t, store{}.report(t.Context(), io.Discard), "0 data disks")
}
