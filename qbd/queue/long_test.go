//go:build long

package queue_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/qbd/phase"
	"github.com/ergodic/ergodic/qbd/queue"
)

func TestMillionsOfPlaces(t *testing.T) {
	res := solve(t, queue.Station{Arrivals: phase.Poisson(1.1), Service: phase.Exponential(1), Servers: 1, Capacity: 5_000_000})
	assert.InEpsilon(t, 4999989, res.WaitDist.Mean(), 1e-12)
	assert.InEpsilon(t, 4999989, res.WaitDist.Delay().Mean(), 1e-12)
	assert.InEpsilon(t, 4999990, res.ResponseTimeDist.Mean(), 1e-12)
}

func TestSparseWhereBlocksDoNotFit(t *testing.T) {
	s := queue.Station{Arrivals: phase.Poisson(6), Service: phase.Erlang(5, 5), Servers: 8} // 495 phases, whose blocks take 60 MiB
	want := solve(t, s)
	got, err := s.Solve(t.Context(), &ergodic.Settings{MaxMemory: 59 << 20})
	require.NoError(t, err)
	assert.InEpsilon(t, want.Wait, got.Wait, 1e-8)
	assert.InEpsilon(t, want.WaitDist.Survival(0.3), got.WaitDist.Survival(0.3), 1e-8)
}

func TestHundredsOfFixedServers(t *testing.T) { solveFixed(t, phase.Poisson(190), 1, 200) }
