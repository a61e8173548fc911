package job

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
)

func TestBadSettings(t *testing.T) {
	for want, settings := range map[string]ergodic.Settings{
		"Tolerance is NaN":    {Tolerance: math.NaN()},
		"Tolerance is 1":      {Tolerance: 1},
		"Tolerance is -1":     {Tolerance: -1},
		"MaxIterations is -1": {MaxIterations: -1},
		"MaxMemory is -1":     {MaxMemory: -1},
		"Workers is -1":       {Workers: -1},
	} {
		_, err := New(t.Context(), &settings)
		require.ErrorIs(t, err, ergodic.ErrInvalid)
		require.ErrorContains(t, err, want)
	}
}

func TestLimits(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	j, err := New(ctx, &ergodic.Settings{MaxMemory: 100})
	require.NoError(t, err)
	require.True(t, j.Fits(100))
	require.False(t, j.Fits(101) || j.Fits(math.NaN()))
	require.Equal(t, &ergodic.TooLargeError{What: "it", Needed: math.MaxInt64, Limit: 100}, j.TooLarge(1e300, "it"))
	require.NoError(t, j.Err())
	cancel()
	require.ErrorIs(t, j.Report(ergodic.Progress{}), context.Canceled)
	_, err = New(ctx, nil)
	require.ErrorIs(t, err, context.Canceled)
}

func TestParallel(t *testing.T) {
	for workers := range 5 {
		var sum atomic.Int64
		Each(workers, 100, func(_, i int) { sum.Add(int64(i)) })
		require.EqualValues(t, 4950, sum.Load())

		require.EqualError(t, Parallel(workers, 100, func(_, i int) error {
			if i >= 40 {
				return errors.New(fmt.Sprint(i))
			}
			return nil
		}), "40")

		require.PanicsWithValue(t, "task 7", func() {
			Each(workers, 100, func(_, i int) {
				if i == 7 {
					panic("task 7")
				}
			})
		})
	}
}
