package closednet

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ergodic/ergodic/qbd/phase"
)

// Each class saturates a station of its own, which then sets its throughput.
func TestClassesWithBottlenecksOfTheirOwn(t *testing.T) {
	n := Network{Stations: []Station{Delay(1), Queue(1, 1), Queue(1, 0.1), Queue(2, 0.01), Queue(1, 0.5)}}
	for _, visits := range [][]float64{{1, 1, 0, 0.1, 0}, {1, 0, 1, 0.2, 0}, {1, 0, 0, 1, 0}, {1, 0, 0, 0.1, 1}} {
		n.Classes = append(n.Classes, Class{Population: 200, Visits: visits})
	}
	assert.Equal(t, Linearizer, solved(t, n).Method)
	assert.InEpsilon(t, 10, solved(t, n).Classes[1].Throughput, 0.001)

	n.Stations[4] = PhaseQueue(1, phase.Erlang(2, 4)) // which has no product form
	n.Method = Tagged
	tagged := solved(t, n)
	assert.Less(t, tagged.Iterations, 100)
	assert.True(t, tagged.overloads())
	for _, n.Method = range []Method{"", SingleClass} {
		s := solved(t, n)
		assert.Equal(t, SingleClass, s.Method)
		assert.Less(t, s.Iterations, 100)
		for class, want := range map[int]float64{0: 1, 1: 10, 3: 2} {
			assert.InEpsilon(t, want, s.Classes[class].Throughput, 0.02)
		}
	}
}
