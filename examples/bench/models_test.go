package main

import (
	"encoding/json"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// reference is a value that another program computed. The file names its source.
type reference struct {
	Name        string
	States      int
	Value, Rtol float64
}

func checkModel[S comparable](t *testing.T, name string, m model[S]) {
	t.Run(name, func(t *testing.T) {
		text, err := os.ReadFile("testdata/models.json")
		require.NoError(t, err)
		var all []reference
		require.NoError(t, json.Unmarshal(text, &all))
		k := slices.IndexFunc(all, func(r reference) bool { return r.Name == name })
		require.GreaterOrEqual(t, k, 0)

		chain, err := m.explore()
		require.NoError(t, err)
		require.Equal(t, all[k].States, chain.Len())
		got, err := m.answer(t.Context(), chain)
		require.NoError(t, err)
		require.InEpsilon(t, all[k].Value, got, all[k].Rtol)
	})
}

func TestSmallModelsGivePRISMsValues(t *testing.T) {
	checkModel(t, "kanban-3", kanban(3))
	checkModel(t, "polling-first-10", pollingFirst(10))
}
