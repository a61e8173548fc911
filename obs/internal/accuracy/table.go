package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

// A table is Markdown. It shows one measure in full, and the errors of others.
type table struct{ strings.Builder }

func newTable(measure string, others ...string) *table {
	return headed(append([]string{"Case", "Method", measure, "True value", "Error"}, others...)...)
}

func headed(header ...string) *table {
	t := new(table)
	t.line(header)
	t.WriteString("|" + strings.Repeat("---|", len(header)) + "\n")
	return t
}

func (t *table) line(cells []string) { t.WriteString("| " + strings.Join(cells, " | ") + " |\n") }

// add adds a row, with a comparison for each measure. A result with notes gets a dagger.
func (t *table) add(name string, method obs.Method, notes string, first comparison, others ...comparison) {
	truth := first.truth.String()
	if first.truth.HalfWidth == 0 {
		truth = fmt.Sprintf("%.4g", first.truth.Mean)
	}
	cells := []string{name, "`" + string(method) + "`", fmt.Sprintf("%.4g", first.value), truth, first.String()}
	if notes != "" {
		cells[1] += " †"
	}
	for _, c := range others {
		cells = append(cells, c.String())
	}
	t.line(cells)
}

// A comparison holds a method's value and the true one.
type comparison struct {
	value float64
	truth sim.Estimate
}

// known returns an exact value as an estimate.
func known(value float64) sim.Estimate { return sim.Estimate{Mean: value, Count: 1} }

// miss returns how far off the value is, alike for too high and too low.
func (c comparison) miss() float64 { return math.Abs(math.Log(c.value / c.truth.Mean)) }

// String gives the error as a percentage, or as a factor if it is above 2.
func (c comparison) String() string {
	ratio := c.value / c.truth.Mean
	switch {
	case !c.truth.Observed():
		return c.truth.String()
	case ratio > 2:
		return "× " + factor(ratio)
	case ratio > 0 && ratio < 0.5:
		return "÷ " + factor(1/ratio)
	case c.truth.HalfWidth == 0:
		return fmt.Sprintf("%+.1f%%", 100*(ratio-1))
	}
	return fmt.Sprintf("%+.1f ± %.1f%%", 100*(ratio-1), 100*math.Abs(ratio)*c.truth.Precision())
}

// plan is that of every simulation, but for its seed. The seeds differ, so that
// the rows do not share their noise.
func (t *table) plan() sim.Plan {
	return sim.Plan{Seed: uint64(strings.Count(t.String(), "\n")), Precision: 0.005, Events: 1e8}
}

// settled refuses a simulation that had no time to warm up.
func settled(run sim.Run, err error) error {
	if err == nil && !run.WarmedUp {
		return fmt.Errorf("%d events are too few to warm up", run.Events)
	}
	return err
}

// factor formats a number above 1 without an exponent.
func factor(x float64) string {
	if x < 100 {
		return fmt.Sprintf("%.3g", x)
	}
	return fmt.Sprintf("%.0f", x)
}
