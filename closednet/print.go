package closednet

import (
	"fmt"
	"io"
	"slices"
	"strings"

	counts "github.com/ergodic/ergodic/internal/count"
	listing "github.com/ergodic/ergodic/internal/table"
)

// String returns the method, tables of the first stations and classes, and the Notes.
func (s Solution) String() string {
	kind := "approximate"
	if s.Exact {
		kind = "exact"
	}
	return strings.TrimSpace(tables(fmt.Sprintf("method %q, %s", s.Method, kind), s.Stations, s.Classes) + "\n" + s.Notes)
}

// String returns tables of the first stations and classes.
func (h HalfWidths) String() string { return tables("half-widths", h.Stations, h.Classes) }

// String returns the throughput and the cycle time in one line.
func (c ClassMeasures) String() string {
	return fmt.Sprintf("Throughput %.6g, CycleTime %.6g", c.Throughput, c.CycleTime)
}

var measureNames = []string{"Throughput", "Utilization", "QueueLength", "ResponseTime", "Wait", "Loss"}

// fields returns the address of each measure, in the order of measureNames.
func (m *Measures) fields() []*float64 {
	return []*float64{&m.Throughput, &m.Utilization, &m.QueueLength, &m.ResponseTime, &m.Wait, &m.Loss}
}

// String returns the measures in one line. It leaves out a Loss of 0.
func (m Measures) String() string {
	var parts []string
	for k, value := range m.fields() {
		if *value != 0 || measureNames[k] != "Loss" {
			parts = append(parts, fmt.Sprintf("%s %.6g", measureNames[k], *value))
		}
	}
	return strings.Join(parts, ", ")
}

func tables(title string, stations []Measures, classes []ClassMeasures) string {
	list := func(rows int, row func(i int) []*float64, head ...string) string {
		return listing.Table{Head: head, Len: rows, Rows: func(yield func([]listing.Cell) bool) {
			for i := range rows {
				cells := []listing.Cell{listing.Of(i)}
				for _, value := range row(i)[:len(head)-1] {
					cells = append(cells, listing.Float(*value))
				}
				if !yield(cells) {
					return
				}
			}
		}}.String()
	}
	head := append([]string{"Station"}, measureNames...)
	if !slices.ContainsFunc(stations, func(m Measures) bool { return m.Loss != 0 }) {
		head = head[:len(head)-1]
	}
	return title + list(len(stations), func(i int) []*float64 { return stations[i].fields() }, head...) +
		list(len(classes), func(r int) []*float64 { return []*float64{&classes[r].Throughput, &classes[r].CycleTime} }, "Class", "Throughput", "CycleTime")
}

// String returns the mean, the standard deviation and two quantiles in one line.
func (d *Distribution) String() string { return counts.Summary(d) }

// WriteCSV writes a row for each number, with the columns Customers, Prob and Survival.
func (d *Distribution) WriteCSV(w io.Writer) error { return counts.Listing(d).WriteCSV(w) }

// MarshalJSON encodes the rows of WriteCSV as objects under "Rows".
func (d *Distribution) MarshalJSON() ([]byte, error) { return counts.Listing(d).JSON() }
