package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestFitIsNearerToTheReplayThanSimplerModels(t *testing.T) {
	name := filepath.Join(t.TempDir(), "gaps.txt")
	require.NoError(t, os.WriteFile(name, []byte(strings.Trim(fmt.Sprint(madeUp(2000)), "[]")), 0o600))
	intervals, err := read(name)
	require.NoError(t, err)
	require.Equal(t, madeUp(2000), intervals)

	var out strings.Builder
	require.NoError(t, compare(t.Context(), &out, intervals, 2, 0.7))
	var tails []float64
	for _, line := range strings.Split(out.String(), "\n")[3:7] {
		tail, err := strconv.ParseFloat(line[strings.LastIndex(line, " ")+1:], 64)
		require.NoError(t, err)
		tails = append(tails, tail)
	}
	assert.InEpsilon(t, tails[0], tails[1], 0.25)
	assert.Less(t, math.Abs(tails[1]-tails[0]), tails[0]-max(tails[2], tails[3]))
}
