//go:build long

package contract

import (
	"testing"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/qbd/queue"
)

func TestMaxMemoryOfEveryCall(t *testing.T) { eachCall(t, keepsWithinMemory) }

func TestCancelledAtAnyMoment(t *testing.T) {
	eachCall(t, func(t *testing.T, c call) { stopsWhenCancelled(t, c, 100) })
}

func TestSpoiledModelsThatAreSlow(t *testing.T) {
	spoil(t, convertersModel(1), obs.SharedConverters.BlockingCurve)
	spoilJumpStart(t, obs.Marie)
	spoilJumpStart(t, obs.HAM)
	spoil(t, stationModel(0, 1), queue.Station.Solve)
}
