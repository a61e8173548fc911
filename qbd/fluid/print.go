package fluid

import (
	"cmp"
	"fmt"
	"io"
	"math"

	"github.com/ergodic/ergodic/internal/table"
)

// String returns the mean and some quantiles of the level, and the loss.
func (d *Distribution) String() string {
	return fmt.Sprintf("fluid level: mean %.6g, standard deviation %.6g, empty %.6g, 99th percentile %.6g, loss %.6g",
		d.Mean(), d.StdDev(), d.CDF(0), d.Quantile(0.99), d.Loss())
}

// WriteCSV writes quantiles of the level, with the columns Prob and Level: every hundredth, and
// then 0.999 and so on up to 1 - 1e-9.
func (d *Distribution) WriteCSV(w io.Writer) error { return prefixed(d.table().WriteCSV(w)) }

// MarshalJSON encodes the mean, the variance and the loss, and the rows of WriteCSV as objects
// under "Rows".
func (d *Distribution) MarshalJSON() ([]byte, error) {
	t := d.table()
	t.Facts = []table.Fact{
		{Name: "Mean", Cell: table.Float(d.Mean())}, {Name: "Variance", Cell: table.Float(d.Variance())}, {Name: "Loss", Cell: table.Float(d.Loss())},
	}
	return t.JSON()
}

func (d *Distribution) table() table.Table { return table.Quantiles("Level", d.Quantile) }

// String returns the number of states and the capacity.
func (q Queue) String() string {
	return fmt.Sprintf("fluid queue of %s, with the capacity %v", table.Count(len(q.Drifts), "state"), cmp.Or(q.Capacity, math.Inf(1)))
}
