package schedule

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/obs/internal/check"
)

// Assign gives the receivers in alone a channel each, and deals out the others,
// busiest first, to the remaining channel with the least load.
func Assign(load []float64, channels int, alone []int) ([]int, error) {
	if err := checkAssignment(load, channels, alone); err != nil {
		return nil, err
	}
	channel := make([]int, len(load))
	var others []int
	for j := range load {
		if channel[j] = slices.Index(alone, j); channel[j] < 0 {
			others = append(others, j)
		}
	}
	slices.SortStableFunc(others, func(a, b int) int { return cmp.Compare(load[b], load[a]) })
	carried, listeners := make([]float64, channels), make([]int, channels)
	for _, j := range others {
		best := len(alone)
		for c := best + 1; c < channels; c++ {
			if carried[c] < carried[best] || carried[c] == carried[best] && listeners[c] < listeners[best] {
				best = c
			}
		}
		channel[j], carried[best], listeners[best] = best, carried[best]+load[j], listeners[best]+1
	}
	return channel, nil
}

func checkAssignment(load []float64, channels int, alone []int) error {
	if err := cmp.Or(check.AtLeast("channels", channels, 1), check.AtMost("channels", channels, "the number of receivers", len(load))); err != nil {
		return err
	}
	for j, x := range load {
		if err := check.NonNegative(fmt.Sprintf("load[%d]", j), x); err != nil {
			return err
		}
	}
	for k, j := range alone {
		if j < 0 || j >= len(load) {
			return check.Invalid(fmt.Sprintf("alone[%d] is %d, and the receivers are 0 to %d", k, j, len(load)-1))
		}
		if slices.Contains(alone[:k], j) {
			return check.Invalid(fmt.Sprintf("alone lists receiver %d twice", j))
		}
	}
	if len(alone) >= channels && channels < len(load) {
		return check.Invalid(fmt.Sprintf("alone lists %d receivers, which leaves none of the %d channels for the others", len(alone), channels))
	}
	return nil
}
