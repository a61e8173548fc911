package main

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
	"github.com/ergodic/ergodic/qbd/phase"
)

var (
	ratioAxis       = axis{label: "Conversion ratio W/K"}
	blockingAxis    = axis{label: "Blocking probability", log: true}
	wavelengthsAxis = axis{label: "Wavelengths K", zero: true}
	convertersAxis  = axis{label: "Converters W", zero: true}
)

// traffic is one curve of a figure: arrivals at a rate that depends on its panel.
type traffic struct {
	label    string
	arrivals func(rate float64) phase.MAP
}

func convertersFigures() []figure {
	var regularity, correlation []traffic
	for _, scv := range []float64{0.25, 1, 4, 16} {
		regularity = append(regularity, traffic{fmt.Sprintf("γ = %g", scv), func(rate float64) phase.MAP { return renewal(rate, scv) }})
	}
	for _, decay := range []float64{0, 0.9, 0.99} {
		correlation = append(correlation, traffic{fmt.Sprintf("ψ = %g", decay), func(rate float64) phase.MAP {
			return phase.BalancedHyperexponential(1/rate, 16).Correlated(decay)
		}})
	}
	return append([]figure{
		{
			number: 2, title: "Blocking against the share of wavelengths that have a converter",
			remark: "Poisson arrivals; K wavelengths share W converters. Lines are exact.",
			panels: byWavelengths([]int{32, 128}, []float64{0.5, 0.7, 0.9}, true),
		},
		{
			number: 3, title: "Blocking against conversion ratio and load",
			remark: "Poisson arrivals. Each panel cuts one of the paper's three surfaces at seven loads.",
			panels: byWavelengths([]int{64, 128, 256}, steps(0.4, 1, 0.1), false),
		},
		solveTimes(),
		{
			number: 5, title: "Blocking and the variability of arrivals, K = 64", ours: "the loads and the values of γ",
			remark: "γ is the squared coefficient of variation of the time between arrivals: Erlang below 1, hyperexponential above.",
			panels: byLoad(regularity),
		},
		{
			number: 6, title: "Blocking and the correlation of arrivals, K = 64", ours: "the loads and the values of ψ",
			remark: "Hyperexponential times between arrivals with γ = 16, whose correlation decays by ψ at each lag.",
			panels: byLoad(correlation),
		},
	}, provisioningFigures()...)
}

func renewal(rate, scv float64) phase.MAP {
	if scv <= 1 {
		return phase.Erlang(int(1/scv), rate/scv).Renewal()
	}
	return phase.BalancedHyperexponential(1/rate, scv).Renewal()
}

func byWavelengths(wavelengths []int, loads []float64, simulate bool) (panels []panel) {
	for _, k := range wavelengths {
		p := panel{title: fmt.Sprintf("K = %d", k), x: ratioAxis, y: blockingAxis}
		for i, load := range loads {
			s := blockingCurve(fmt.Sprintf("load ρ = %g", load), i, k, phase.Poisson(load*float64(k)))
			if !simulate {
				s.simulate = nil
			}
			p.series = append(p.series, s)
		}
		panels = append(panels, p)
	}
	return panels
}

func byLoad(curves []traffic) (panels []panel) {
	for _, load := range []float64{0.5, 0.7} {
		p := panel{title: fmt.Sprintf("load ρ = %g", load), x: ratioAxis, y: blockingAxis}
		for i, c := range curves {
			p.series = append(p.series, blockingCurve(c.label, i, 64, c.arrivals(load*64)))
		}
		panels = append(panels, p)
	}
	return panels
}

// blockingCurve solves for every number of converters in one pass.
func blockingCurve(label string, colour, wavelengths int, arrivals phase.MAP) series {
	type result = sim.SharedConvertersResult
	port := func(ratio float64) (obs.SharedConverters, error) {
		converters := int(ratio * float64(wavelengths))
		return obs.SharedConverters{Wavelengths: wavelengths, Converters: converters, Arrivals: arrivals, ServiceRate: 1}, nil
	}
	ports := family[obs.SharedConverters, obs.SharedConvertersResult, result]{
		simulator: sim.SharedConverters, run: func(r result) sim.Run { return r.Run },
	}
	s := ports.sweep(label, look{colour: colour}, nil, steps(0, 1, 0.125), port,
		measure[obs.SharedConvertersResult, result]{simulated: func(r result) sim.Estimate { return r.Blocking }})
	s.solve = func(ctx context.Context) (points []point, err error) {
		full, _ := port(1)
		blocking, err := full.BlockingCurve(ctx, nil)
		for w, p := range blocking {
			points = append(points, point{float64(w) / float64(wavelengths), p})
		}
		return points, err
	}
	return s
}

func solveTimes() figure {
	fastest := func(ctx context.Context, wavelengths, converters float64) (float64, error) {
		port := obs.SharedConverters{Wavelengths: int(wavelengths), Converters: int(converters), Arrivals: phase.Poisson(64), ServiceRate: 1}
		least := math.Inf(1)
		for range 5 {
			start := time.Now()
			if _, err := port.Solve(ctx, nil); err != nil {
				return 0, err
			}
			least = min(least, 1000*time.Since(start).Seconds())
		}
		return least, nil
	}
	const label = "the fastest of five solves"
	timeAxis := axis{label: "Time (ms)", zero: true}
	return figure{
		number: 4, title: "Time to solve one port", ours: "the range of K",
		remark: "Poisson arrivals of 64 erlangs. The times are this library's, on the computer that drew the figure.",
		panels: []panel{
			{"K = 128", convertersAxis, timeAxis, []series{curve(label, look{marks: true}, steps(0, 128, 8),
				func(ctx context.Context, w float64) (float64, error) { return fastest(ctx, 128, w) })}},
			{"W = 80", wavelengthsAxis, timeAxis, []series{curve(label, look{marks: true}, steps(80, 256, 16),
				func(ctx context.Context, k float64) (float64, error) { return fastest(ctx, k, 80) })}},
		},
	}
}

func provisioning(rate, target float64) obs.Provisioning {
	return obs.Provisioning{Arrivals: phase.Poisson(rate), ServiceRate: 1, Target: target}
}

func targetLabel(target float64) string {
	return fmt.Sprintf("blocking ≤ 1e%.0f", math.Log10(target))
}

func frontier(target float64, colour int) series {
	return series{label: targetLabel(target), look: look{colour: colour}, solve: func(ctx context.Context) (points []point, err error) {
		designs, err := provisioning(15, target).Frontier(ctx, 160, nil)
		for _, d := range designs {
			points = append(points, point{float64(d.Wavelengths), float64(d.Converters)})
		}
		return points, err
	}}
}

// cheapest returns the series of the cheapest ports at the given arrival rates.
func cheapest(label string, l look, rates []float64, target, cost float64) series {
	return series{label: label, look: l, solve: func(ctx context.Context) (points []point, err error) {
		for _, rate := range rates {
			d, err := provisioning(rate, target).Cheapest(ctx, cost, nil)
			if err != nil {
				return nil, err
			}
			points = append(points, point{float64(d.Wavelengths), float64(d.Converters)})
		}
		return points, nil
	}}
}

// equalCost returns a stretch of the line of ports that cost as much as the
// cheapest one, which it touches.
func equalCost(optimum series, cost float64) series {
	return series{
		label: fmt.Sprintf("equal cost, α = %g", cost), look: look{colour: optimum.look.colour, dash: dashed},
		solve: func(ctx context.Context) ([]point, error) {
			at, err := optimum.solve(ctx)
			if err != nil {
				return nil, err
			}
			k, w := at[0].x, at[0].y
			return []point{{k / 2, w + k/2/cost}, {k * 3 / 2, w - k/2/cost}}, nil
		},
	}
}

func provisioningFigures() []figure {
	var frontiers, ratios, growth []series
	for i, target := range []float64{1e-4, 1e-8, 1e-12} {
		frontiers = append(frontiers, frontier(target, i))
		ratios = append(ratios, curve(targetLabel(target), look{colour: i, marks: true}, steps(1, 20, 1),
			func(ctx context.Context, cost float64) (float64, error) {
				d, err := provisioning(15, target).Cheapest(ctx, cost, nil)
				return float64(d.Converters) / float64(d.Wavelengths), err
			}))
	}
	tangents := []series{frontier(1e-4, black)}
	for i, cost := range []float64{2, 6, 15} {
		optimum := cheapest(fmt.Sprintf("cheapest, α = %g", cost), look{colour: i, marks: true, noLine: true}, []float64{15}, 1e-4, cost)
		tangents = append(tangents, optimum, equalCost(optimum, cost))
		growth = append(growth, cheapest(fmt.Sprintf("α = %g", cost), look{colour: i, marks: true}, steps(10, 50, 10), 1e-8, cost))
	}
	const costs = "A converter costs as much as α wavelengths; a tie goes to the fewest wavelengths."
	return []figure{
		{
			number: 7, title: "Converters needed for a target, λ = 15", ours: "the targets and the range of K",
			panels: []panel{{"", wavelengthsAxis, convertersAxis, frontiers}},
		},
		{
			number: 8, title: "The cheapest ports that block at most 1e-4, λ = 15", remark: costs,
			panels: []panel{{"", wavelengthsAxis, convertersAxis, tangents}},
		},
		{
			number: 9, title: "Conversion ratio of the cheapest port, λ = 15", remark: costs, ours: "the range of α",
			panels: []panel{{"", axis{label: "Cost of a converter α"}, ratioAxis, ratios}},
		},
		{
			number: 10, title: "The cheapest ports that block at most 1e-8, as traffic grows", ours: "the values of α",
			remark: "Along each line, λ is 10, 20, 30, 40 and 50. " + costs,
			panels: []panel{{"", wavelengthsAxis, convertersAxis, growth}},
		},
	}
}
