package pcyclic

import (
	"fmt"
	"io"

	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/table"
)

// String returns a table of the first few probabilities.
func (d *Distribution) String() string { return d.table().String() }

// WriteCSV writes a row for each state, with the columns Slot, State and Prob.
func (d *Distribution) WriteCSV(w io.Writer) error { return prefixed(d.table().WriteCSV(w)) }

// MarshalJSON encodes the method, and the rows of WriteCSV as objects under "Rows".
func (d *Distribution) MarshalJSON() ([]byte, error) { return d.table().JSON() }

func (d *Distribution) table() table.Table {
	return table.Table{
		Title: fmt.Sprintf("distribution on %s in %s", table.Count(len(d.prob), "state"), table.Count(d.Period(), "slot")),
		Facts: []table.Fact{{Name: "Method", Cell: table.Of(d.method)}}, Head: []string{"Slot", "State", "Prob"}, Len: len(d.prob),
		Rows: layered.Rows(d.Period(), d.slot),
	}
}

// String returns the period, and the method if one is named.
func (c Chain) String() string {
	return table.WithMethod("periodic chain of "+table.Count(c.Period, "slot"), string(c.Method))
}
