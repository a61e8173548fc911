//go:build long

package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// The values are those of the peers, as peers.py prints them.
func TestWorkloadsGiveThePeersValues(t *testing.T) {
	want := map[string]float64{
		"kernel":          16106004340,
		"converters-256":  0.03347638769853621,
		"converters-1024": 3.217621726788268e-08,
		"converter-curve": 27.303290880892618,
		"segmentation":    0.5229145674410226,
		"tandem-2d":       18.00000000000023,
		"tandem-3d":       25.800244047920753,
		"slotted":         0.03261631900314339,
		"dense":           3.166051991214126e-05,
	}
	for _, w := range workloads {
		if w.export != nil {
			continue // see TestSmallModelsGivePRISMsValues
		}
		t.Run(w.name, func(t *testing.T) {
			got, err := w.setUp()(t.Context())
			require.NoError(t, err)
			require.InEpsilon(t, want[w.name], got, 1e-10)
		})
	}
}

func TestLargerModelsGivePRISMsValues(t *testing.T) {
	checkModel(t, "polling-12", polling(12))
	checkModel(t, "cluster-64", cluster(64))
}
