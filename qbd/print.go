package qbd

import (
	"fmt"
	"io"

	"github.com/ergodic/ergodic/internal/layered"
	"github.com/ergodic/ergodic/internal/table"
)

// String returns the mean and some quantiles of the level.
func (d *solution) String() string {
	if d.levels == 0 {
		return "distribution with no levels"
	}
	levels := table.Count(d.levels, "level")
	if d.tail != nil {
		levels = "endless levels"
	}
	return fmt.Sprintf("distribution on %s: mean level %.6g, standard deviation %.6g, median %d, 99th percentile %d",
		levels, d.Moment(1), d.StdDev(), d.Quantile(0.5), d.Quantile(0.99))
}

// WriteCSV writes a row for each state, with the columns Level, Phase and Prob. An infinite
// chain is written until less than 1e-15 of the probability is left, or a million
// states above its boundary are written.
func (d *solution) WriteCSV(w io.Writer) error { return prefixed(d.table().WriteCSV(w)) }

// MarshalJSON encodes the rows of WriteCSV as objects under "Rows", and under "Beyond" the
// probability of the levels that they leave out.
func (d *solution) MarshalJSON() ([]byte, error) { return d.table().JSON() }

func (d *solution) table() table.Table {
	levels, beyond := d.levels, 0.0
	if d.tail != nil {
		first := d.first.Len()
		levels = min(d.Quantile(1-1e-15), first+1e6/d.Phases(first)) + 1
		beyond = d.Survival(levels - 1)
	}
	return table.Table{
		Facts: []table.Fact{{Name: "Beyond", Cell: table.Float(beyond)}}, Head: []string{"Level", "Phase", "Prob"},
		Rows: layered.Rows(levels, d.level),
	}
}

// String returns the number of levels, and the method if one is named.
func (c Chain) String() string {
	levels := table.Count(c.Levels, "level")
	if c.Levels == Unbounded {
		levels = "unbounded levels"
	}
	return table.WithMethod("quasi-birth-death chain of "+levels, string(c.Method))
}

// String returns the level from which the rates repeat.
func (h Homogeneous) String() string {
	return fmt.Sprint("quasi-birth-death chain of endless levels, alike from level ", h.Boundary)
}

// String returns the level from which the rates repeat.
func (c Jumping) String() string {
	return fmt.Sprint("chain of endless levels with jumps, alike from level ", c.Boundary)
}
