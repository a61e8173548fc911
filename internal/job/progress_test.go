package job

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic"
)

func TestAnOverdueReportIsRepeated(t *testing.T) {
	var got []ergodic.Progress
	j, err := New(t.Context(), &ergodic.Settings{Progress: func(p ergodic.Progress) { got = append(got, p) }})
	require.NoError(t, err)
	look := func(j *Job, due int64) {
		j.reporter.due.Store(due)
		require.NoError(t, j.Err())
	}
	first, stage := ergodic.Progress{Stage: "prepare"}, ergodic.Progress{Stage: "order", Done: 3}
	look(j, -1)
	require.NoError(t, j.Report(stage))
	look(j, math.MaxInt64)
	require.NoError(t, j.Silent().Report(ergodic.Progress{Stage: "inner"}))
	look(j.Silent(), -1)
	require.Equal(t, []ergodic.Progress{first, stage, stage}, got)
}
