package main

import (
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

var loadAxis = axis{label: "Load ρ"}

// segmentationPlot is a measure with its names.
type segmentationPlot struct {
	title string
	y     axis
	measure[obs.SegmentationResult, sim.SegmentationResult]
}

// segmentationFigures counts time in mean bursts, which are the paper's 10 ms.
func segmentationFigures() []figure {
	type (
		solved    = obs.SegmentationResult
		simulated = sim.SegmentationResult
		pick      = measure[solved, simulated]
	)
	ports := &family[obs.Segmentation, solved, simulated]{
		solver: obs.Segmentation.Solve, simulator: sim.Segmentation, run: func(r simulated) sim.Run { return r.Run },
	}
	port := func(wavelengths, degree int, load, retry float64) (obs.Segmentation, error) {
		return obs.Segmentation{
			Wavelengths: wavelengths, ConversionDegree: degree, OrbitLimit: 1000,
			ArrivalRate: load * float64(wavelengths), ServiceRate: 1, RetryRate: retry,
		}, nil
	}
	busy := segmentationPlot{"Busy wavelengths", axis{label: "Mean busy wavelengths E[S]"},
		pick{func(r solved) float64 { return r.BusyWavelengths }, func(r simulated) sim.Estimate { return r.BusyWavelengths }}}
	contention := segmentationPlot{"Contention", axis{label: "Contention probability", log: true, floor: 1e-8},
		pick{func(r solved) float64 { return r.Contention }, func(r simulated) sim.Estimate { return r.Contention }}}
	orbit := segmentationPlot{"Tails waiting to be sent again", axis{label: "Mean tails in the orbit E[N]", log: true, floor: 1e-6},
		pick{func(r solved) float64 { return r.Orbit }, func(r simulated) sim.Estimate { return r.Orbit }}}
	length := segmentationPlot{"Length of output bursts", axis{label: "Mean length, in original bursts of 10 ms", ticks: steps(0, 1, 0.2)},
		pick{solved: func(r solved) float64 { return r.OutputBurstLength }}}
	piece := pick{func(r solved) float64 { return r.PieceLength }, func(r simulated) sim.Estimate { return r.PieceLength }}

	const remark = "The orbit holds 1000 tails. Between d = 0 and full range the analysis is approximate."
	one := func(number int, title string, x, y axis, curves []series) figure {
		return figure{number: number, title: title, remark: remark, panels: []panel{{"", x, y, curves}}}
	}
	byLoad := func(wavelengths int, top float64, m pick) (curves []series) {
		for i, d := range []int{0, 1, 2, wavelengths - 1} {
			var simulateAt []float64
			if m.simulated != nil {
				simulateAt = steps(0.1, top-0.04, 0.1)
			}
			curves = append(curves, ports.sweep(fmt.Sprintf("d = %d", d), look{colour: i}, steps(0.05, top, 0.05), simulateAt,
				func(load float64) (obs.Segmentation, error) { return port(wavelengths, d, load, 0.1) }, m))
		}
		return curves
	}

	var figures []figure
	for k, w := range []int{8, 32} {
		againstLoad := func(number int, top float64, p segmentationPlot) figure {
			return one(number+k, fmt.Sprintf("%s against load, W = %d", p.title, w), loadAxis, p.y, byLoad(w, top, p.measure))
		}
		lengths := againstLoad(14, 0.8, length)
		lengths.panels[0].title = "The paper's E[L], averaged over time"
		lengths.panels = append(lengths.panels, panel{"Averaged over the pieces sent", loadAxis, length.y, byLoad(w, 0.8, piece)})

		var byDegree []series
		for i, load := range []float64{0.4, 0.6, 0.8} {
			degrees := steps(0, float64(w-1), 1)
			byDegree = append(byDegree, ports.sweep(fmt.Sprintf("load ρ = %g", load), look{colour: i, marks: true}, degrees, steps(0, float64(w-1-3*k), float64(w/8)),
				func(d float64) (obs.Segmentation, error) { return port(w, int(d), load, 0.1) }, contention.measure))
		}
		figures = append(figures, againstLoad(4, 1, busy), againstLoad(6, 0.8, contention), againstLoad(10, 0.8, orbit), lengths,
			one(8+k, fmt.Sprintf("Contention against conversion degree, W = %d", w), axis{label: "Conversion degree d"}, contention.y, byDegree))
	}
	for k, p := range []segmentationPlot{contention, orbit} {
		var curves []series
		for i, d := range []int{0, 1, 2, 7} {
			curves = append(curves, ports.sweep(fmt.Sprintf("d = %d", d), look{colour: i}, steps(0.01, 0.1, 0.005), steps(0.01, 0.1, 0.03),
				func(retry float64) (obs.Segmentation, error) { return port(8, d, 0.5, retry) }, p.measure))
		}
		figures = append(figures, one(12+k, p.title+" against retry rate, W = 8, ρ = 0.5", axis{label: "Retry rate λ′, per 10 ms"}, p.y, curves))
	}
	slices.SortFunc(figures, byNumber)
	return figures
}

func byNumber(a, b figure) int { return a.number - b.number }
