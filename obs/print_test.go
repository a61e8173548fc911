package obs_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

func TestResultsPrintALineForEachField(t *testing.T) {
	assert.Equal(t, `Method             mixture
Exact              false
Notes              one
                   two
TransmitLoss       2 × 1
ReceiveLoss        [0.333333, 0, 0, 0, 0, 0, and 2 more]
Loss               1e-40
Throughput         0
MeanTransmitDelay  0
MeanReceiveDelay   0
Receive            a list of 8`, obs.BroadcastResult{
		Method: obs.Mixture, Notes: "one\ntwo", TransmitLoss: [][]float64{{0}, {0}}, ReceiveLoss: []float64{1.0 / 3, 7: 0},
		Loss: 1e-40, Receive: make([]obs.BroadcastQueue, 8),
	}.String())

	simulated := sim.JumpStartResult{UserWait: []sim.Estimate{{Mean: 2, HalfWidth: 0.5, Count: 9}, {}}, Run: sim.Run{Events: 7}}.String()
	assert.Contains(t, simulated, "[2 ± 0.5, not observed]")
	assert.Contains(t, simulated, "{Events:7 Replications:0 ")

	for _, result := range []fmt.Stringer{
		obs.SharedConvertersResult{}, obs.SegmentationResult{}, obs.SlottedResult{}, obs.JumpStartResult{},
		sim.SharedConvertersResult{}, sim.SegmentationResult{}, sim.SlottedResult{},
	} {
		assert.Regexp(t, `(?m)^Utilization +(0|not observed)$`, result.String())
	}
	assert.Regexp(t, `(?m)^Loss +not observed$`, sim.BroadcastResult{}.String())
}
