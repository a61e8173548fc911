package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/require"
)

func solve(t *testing.T, status int, stdin string, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	require.Equal(t, status, run(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr), stderr.String()+stdout.String())
	return stdout.String()
}

// rows runs the program for CSV, and returns the cells of each row by their headings.
func rows(t *testing.T, status int, stdin string, args ...string) (all []map[string]string) {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(solve(t, status, stdin, append(args, "-csv")...))).ReadAll()
	require.NoError(t, err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for k, heading := range records[0] {
			row[heading] = record[k]
		}
		all = append(all, row)
	}
	return all
}

func number(t *testing.T, cell string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(cell, 64)
	require.NoError(t, err)
	return x
}

// single is an M/M/1 queue whose service takes 1/4 on average.
func single(rate float64) string {
	return fmt.Sprintf(`{"Model": "Station", "Input": {"Arrivals": %v, "Service": 0.25, "Servers": 1}}`+"\n", rate)
}

func TestEveryModel(t *testing.T) {
	byModel := map[string]map[string]string{}
	for _, row := range rows(t, 0, "", "models.jsonl") {
		byModel[row["Model"]] = row
	}
	require.InEpsilon(t, 0.0681168348245, number(t, byModel["SharedConverters"]["Result.Blocking"]), 1e-11)
	require.InEpsilon(t, 0.333909115068, number(t, byModel["Network"]["Result.Classes[0].Throughput"]), 1e-11)
	require.InEpsilon(t, 0.5, number(t, byModel["Deterministic"]["Result.Wait"]), 1e-10)
	require.InEpsilon(t, 1./3, number(t, byModel["Priority"]["Result[0].ResponseTime"]), 1e-10)
	require.InEpsilon(t, 1, number(t, byModel["Replay"]["Result.Wait"]), 1e-10)
	require.Equal(t, "[[5.5,0],[0,0]]", byModel["SharedConverters"]["Input.Arrivals.D1"])

	answers := solve(t, 0, "", "models.jsonl")
	require.Equal(t, answers, solve(t, 0, answers, "-jobs", "1"), "answers can be asked again")
}

func TestOpenNetwork(t *testing.T) {
	const line = `{"Model": "Network", "Input": {"Stations": [{"Kind": "queue", "Servers": 1, "Times": [0.5]}], "Open": [{"ArrivalRate": 1, "Visits": [1]}]}}`
	require.InEpsilon(t, 1, number(t, rows(t, 0, line)[0]["Result.Stations[0].QueueLength"]), 1e-12)
	require.Contains(t, rows(t, 1, strings.Replace(line, "Visits", "Visit", 1))[0]["Error"], `"Visit" in Open[0]`)
}

func TestPercentiles(t *testing.T) {
	ask := func(request string) map[string]string {
		return rows(t, 0, `{"Percentiles": [25, 99.9], `+request[1:])[0]
	}
	// In this M/M/1 queue half have to wait, and both times then have the rate 2.
	row := ask(single(2))
	require.Equal(t, "0", row["Result.WaitPercentiles.25"])
	require.InEpsilon(t, math.Log(500)/2, number(t, row["Result.WaitPercentiles.99.9"]), 1e-9)
	require.InEpsilon(t, math.Log(1000)/2, number(t, row["Result.ResponseTimePercentiles.99.9"]), 1e-9)

	// The highest class does not see the others.
	row = ask(`{"Model": "Priority", "Input": {"Classes": [{"Arrivals": 2, "Service": 0.25}, {"Arrivals": 1, "Service": 0.1}], "Preemptive": true}}`)
	require.InEpsilon(t, math.Log(500)/2, number(t, row["Result[0].WaitPercentiles.99.9"]), 1e-9)

	row = ask(`{"Model": "Replay", "Input": {"Intervals": [1, 1, 4], "ServiceTimes": [4, 1, 1], "Servers": 1}}`)
	require.Equal(t, "3", row["Result.WaitPercentiles.99.9"])

	row = ask(`{"Model": "Deterministic", "Input": {"Arrivals": 0.5, "ServiceTime": 1, "Servers": 1}}`)
	require.Contains(t, row, "Result.WaitPercentiles.99.9")
	require.NotContains(t, row, "Result.ResponseTimePercentiles.99.9")
}

func TestAnswersKeepTheirOrder(t *testing.T) {
	var in strings.Builder
	for k := range 200 {
		in.WriteString(single(float64(k+1) / 64))
	}
	all := rows(t, 0, in.String(), "-jobs", "8")
	require.Len(t, all, 200)
	for k, row := range all {
		require.InEpsilon(t, 1/(4-float64(k+1)/64), number(t, row["Result.ResponseTime"]), 1e-12)
	}
}

func TestABadLineStopsNothing(t *testing.T) {
	bad := [][2]string{
		{`{"Model": "Station", "Input":`, "malformed"},
		{`not JSON`, "malformed"},
		{`{"Model": "Sta`, "malformed"},
		{`[1, 2`, "malformed"},
		{`}`, "malformed"},
		{"{\"ID\": \"\xff\"}", "no Model"},
		{`null`, "no Model"},
		{`[]`, "expected an object"},
		{`{"Model": "Shop", "Input": {}}`, "queue.Station"},
		{`{"Model": "Station"}`, `no "Input"`},
		{`{"Model": "Station", "Inputs": {}}`, `"Inputs"`},
		{`{"Model": "SharedConverters", "Input": {"Convertors": 3}}`, `"Convertors"`},
		{`{"Model": "Network", "Input": {"Classes": [{"Visit": [1]}]}}`, `"Visit" in Classes[0]`},
		{`{"Model": "CorrelatedStation", "Input": {"Arrivals": 1, "Service": 2}}`, "D0 and D1"},
		{`{"Model": "Provisioning", "Input": {}}`, "give one of"},
		{`{"Model": "Station", "Input": {}, "Simulate": {}}`, "no simulator"},
		{`{"Model": "Station", "Input": {"Servers": 1.5}}`, "whole number in Servers"},
		{`{"Model": "Slotted", "Input": {}, "Simulate": {"Sed": 1}}`, `"Sed" in Simulate`},
		{`{"Model": "Station", "Input": {}, "Percentiles": [100]}`, "between 0 and 100"},
		{`{"Model": "Slotted", "Input": {}, "Percentiles": [99]}`, "package queue"},
		{strings.TrimSpace(single(5)), "unstable"},
	}
	var in strings.Builder
	for _, c := range bad {
		in.WriteString(c[0] + "\n" + single(2))
	}
	lines := slices.Collect(strings.Lines(solve(t, 1, in.String())))
	require.Len(t, lines, 2*len(bad))
	for k, line := range lines {
		var answer struct {
			Result *struct{ QueueLength float64 }
			Error  string
		}
		require.NoError(t, json.Unmarshal([]byte(line), &answer))
		if k%2 == 0 {
			require.Contains(t, answer.Error, bad[k/2][1])
			require.Nil(t, answer.Result)
		} else {
			require.InEpsilon(t, 1, answer.Result.QueueLength, 1e-12)
		}
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + single(2))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	want := solve(t, 0, single(2))
	for _, text := range []string{
		"\ufeff" + single(2), "\r\n" + strings.TrimSpace(single(2)) + "\r\n\r\n", string(wide),
		"{\n  \"Model\": \"Station\",\n\n  \"Input\":\n{\n\"Arrivals\": 2,\n\"Service\":\n0.25, \"Servers\": 1\n}\n}",
	} {
		require.Equal(t, want, solve(t, 0, text), text)
	}
	require.Equal(t, want+want, solve(t, 0, "\ufeff[\n"+single(2)+","+strings.ReplaceAll(single(2), " ", "\r\n")+"]\n"), "an array")
	require.Equal(t, want+want, solve(t, 0, strings.ReplaceAll(single(2)+single(2), "\n", "\r")), "lines that end in CR")
	for _, one := range []string{"1.0", "1e0", "0.1E+1"} {
		require.Equal(t, "1", rows(t, 0, strings.Replace(single(2), `"Servers": 1`, `"Servers": `+one, 1))[0]["Result.QueueLength"], one)
	}
	const plan = `{"Model": "Slotted", "Input": {"Wavelengths": 1, "BurstSlots": 1, "LowRate": 1}, "Simulate": {"Events": 1e4, "Seed": 9007199254740993}}`
	row := rows(t, 0, plan)[0]
	require.Equal(t, [2]string{"10000", "9007199254740993"}, [2]string{row["Result.Run.Events"], row["Simulate.Seed"]})
	require.Equal(t, want, solve(t, 0, `{"Arrivals": 2, "Service": 0.25, "Servers": 1}`, "-model", "Station"))
	require.Equal(t, "'=1+1", rows(t, 0, `{"ID": "=1+1", `+single(2)[1:])[0]["ID"])
}

func TestSimulationAgreesWithSolution(t *testing.T) {
	text, err := os.ReadFile("models.jsonl")
	require.NoError(t, err)
	measures := map[string]string{"SharedConverters": "Blocking", "Segmentation": "Utilization", "Slotted": "Loss", "Broadcast": "Throughput", "JumpStart": "Throughput"}
	for line := range strings.Lines(string(text)) {
		exact := rows(t, 0, line)[0]
		simulate := []string{"-simulate", "-events", "200000", "-seed", "1"}
		if measure, ok := measures[exact["Model"]]; ok {
			row := rows(t, 0, line, simulate...)[0]
			require.InEpsilon(t, number(t, exact["Result."+measure]), number(t, row["Result."+measure+".Mean"]), 0.1, line)
		} else if exact["Model"] == "Network" {
			row, measure := rows(t, 0, line, simulate...)[0], "Classes[0].Throughput"
			require.Less(t, math.Abs(number(t, exact["Result."+measure])-number(t, row["Result."+measure])), 3*number(t, row["Result.HalfWidths."+measure]))
		}
	}
}

func TestBadArguments(t *testing.T) {
	for args, status := range map[string]int{"-jobs 0": 2, "-seed 3": 2, "-model Shop": 2, "-memory -1": 2, "-unknown": 2, "missing.jsonl": 1} {
		require.Empty(t, solve(t, status, "", strings.Fields(args)...), args)
	}
}
