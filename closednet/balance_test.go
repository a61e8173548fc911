package closednet

import (
	"cmp"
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
	n.Method = Tagged
	tagged := solved(t, n)
	assert.Less(t, tagged.Iterations, 100)
	assert.True(t, tagged.overloads())
	for _, n.Method = range []Method{"", SingleClass} {
		s := solved(t, n)
		assert.Equal(t, cmp.Or(n.Method, Linearizer), s.Method)
		assert.True(t, s.Iterations < 100 || s.Method == Linearizer)
		for class, want := range map[int]float64{0: 1, 1: 10, 3: 2} {
			assert.InEpsilon(t, want, s.Classes[class].Throughput, 0.02)
		}
	}

	// Without a product form, the empty Method turns from Tagged to SingleClass.
	n.Stations[4], n.Method = PhaseQueue(1, phase.Erlang(2, 4)), ""
	for r := range n.Classes {
		n.Classes[r].Population = 12
	}
	assert.Equal(t, SingleClass, solved(t, n).Method)
}
