package dtmc_test

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/ergodic/ergodic/dtmc"
)

type peerCase struct {
	Name, Kind string
	Input      struct {
		P                [][]float64
		Tridiagonal      struct{ Sub, Diag, Super []float64 }
		Absorbing, Start []int
	}
	Want struct {
		Pi                       []float64
		Communicating, Recurrent [][]int
		Periods                  []int       `json:"class_periods"`
		PerClass                 [][]float64 `json:"pi_per_class"`
		Steps                    []float64   `json:"mean_steps"`
		Absorbed                 [][]float64 `json:"absorb_prob"`
		M                        [][]float64
	}
	Rtol float64
}

var peerChecks = map[string]func(*testing.T, peerCase, *dtmc.Chain[int]){
	"dtmc-stationary": func(t *testing.T, c peerCase, chain *dtmc.Chain[int]) {
		pi, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err)
		requireClose(t, c.Want.Pi, pi.Probs(), c.Rtol)
	},
	"dtmc-classify": func(t *testing.T, c peerCase, chain *dtmc.Chain[int]) {
		require.Equal(t, c.Want.Communicating, chain.Classes())
		require.Equal(t, c.Want.Recurrent, chain.ClosedClasses())
		all, err := chain.StationaryPerClass(t.Context(), nil)
		require.NoError(t, err)
		require.Len(t, all, len(c.Want.PerClass))
		for k, pi := range all {
			require.Equal(t, c.Want.Periods[k], chain.Period(c.Want.Recurrent[k][0]))
			requireClose(t, c.Want.PerClass[k], pi.Probs(), c.Rtol)
		}
	},
	"dtmc-absorption": func(t *testing.T, c peerCase, chain *dtmc.Chain[int]) {
		a, err := chain.Absorption(t.Context(), nil)
		require.NoError(t, err)
		for i, from := range c.Input.Start {
			require.InEpsilon(t, c.Want.Steps[i], a.Time(from), c.Rtol)
			for k, into := range c.Input.Absorbing {
				require.InEpsilon(t, c.Want.Absorbed[i][k], a.Prob(from, into), c.Rtol)
			}
		}
	},
	"dtmc-first-passage": func(t *testing.T, c peerCase, chain *dtmc.Chain[int]) {
		pi, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err)
		for to := range chain.Len() {
			times, err := chain.PassageTimes(t.Context(), func(s int) bool { return s == to }, nil)
			require.NoError(t, err)
			got := list(times)
			require.Zero(t, got[to])
			got[to] = 1 / pi.Prob(to)
			requireClose(t, mat.Col(nil, to, dense(c.Want.M...)), got, c.Rtol)
		}
	},
}

func TestPeers(t *testing.T) {
	var cases []peerCase
	data, err := os.ReadFile("testdata/peers.json")
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &cases))
	require.Len(t, cases, 5)
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			var p mat.Matrix
			if band := c.Input.Tridiagonal; band.Diag != nil {
				p = mat.NewTridiag(len(band.Diag), band.Sub, band.Diag, band.Super)
			} else {
				p = dense(c.Input.P...)
			}
			chain, err := dtmc.FromMatrix(p)
			require.NoError(t, err)
			peerChecks[c.Kind](t, c, chain)
		})
	}
}
