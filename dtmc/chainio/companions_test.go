package chainio_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/chainio"
)

// A pump fails at rate 1 and is repaired at rate 3. While up, it is inspected at rate 2.
const (
	pumpMoves       = "# Transitions (CTMC)\n2 3\n0 0 2 inspect\n0 1 1\n1 0 3\n"
	pumpStates      = "# States\n(up,crew)\n0:(true,0)\n1:(false,1)\n"
	pumpLabels      = "# Labels\n0=\"init\" 1=\"deadlock\" 2=\"down\"\n0: 0\n1: 2\n"
	pumpStateCosts  = "# Reward structure \"cost\"\n# State rewards\n2 1\n1 100\n"
	pumpMoveCosts   = "# Reward structure: \"cost\"\n# Transition rewards\n2 2\n0 0 1/2\n1 0 5\n"
	pumpStormLabels = "#DECLARATION\ninit deadlock down\n#END\n0 init\n1 down\n"
	combined        = pumpMoves + "\n" + pumpStates + "\n" + pumpLabels + "\n" + pumpStateCosts + "\n" + pumpMoveCosts
)

// folder writes files, and returns their folder.
func folder(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

func members(t *testing.T, c *chainio.Chain, name string) (states []int) {
	in, err := c.Target(name)
	require.NoError(t, err)
	for i := -1; i <= c.Len(); i++ {
		if in(i) {
			states = append(states, i)
		}
	}
	return states
}

func TestCompanions(t *testing.T) {
	dir := folder(t, map[string]string{
		"all.pexp": combined,
		"pump.tra": pumpMoves, "pump.sta": pumpStates, "pump.lab.gz": gzipped(t, pumpLabels), "pump1.srew": pumpStateCosts, "pump1.trew": pumpMoveCosts,
		"pump2.tra": pumpMoves, "pump2.srew": "9 1\n8 1\n",
		"cost.tra.gz": gzipped(t, "ctmc\n0 0 2\n0 1 1\n1 0 3\n"), "cost.lab": pumpStormLabels, "cost.state.rew": "1 100\n", "cost.trans.rew": "0 0 0.5\n1 0 5\n",
	})
	for _, name := range []string{"all.pexp", "pump.tra", "cost.tra.gz"} {
		c, err := chainio.ReadFile(t.Context(), filepath.Join(dir, name), chainio.Options{Companions: true}, nil)
		require.NoError(t, err, name)
		require.Equal(t, `chain of 2 states and 2 moves, with rates; labels "deadlock", "down", "init"; rewards "cost"`, fmt.Sprint(c))
		require.Equal(t, []int{0}, members(t, c, "init"))
		require.Equal(t, []int{1}, members(t, c, "down"))
		require.Empty(t, members(t, c, "deadlock"))
		if name != "cost.tra.gz" {
			require.Equal(t, []int{0}, members(t, c, "(true,0)"))
			require.Equal(t, []int{1}, members(t, c, "up=false, crew=1"))
			require.ErrorContains(t, second(c.Target("up=maybe")), "no state has")
			require.ErrorContains(t, second(c.Target("on=true")), `"up", "crew"`)
		}
		require.ErrorContains(t, second(c.Target("gone")), `"down"`)
		require.ErrorContains(t, second(c.Reward("gain")), `"cost"`)

		cost, err := c.Reward("cost")
		require.NoError(t, err)
		chain, err := c.CTMC()
		require.NoError(t, err)
		pi, err := chain.Stationary(t.Context(), nil)
		require.NoError(t, err)
		require.InEpsilon(t, 0.75*2*0.5+0.25*(100+3*5), pi.Mean(cost), 1e-14, name)
	}
	alone, err := chainio.ReadFile(t.Context(), filepath.Join(dir, "pump.tra"), chainio.Options{}, nil)
	require.NoError(t, err)
	_, err = alone.WithFile(t.Context(), filepath.Join(dir, "cost.lab"), nil)
	require.NoError(t, err)
	require.Empty(t, alone.Labels())
}

func TestInitialState(t *testing.T) {
	c, err := read("3 6\n- 2 -\n"+walkMoves, chainio.Options{})
	require.NoError(t, err)
	require.Equal(t, walk, contentsOf(c))
	require.Equal(t, []int{2}, members(t, c, "init"))
}

func TestCompanionsAreNotChains(t *testing.T) {
	for text, part := range map[string]string{
		pumpStates: "states", "(x)\n0:(1)\n": "states", pumpLabels: "labels", pumpStormLabels: "labels", pumpStateCosts: "rewards", pumpMoveCosts: "rewards",
	} {
		require.ErrorContains(t, second(read(text, chainio.Options{})), "holds the "+part, text)
	}
	name := filepath.Join(folder(t, map[string]string{"bare.trew": "2 2\n0 1 3\n1 0 5\n"}), "bare.trew")
	require.ErrorContains(t, second(chainio.ReadFile(t.Context(), name, chainio.Options{}, nil)), "holds the rewards")
}

func TestCompanionsMustFitTheChain(t *testing.T) {
	c, err := read(pumpMoves, chainio.Options{})
	require.NoError(t, err)
	for _, bad := range []struct{ name, text, cause string }{
		{"a.lab", "0=\"init\"\n2: 0\n", "from 0 to 1"},
		{"a.lab", "0=\"init\"\n1: 4\n", "not declared"},
		{"a.lab", "#DECLARATION\ninit\n", "no #END"},
		{"a.sta", "(x)\n0:(1)\n", "state 1 is not listed"},
		{"a.sta", "(x)\n0:(1)\n1:(1)\n", "same name"},
		{"a.sta", "(x,y)\n0:(1)\n", "a value for each"},
		{"a.srew", "2 2\n0 1\n", "declares 2 rewards"},
		{"a.srew", "7 1\n0 1\n", "from 0 to 1"},
		{"a.trew", "2 1\n1 1 4\n", "does not have"},
		{"a.trew", "2 2\n0 1 4\n0 1 5\n", "already has"},
		{"a.trew", "0 0 1 4\n", "not a reward"},
		{"a.txt", "0 1 4\n", "does not begin"},
	} {
		_, err := c.WithFile(t.Context(), filepath.Join(folder(t, map[string]string{bad.name: bad.text}), bad.name), nil)
		require.ErrorIs(t, err, ergodic.ErrInvalid, bad.text)
		require.ErrorContains(t, err, bad.cause)
	}
}

func TestWritingForPRISMAndStorm(t *testing.T) {
	c := pair.chain(t)
	require.Equal(t, "2 3\n0 1 1\n1 0 0.5\n1 1 0.5\n", written(t, c, chainio.PRISMPlain))
	requireReads(t, pair, written(t, c, chainio.PRISMPlain), chainio.PRISM)
	require.Equal(t, "#DECLARATION\ninit deadlock\n#END\n0 init\n", written(t, c, chainio.StormLabels))

	c, err := c.WithLabel("down", func(i int) bool { return i == 1 })
	require.NoError(t, err)
	require.Equal(t, pumpStormLabels, written(t, c, chainio.StormLabels))
	require.Equal(t, pumpLabels, "# Labels\n"+written(t, c, chainio.PRISMLabels))
	require.ErrorIs(t, second(c.WithLabel("two words", func(int) bool { return true })), ergodic.ErrInvalid)
	require.ErrorIs(t, second(c.WithLabel("none", nil)), ergodic.ErrInvalid)
}
