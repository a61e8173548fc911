package contract

import (
	"context"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
)

// countdown is a context that counts how often a call looks at it, and is cancelled at a given look.
// That stands for a deadline which passes at any moment, but can be repeated exactly.
type countdown struct {
	context.Context
	cancel context.CancelFunc
	at     int64 // 0 for never
	looks  atomic.Int64
}

func newCountdown(ctx context.Context, at int64) *countdown {
	c := &countdown{at: at}
	c.Context, c.cancel = context.WithCancel(ctx)
	return c
}

func (c *countdown) look() {
	switch looks := c.looks.Add(1); {
	case looks == c.at:
		c.cancel()
	case c.at > 0 && looks > c.at+100_000:
		panic("the call goes on long after it was cancelled")
	}
}

func (c *countdown) Done() <-chan struct{} { c.look(); return c.Context.Done() }
func (c *countdown) Err() error            { c.look(); return c.Context.Err() }

// stopsWhenCancelled cancels a call at so many moments, which are spread over all its work. It must then
// give the context's error, or else the right result.
func stopsWhenCancelled(t *testing.T, c call, moments int64) {
	settings, whole := &ergodic.Settings{Workers: 1}, newCountdown(t.Context(), 0)
	want, err := c(whole, settings)
	require.NoError(t, err)
	looks, rng := whole.looks.Load(), rand.New(rand.NewPCG(1, 1))
	moments = min(moments, looks)
	for k := range moments {
		at := 1 + k*looks/moments + rng.Int64N(looks/moments)
		assert.NotPanics(t, func() {
			if got, err := c(newCountdown(t.Context(), at), settings); err != nil {
				assert.ErrorIs(t, err, context.Canceled, "at look %d of %d", at, looks)
			} else {
				assert.Equal(t, want, got, "at look %d of %d", at, looks)
			}
		}, "at look %d of %d", at, looks)
	}
}

func TestCancelledMidway(t *testing.T) {
	if testing.Short() {
		t.Skip("it repeats every call many times")
	}
	eachCall(t, func(t *testing.T, c call) { stopsWhenCancelled(t, c, 5) })
}
