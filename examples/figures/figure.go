package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"strconv"

	"github.com/ergodic/ergodic/obs/sim"
)

type paper struct {
	model, authors string
	figures        []figure
}

// figure is one picture: panels side by side, over one legend.
type figure struct {
	number int // in its paper
	title  string
	ours   string // the parameters that the paper omits
	remark string
	panels []panel

	name, source string // filled in from the paper
}

type panel struct {
	title  string
	x, y   axis
	series []series
}

type axis struct {
	label string
	log   bool
	ticks []float64 // nil to choose them
	zero  bool      // start at 0
	floor float64   // on a log scale, leave out what is below this
}

// series is a curve, and how to compute it. Either function may be nil.
type series struct {
	label    string
	key      string // stands for the label in the legend, if several series share it
	look     look
	solve    func(context.Context) ([]point, error)
	simulate func(context.Context, sim.Plan) ([]simulated, error)

	points    []point
	estimates []simulated
}

type look struct {
	colour, dash int
	marks        bool // at the points
	noLine       bool
}

type point struct{ x, y float64 }

type simulated struct {
	x float64
	sim.Estimate
	warmedUp bool
}

// trusted reports whether the interval means what it says.
func (s simulated) trusted() bool { return s.Count >= 100 && s.warmedUp }

// compute fills in every series. It simulates if plan is not nil.
func (f figure) compute(ctx context.Context, plan *sim.Plan, report func(done, total int)) error {
	var all []*series
	for _, p := range f.panels {
		for k := range p.series {
			all = append(all, &p.series[k])
		}
	}
	for k, s := range all {
		report(k, len(all))
		var err error
		if s.solve != nil {
			s.points, err = s.solve(ctx)
		}
		if err == nil && plan != nil && s.simulate != nil {
			s.estimates, err = s.simulate(ctx, *plan)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.label, err)
		}
	}
	return nil
}

// writeCSV writes one row for each point, solved or simulated. It includes the
// simulated points that are too uncertain to draw.
func (f figure) writeCSV(w io.Writer) error {
	text := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	rows := [][]string{{"panel", "series", "x_label", "y_label", "source", "x", "y", "half_width", "occurrences"}}
	for _, p := range f.panels {
		for _, s := range p.series {
			add := func(cells ...string) {
				rows = append(rows, append([]string{p.title, s.label, p.x.label, p.y.label}, cells...))
			}
			for _, at := range s.points {
				add("computed", text(at.x), text(at.y), "", "")
			}
			for _, e := range s.estimates {
				source, mean, halfWidth := "simulated", "", ""
				if !e.warmedUp {
					source = "simulated without full warm-up"
				}
				if e.Observed() {
					mean, halfWidth = text(e.Mean), text(e.HalfWidth)
				}
				add(source, text(e.x), mean, halfWidth, strconv.FormatInt(e.Count, 10))
			}
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
