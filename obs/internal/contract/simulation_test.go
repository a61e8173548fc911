package contract

import (
	"testing"

	"github.com/ergodic/ergodic/closednet"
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
