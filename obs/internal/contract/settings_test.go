package contract

import (
	"context"
	"errors"
	"math"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
)

var allCalls = sync.OnceValue(calls)

// eachCall runs a test on every call, and checks that it leaves no goroutine behind.
func eachCall(t *testing.T, test func(*testing.T, call)) {
	for name, c := range allCalls() {
		t.Run(name, func(t *testing.T) {
			before := runtime.NumGoroutine()
			test(t, c)
			// A goroutine that has said that it is done may not yet have ended.
			for range 5000 {
				if runtime.NumGoroutine() <= before {
					return
				}
				time.Sleep(time.Millisecond)
			}
			t.Error("a goroutine is left")
		})
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	eachCall(t, func(t *testing.T, c call) {
		for _, settings := range []ergodic.Settings{{Tolerance: math.NaN()}, {Tolerance: -1}, {MaxIterations: -1}, {MaxMemory: -1}, {Workers: -1}} {
			_, err := c(t.Context(), &settings)
			require.ErrorIs(t, err, ergodic.ErrInvalid)
			assert.ErrorContains(t, err, "Settings.")
		}
		_, err := c(nil, nil)
		assert.ErrorIs(t, err, ergodic.ErrInvalid)
	})
}

func TestResultsDoNotDependOnWorkersOrCompany(t *testing.T) {
	eachCall(t, func(t *testing.T, c call) {
		var results [3]float64
		var running sync.WaitGroup
		for k := range results {
			running.Add(1)
			go func() {
				defer running.Done()
				var err error
				results[k], err = c(t.Context(), &ergodic.Settings{Workers: k + 1})
				assert.NoError(t, err)
			}()
		}
		running.Wait()
		assert.Positive(t, results[0])
		assert.Equal(t, [3]float64{results[0], results[0], results[0]}, results)
	})
}

// Wherever a call reports progress it can be cancelled, and a panic there reaches
// the caller. Neither harms the next call.
func TestInterruption(t *testing.T) {
	eachCall(t, func(t *testing.T, c call) {
		var reports int
		var inside atomic.Bool
		want, err := c(t.Context(), &ergodic.Settings{Workers: 3, Progress: func(p ergodic.Progress) {
			assert.False(t, inside.Swap(true), "two reports at once")
			assert.True(t, p.Stage != "" && p.Done >= 0 && (p.Total == 0 || p.Done <= p.Total), "%+v", p)
			reports++
			inside.Store(false)
		}})
		require.NoError(t, err)
		require.Positive(t, reports)

		for _, at := range []int{1, 1 + reports/4, 1 + reports/2} {
			interrupted := func(ctx context.Context, interrupt func()) error {
				seen := 0
				_, err := c(ctx, &ergodic.Settings{Workers: 3, Progress: func(ergodic.Progress) {
					if seen++; seen == at {
						interrupt()
					}
				}})
				return err
			}
			ctx, cancel := context.WithCancel(t.Context())
			assert.ErrorIs(t, interrupted(ctx, cancel), context.Canceled, "at report %d of %d", at, reports)
			cancel()
			assert.PanicsWithValue(t, "mine", func() { _ = interrupted(t.Context(), func() { panic("mine") }) })
		}
		got, err := c(t.Context(), nil)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	})
}

// liveBytes returns the memory in use, once the pools of work space are empty.
func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// These calls stand for each package. The long tests have them all.
func TestMaxMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("collects garbage hundreds of times")
	}
	for _, name := range []string{
		"dtmc.Explore", "ctmc.Stationary/", "ctmc.At", "qbd.Stationary/", "queue.Station", "pcyclic/product",
		"closednet/marie", "obs.Slotted", "obs.Broadcast/mixture", "sim.JumpStart",
	} {
		require.Contains(t, allCalls(), name)
		t.Run(name, func(t *testing.T) { keepsWithinMemory(t, allCalls()[name]) })
	}
}

// keepsWithinMemory checks that a call keeps within about the least limit that it accepts.
func keepsWithinMemory(t *testing.T, c call) {
	const allowance = 512 << 10 // for buffers of a fixed size
	limit, reports := int64(64), 0
	for ; ; limit += limit / 2 {
		reports = 0
		_, err := c(t.Context(), &ergodic.Settings{MaxMemory: limit, Progress: func(ergodic.Progress) { reports++ }})
		var refusal *ergodic.TooLargeError
		if !errors.As(err, &refusal) {
			require.NoError(t, err)
			break
		}
		require.Greater(t, refusal.Needed, refusal.Limit, err)
	}
	require.Greater(t, limit, int64(64), "it was never refused")

	before, seen, most := liveBytes(), 0, int64(0)
	_, err := c(t.Context(), &ergodic.Settings{MaxMemory: limit, Progress: func(ergodic.Progress) {
		if seen++; seen%(1+reports/8) == 0 {
			most = max(most, liveBytes()-before)
		}
	}})
	require.NoError(t, err)
	assert.LessOrEqual(t, most, limit+allowance)
}

func TestUnitOfTime(t *testing.T) {
	tiny, huge := timedCalls(1e-200), timedCalls(1e200)
	for name := range tiny {
		t.Run(name, func(t *testing.T) {
			want, err := allCalls()[name](t.Context(), nil)
			require.NoError(t, err)
			for _, c := range []call{tiny[name], huge[name]} {
				got, err := c(t.Context(), nil)
				require.NoError(t, err)
				assert.InEpsilon(t, want, got, 1e-10)
			}
		})
	}
}

func TestErrorsNameTheirPackage(t *testing.T) {
	for name, c := range allCalls() {
		_, err := c(t.Context(), &ergodic.Settings{Workers: -1})
		assert.ErrorContains(t, err, name[:strings.IndexAny(name, "./")]+": ", name)
	}
}
