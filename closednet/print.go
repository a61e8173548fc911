package closednet

import (
	"fmt"
	"io"
	"slices"
	"strings"

	counts "github.com/ergodic/ergodic/internal/count"
)

// shown is the most rows of a printed table.
const shown = 20

// String returns the method, tables of the first stations and classes, and the Notes.
func (s Solution) String() string {
	kind := "approximate"
	if s.Exact {
		kind = "exact"
	}
	text := fmt.Sprintf("method %q, %s\n%s", s.Method, kind, tables(s.Stations, s.Classes))
	return strings.TrimSpace(text + s.Notes)
}

// String returns tables of the first stations and classes.
func (h HalfWidths) String() string {
	return strings.TrimSpace("half-widths\n" + tables(h.Stations, h.Classes))
}

// String returns the throughput and the cycle time in one line.
func (c ClassMeasures) String() string {
	return fmt.Sprintf("Throughput %.6g, CycleTime %.6g", c.Throughput, c.CycleTime)
}

var measureNames = []string{"Throughput", "Utilization", "QueueLength", "ResponseTime", "Wait", "Loss"}

func (m Measures) values() []float64 {
	return []float64{m.Throughput, m.Utilization, m.QueueLength, m.ResponseTime, m.Wait, m.Loss}
}

// String returns the measures in one line. It leaves out a Loss of 0.
func (m Measures) String() string {
	var parts []string
	for k, value := range m.values() {
		if value != 0 || measureNames[k] != "Loss" {
			parts = append(parts, fmt.Sprintf("%s %.6g", measureNames[k], value))
		}
	}
	return strings.Join(parts, ", ")
}

func tables(stations []Measures, classes []ClassMeasures) string {
	var text strings.Builder
	write := func(title string, names []string, rows int, row func(i int) []float64) {
		fmt.Fprintf(&text, "%7s", title)
		for _, name := range names {
			fmt.Fprintf(&text, " %12s", name)
		}
		for i := range min(rows, shown) {
			fmt.Fprintf(&text, "\n%7d", i)
			for _, value := range row(i)[:len(names)] {
				fmt.Fprintf(&text, " %12.6g", value)
			}
		}
		if rows > shown {
			fmt.Fprintf(&text, "\n    ... and %d more", rows-shown)
		}
		text.WriteByte('\n')
	}
	names := measureNames
	if !slices.ContainsFunc(stations, func(m Measures) bool { return m.Loss != 0 }) {
		names = names[:len(names)-1]
	}
	write("station", names, len(stations), func(i int) []float64 { return stations[i].values() })
	write("class", []string{"Throughput", "CycleTime"}, len(classes), func(r int) []float64 { return []float64{classes[r].Throughput, classes[r].CycleTime} })
	return text.String()
}

// String returns the mean, the standard deviation and two quantiles in one line.
func (d *Distribution) String() string { return counts.Summary(d) }

// WriteCSV writes a row for each number, with the columns Customers, Prob and Survival.
func (d *Distribution) WriteCSV(w io.Writer) error { return counts.Listing(d).WriteCSV(w) }

// MarshalJSON encodes the rows of WriteCSV as objects under "Rows".
func (d *Distribution) MarshalJSON() ([]byte, error) { return counts.Listing(d).JSON() }
