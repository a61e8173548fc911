package table

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ergodic/ergodic/internal/wide"
)

func TestNamesStayTextAndNumbersKeepTheirDigits(t *testing.T) {
	rows := [][]Cell{
		{Of("=A1"), Float(0.1)}, {Of("007"), Float(-2)}, {Of("a,\"b\"\n"), Float(math.Inf(1))}, {Of("NaN"), Float(0)},
		{Of(-7), Number(wide.Signed{Positive: wide.Exp(-1000)})}, {Of(time.May), Float(1.0 / 3)}, {Of(struct{ n int }{2}), Float(1)},
	}
	table := Table{Title: "some rows", Head: []string{"State", "Value"}, Len: len(rows), Rows: slices.Values(rows)}
	var b strings.Builder
	require.NoError(t, table.WriteCSV(&b))
	require.Equal(t, "State,Value\n'=A1,0.1\n'007,-2\n\"a,\"\"b\"\"\n\",+Inf\n'NaN,0\n-7,5.075958898e-435\nMay,0.3333333333333333\n{n:2},1\n", b.String())

	text, err := table.JSON()
	require.NoError(t, err)
	var decoded struct {
		Rows []struct{ State, Value json.RawMessage }
	}
	require.NoError(t, json.Unmarshal(text, &decoded))
	require.Equal(t, `"007"`, string(decoded.Rows[1].State))
	require.Equal(t, `"+Inf"`, string(decoded.Rows[2].Value))
	require.Equal(t, `-7`, string(decoded.Rows[4].State))
	require.Len(t, strings.Split(table.String(), "\n"), 2+len(rows))
}
