package queue_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/qbd/queue"
)

func TestResultsPrintAndSave(t *testing.T) {
	res := solve(t, erlangA(0.5, 1, 0))
	assert.Equal(t, "Throughput 0.5, Utilization 0.5, WaitProb 0.5, QueueLength 1, Waiting 0.5, Wait 1, ResponseTime 2", fmt.Sprint(res))
	assert.Equal(t, "customers: mean 1, standard deviation 1.41421, median 0, 99th percentile 6", fmt.Sprint(res.QueueLengthDist))
	assert.Equal(t, "wait: mean 1, above 0 with probability 0.5", fmt.Sprint(res.WaitDist))

	var saved [2]struct {
		Rows []struct{ Prob, Time, Survival float64 }
	}
	text, err := json.Marshal([]json.Marshaler{res.QueueLengthDist, res.WaitDist})
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &saved))
	assert.InEpsilon(t, 0x1p-41, saved[0].Rows[40].Prob, 1e-13)
	assert.Less(t, saved[0].Rows[len(saved[0].Rows)-1].Survival, 1e-15)
	assert.InEpsilon(t, 1-saved[1].Rows[87].Prob, 0.5*math.Exp(-saved[1].Rows[87].Time/2), 1e-13)

	var csv strings.Builder
	require.NoError(t, res.QueueLengthDist.WriteCSV(&csv))
	require.NoError(t, res.WaitDist.WriteCSV(&csv))
	assert.Contains(t, csv.String(), "Customers,Prob,Survival\n0,0.5,0.5\n1,0.25,0.25\n")
	assert.Contains(t, csv.String(), "Prob,Time\n0.01,0\n")

	var zero queue.Result
	text, err = json.Marshal([]json.Marshaler{zero.QueueLengthDist, zero.WaitDist})
	require.NoError(t, err)
	assert.Contains(t, string(text), `[{"Rows":[]},{"Rows":[{"Prob":0.01,"Time":0},`)
}
