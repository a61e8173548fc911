package segmentation

import (
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// patternChain returns the contention and the mean number of free wavelengths from the
// chain of all patterns.
func (f Fibre) patternChain(t *testing.T) (contention, free float64) {
	choices := func(busy uint, l int) uint {
		if lo, hi := f.reach(l); busy>>l&1 == 1 {
			return (1<<hi - 1<<lo) &^ busy
		}
		return 1 << l
	}
	chain, err := ctmc.Explore(t.Context(), 0, func(busy uint, to func(uint, float64)) {
		for l := range f.Wavelengths {
			to(busy&^(1<<l), 1)
			for all, rest := choices(busy, l), choices(busy, l); rest != 0; rest &= rest - 1 {
				to(busy|rest&-rest, f.Load/float64(f.Wavelengths*bits.OnesCount(all)))
			}
		}
	}, nil)
	require.NoError(t, err)
	pi, err := chain.Stationary(t.Context(), nil)
	require.NoError(t, err)
	for busy, p := range pi.All() {
		free += p * float64(f.Wavelengths-bits.OnesCount(busy))
		for l := range f.Wavelengths {
			if choices(busy, l) == 0 {
				contention += p / float64(f.Wavelengths)
			}
		}
	}
	return contention, free
}

func TestBlocksAndWalkAgainstThePatternChain(t *testing.T) {
	settings, err := new(ergodic.Settings).Resolve(t.Context())
	require.NoError(t, err)
	for k, f := range []Fibre{{Wavelengths: 9, Degree: 3, Load: 5}, {Wavelengths: 9, Degree: 2, Load: 1e-6}, {Wavelengths: 7, Degree: 2, Load: 30}} {
		contention, free := f.patternChain(t)
		_, logMiss, err := RandomMiss(t.Context(), f.Wavelengths, f.Degree)
		require.NoError(t, err)
		logContention, gotFree, err := f.byBlocks(t.Context(), logMiss, settings)
		require.NoError(t, err)
		assert.InEpsilonSlice(t, []float64{contention, free}, []float64{math.Exp(logContention), gotFree}, 0.002)
		if k == 0 {
			logContention, gotFree, err = f.byPattern(t.Context(), logMiss, settings)
			require.NoError(t, err)
			assert.InEpsilonSlice(t, []float64{contention, free}, []float64{math.Exp(logContention), gotFree}, 0.002)
		}
	}
}

func TestPick(t *testing.T) {
	const set = 1<<63 | 1<<32 | 1<<31 | 1
	for k, want := range []int{0, 31, 32, 63} {
		assert.Equal(t, [2]int{want, want}, [2]int{pick(set, uint32(k)<<30), pick(set, uint32(k)<<30+1<<30-1)})
	}
}
