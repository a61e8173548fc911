//go:build long

package queue_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

func TestMillionsOfPlaces(t *testing.T) {
	res := solve(t, queue.Station{Arrivals: phase.Poisson(1.1), Service: phase.Exponential(1), Servers: 1, Capacity: 5_000_000})
	assert.InEpsilon(t, 4999989, res.WaitDist.Mean(), 1e-12)
	assert.InEpsilon(t, 4999989, res.WaitDist.Delay().Mean(), 1e-12)
	assert.InEpsilon(t, 4999990, res.ResponseTimeDist.Mean(), 1e-12)
}
