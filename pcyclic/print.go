package pcyclic

import (
	"fmt"
	"io"

	"github.com/ergodic/ergodic/internal/table"
	"github.com/ergodic/ergodic/internal/wide"
)

// String returns a table of the first few probabilities.
func (d *Distribution) String() string { return d.table().String() }

// WriteCSV writes a row for each state, with the columns Slot, State and Prob.
func (d *Distribution) WriteCSV(w io.Writer) error {
	if err := d.table().WriteCSV(w); err != nil {
		return fmt.Errorf("pcyclic: %w", err)
	}
	return nil
}

// MarshalJSON encodes the method, and the rows of WriteCSV as objects under "Rows".
func (d *Distribution) MarshalJSON() ([]byte, error) { return d.table().JSON() }

func (d *Distribution) table() table.Table {
	return table.Table{
		Title: fmt.Sprintf("distribution on %s in %s", table.Count(len(d.prob), "state"), table.Count(d.Period(), "slot")),
		Facts: []table.Fact{{Name: "Method", Cell: table.Of(d.method)}}, Head: []string{"Slot", "State", "Prob"}, Len: len(d.prob),
		Rows: func(yield func([]table.Cell) bool) {
			for slot := range d.Period() {
				for state, p := range d.slot(slot) {
					if !yield([]table.Cell{table.Of(slot), table.Of(state), table.Number(wide.Signed{Positive: p})}) {
						return
					}
				}
			}
		},
	}
}

// String returns the period, and the method if one is named.
func (c Chain) String() string {
	return table.WithMethod("periodic chain of "+table.Count(c.Period, "slot"), string(c.Method))
}
