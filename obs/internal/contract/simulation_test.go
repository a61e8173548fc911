package contract

import (
	"testing"

	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/obs"
)

func simulatedNetwork(unit float64) closednet.Network {
	n := network(closednet.Simulation, unit, 3, 4)
	n.Plan.Events = 50_000
	return n
}

func TestSpoiledSimulation(t *testing.T) {
	n := simulatedNetwork(1)
	n.Plan.Events = 5000
	spoil(t, n, closednet.Network.Solve)
}

func clusteredModel(unit float64) obs.Segmentation {
	m := segmentationModel(unit)
	m.Wavelengths, m.ArrivalRate, m.OrbitLimit, m.Method = 8, 5*unit, 20, obs.Clustered
	return m
}

func TestSpoiledApproximations(t *testing.T) {
	spoil(t, clusteredModel(1), obs.Segmentation.Solve)
	spoil(t, broadcastModel(obs.Mixture), obs.Broadcast.Solve)
}
