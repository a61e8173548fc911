package job

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestCrewDoesEveryTaskOnce(t *testing.T) {
	crew, counts := &Crew{Workers: 3}, make([]int, 7)
	defer crew.Dismiss()
	for round := range 500 {
		crew.Each(len(counts), func(i int) { counts[i]++ })
		require.Equal(t, slices.Repeat([]int{round + 1}, len(counts)), counts)
		if round%100 == 0 {
			time.Sleep(2 * linger) // so that the goroutines leave, and others must come
		}
	}
}

func TestACrewRaisesAPanicOnItsCaller(t *testing.T) {
	c := Crew{Workers: 3}
	defer c.Dismiss()
	for bad := range 6 {
		require.PanicsWithValue(t, "mine", func() {
			c.Each(6, func(i int) {
				if i == bad {
					panic("mine")
				}
			})
		})
	}
}
