package count

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/ergodic/ergodic"
)

// Customers is a public distribution of a number of customers.
type Customers interface {
	Prob(n int) float64
	Survival(n int) float64
	Quantile(p float64) int
	Mean() float64
	StdDev() float64
}

// mostListed is the greatest count that is written out.
const mostListed = 1 << 24

// Summary describes d in one line.
func Summary(d Customers) string {
	if math.IsNaN(d.Mean()) {
		return "no distribution"
	}
	return fmt.Sprintf("customers: mean %.6g, standard deviation %.6g, median %d, 99th percentile %d", d.Mean(), d.StdDev(), d.Quantile(0.5), d.Quantile(0.99))
}

// lastListed returns the last count of d, or if there is none, the first beyond which
// about 1e-16 is left.
func lastListed(d Customers) (int, error) {
	last := d.Quantile(1)
	if last > mostListed {
		last = d.Quantile(1 - 1e-16)
	}
	if last < 0 || last > mostListed {
		return 0, fmt.Errorf("%w: the distribution has too many terms to list", ergodic.ErrTooLarge)
	}
	return last, nil
}

// MarshalJSON writes the mean of d, its probabilities from 0 on, and the probability
// beyond those. It writes null if d is not a distribution.
func MarshalJSON(d Customers) ([]byte, error) {
	out := struct {
		Mean   float64
		Probs  []float64
		Beyond float64
	}{Mean: d.Mean()}
	if math.IsNaN(out.Mean) {
		return []byte("null"), nil
	}
	last, err := lastListed(d)
	if err != nil {
		return nil, err
	}
	for n := range last + 1 {
		out.Probs = append(out.Probs, d.Prob(n))
	}
	out.Beyond = d.Survival(last)
	return json.Marshal(out)
}

// WriteCSV writes a header, and a row for each count that MarshalJSON lists.
func WriteCSV(w io.Writer, d Customers) (err error) {
	last := -1
	if !math.IsNaN(d.Mean()) {
		if last, err = lastListed(d); err != nil {
			return err
		}
	}
	out := bufio.NewWriter(w)
	_, err = fmt.Fprintln(out, "customers,probability,survival")
	for n := 0; n <= last && err == nil; n++ {
		_, err = fmt.Fprintf(out, "%d,%v,%v\n", n, d.Prob(n), d.Survival(n))
	}
	if err != nil {
		return err
	}
	return out.Flush()
}
