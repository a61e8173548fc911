package count

import (
	"fmt"
	"math"

	listing "github.com/ergodic/ergodic/internal/table"
)

// Customers is a public distribution of a number of customers.
type Customers interface {
	Prob(n int) float64
	Survival(n int) float64
	Quantile(p float64) int
	Mean() float64
	StdDev() float64
}

// Summary describes d in one line.
func Summary(d Customers) string {
	if math.IsNaN(d.Mean()) {
		return "no distribution"
	}
	return fmt.Sprintf("customers: mean %.6g, standard deviation %.6g, median %d, 99th percentile %d", d.Mean(), d.StdDev(), d.Quantile(0.5), d.Quantile(0.99))
}

// Listing returns a row for each count of d. Counts without end are listed until less than
// 1e-15 of the probability is left, or up to a million.
func Listing(d Customers) listing.Table {
	last := d.Quantile(1)
	if math.IsNaN(d.Mean()) {
		last = -1
	} else if last == math.MaxInt {
		last = min(d.Quantile(1-1e-15), 1e6)
	}
	return listing.Table{Head: []string{"Customers", "Prob", "Survival"}, Rows: func(yield func([]listing.Cell) bool) {
		for n := 0; n <= last; n++ {
			if !yield([]listing.Cell{listing.Of(n), listing.Float(d.Prob(n)), listing.Float(d.Survival(n))}) {
				return
			}
		}
	}}
}
