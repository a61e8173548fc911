package qbd

import "github.com/ergodic/ergodic/internal/wide"

// Tail returns for each phase the probability of being in it at the given level or a
// higher one. It returns nil unless all those levels have the same number of phases, as
// they do from the chain's Boundary on.
func (d *JumpDistribution) Tail(level int) []float64 {
	tail, ok := d.tail.(*renewal)
	if !ok || level < 0 {
		return nil
	}
	last := d.first.Len() - 1
	sum := tail.moment(max(level-last, 0), 0, 0)
	for ; level < last; level++ {
		if d.Phases(level) != len(sum) {
			return nil
		}
		wide.AddScaled(sum, wide.One(), d.level(level))
	}
	return wide.Floats(sum)
}
