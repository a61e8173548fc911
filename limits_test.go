package ergodic_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/internal/job"
)

// A model of the user's own must get the same limits as the solvers that it calls.
func TestResolveAgreesWithTheSolvers(t *testing.T) {
	done, cancel := context.WithCancel(t.Context())
	cancel()
	for _, ctx := range []context.Context{t.Context(), done, nil} {
		for _, settings := range []*ergodic.Settings{
			nil, {Tolerance: 0.5, MaxIterations: 3, MaxMemory: 100, Workers: 1, FullRange: true}, {MaxMemory: math.MaxInt64, Workers: math.MaxInt},
			{Tolerance: 1}, {Tolerance: math.NaN()}, {MaxIterations: -1}, {MaxMemory: -1}, {Workers: -1},
		} {
			got, err := settings.Resolve(ctx)
			want, wantErr := job.New(ctx, settings)
			if wantErr != nil {
				require.EqualError(t, err, wantErr.Error())
				assert.Equal(t, errors.Is(wantErr, ergodic.ErrInvalid), errors.Is(err, ergodic.ErrInvalid))
				continue
			}
			require.NoError(t, err)
			assert.Equal(t, want.Settings, *got)
			assert.NotSame(t, settings, got)
		}
	}
}

func TestCheckMemoryAndStates(t *testing.T) {
	small, large := &ergodic.Settings{MaxMemory: 6400}, &ergodic.Settings{MaxMemory: math.MaxInt64}
	require.NoError(t, small.CheckMemory(6400, "a table"))
	require.NoError(t, small.CheckStates(100))
	require.NoError(t, (*ergodic.Settings)(nil).CheckStates(1000))
	assert.Equal(t, &ergodic.TooLargeError{What: "a table", Needed: 6401, Limit: 6400}, small.CheckMemory(6400.5, "a table"))
	for _, err := range []error{small.CheckStates(101), large.CheckStates(1 << 31), large.CheckStates(math.NaN()), large.CheckMemory(math.Inf(1), "all")} {
		var refusal *ergodic.TooLargeError
		require.ErrorAs(t, err, &refusal)
		assert.Greater(t, refusal.Needed, refusal.Limit)
	}
}

func TestTimeScale(t *testing.T) {
	for want, rates := range map[float64][]float64{1: {0}, 0x1p-6: {4, 0, 1024}, 0x1p1023: {math.SmallestNonzeroFloat64}, 0x1p-1023: {math.MaxFloat64}} {
		got, err := ergodic.TimeScale(rates...)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	for _, rates := range [][]float64{{1, -1}, {math.NaN()}, {math.Inf(1)}, {1e-300, 1e300}} {
		_, err := ergodic.TimeScale(rates...)
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
	}
}

func TestRefine(t *testing.T) {
	for smallest, want := range map[float64][]bool{1e-200: {false}, 1e-240: {false, true}, 0: {false, true}} {
		var calls []bool
		settings := &ergodic.Settings{Workers: 3}
		require.NoError(t, settings.Refine(func(s *ergodic.Settings) (float64, error) {
			assert.Equal(t, 3, s.Workers)
			calls = append(calls, s.FullRange)
			return smallest, nil
		}))
		assert.Equal(t, want, calls)
		assert.False(t, settings.FullRange)
	}
}

func TestParallel(t *testing.T) {
	for workers := range 4 {
		squares := make([]int, 100)
		err := ergodic.Parallel(workers, len(squares), func(_, i int) error {
			if squares[i] = i * i; i >= 50 {
				return fmt.Errorf("task %d", i)
			}
			return nil
		})
		require.EqualError(t, err, "task 50")
		assert.Equal(t, [2]int{49 * 49, 0}, [2]int{squares[49], squares[99]})
		assert.PanicsWithValue(t, "stop", func() { _ = ergodic.Parallel(workers, 9, func(_, _ int) error { panic("stop") }) })
	}
}

// The tail of a geometric distribution, far below the range of float64.
func ExampleLogSum() {
	var tail ergodic.LogSum
	for n := 2000; n < 2100; n++ {
		tail.Add(float64(n)*math.Log(0.5), 0.5)
	}
	fmt.Printf("2^%.6f\n", tail.Log()/math.Ln2)
	// Output:
	// 2^-2000.000000
}

// A model that knows its size can be refused before any of it is built.
func ExampleSettings_CheckStates() {
	settings, err := (&ergodic.Settings{MaxMemory: 1 << 30}).Resolve(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(settings.CheckStates(1000 * 1000))
	fmt.Println(settings.CheckStates(1000 * 1000 * 1000))
	// Output:
	// <nil>
	// too large: a chain of 1e+09 states needs at least 59.6 GiB, and the limit is 1 GiB
}

// The probability that an M/M/1/10 queue is full, at three loads.
func ExampleParallel() {
	loads, full := []float64{0.5, 0.8, 1}, make([]float64, 3)
	ctx := context.Background()
	err := ergodic.Parallel(2, len(loads), func(_, i int) error {
		chain, err := ctmc.Explore(ctx, 0, func(n int, to func(int, float64)) {
			to(min(n+1, 10), loads[i])
			to(max(n-1, 0), 1)
		}, nil)
		if err != nil {
			return err
		}
		pi, err := chain.Stationary(ctx, nil)
		if err != nil {
			return err
		}
		full[i] = pi.Prob(10)
		return nil
	})
	fmt.Printf("%.4f %v\n", full, err)
	// Output: [0.0005 0.0235 0.0909] <nil>
}
