package main

import (
	"context"
	"io"
	"log"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
)

// The queue lags behind the calls, so the shortcut is too high in the morning and too low later.
func Example() {
	if err := (centre{peak: 66}).report(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// time  agents  calls/h  P(wait)  if steady
	// 08:30      10     23.5    0.035      0.249
	// 09:30      16     42.5    0.159      0.328
	// 10:30      22     57.1    0.163      0.261
	// 11:30      26     65.0    0.151      0.191
	// 12:30      26     65.0    0.200      0.191
	// 13:30      22     57.1    0.337      0.261
	// 14:30      16     42.5    0.483      0.328
	// 15:30      10     23.5    0.490      0.249
}

func TestNegativePeak(t *testing.T) {
	require.ErrorIs(t, centre{peak: -1}.report(t.Context(), io.Discard), ergodic.ErrInvalid)
}
