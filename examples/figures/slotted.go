package main

import (
	"context"
	"fmt"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

type slottedMeasure = measure[obs.SlottedResult, sim.SlottedResult]

var (
	lossAxis  = axis{label: "Loss probability", log: true}
	slotsAxis = axis{label: "Burst length L, in slots"}

	totalLoss = slottedMeasure{func(r obs.SlottedResult) float64 { return r.Loss }, func(r sim.SlottedResult) sim.Estimate { return r.Loss }}
	highLoss  = slottedMeasure{func(r obs.SlottedResult) float64 { return r.HighLoss }, func(r sim.SlottedResult) sim.Estimate { return r.HighLoss }}
	lowLoss   = slottedMeasure{func(r obs.SlottedResult) float64 { return r.LowLoss }, func(r sim.SlottedResult) sim.Estimate { return r.LowLoss }}

	loads, simulatedLoads = steps(0.1, 1, 0.05), steps(0.1, 1, 0.1)
)

// scheme is a way to favour the high-priority class.
type scheme struct {
	name     string
	priority bool
	offset   int
	method   obs.Method
}

var (
	bestEffort  = scheme{name: "best effort"}
	priority    = scheme{name: "priority", priority: true}
	unityOffset = scheme{name: "unity offset", offset: 1}
	hybrid      = scheme{name: "hybrid", priority: true, offset: 1}
)

// at returns a switch in which the share low of the load has low priority.
func (s scheme) at(wavelengths, slots int, load, low float64) (obs.Slotted, error) {
	rate := load * float64(wavelengths) / float64(slots)
	return obs.Slotted{
		Wavelengths: wavelengths, BurstSlots: slots, HighRate: (1 - low) * rate, LowRate: low * rate,
		Priority: s.priority, Offset: s.offset, Method: s.method,
	}, nil
}

// slotted makes the figures of the slotted switch.
type slotted struct {
	family[obs.Slotted, obs.SlottedResult, sim.SlottedResult]
}

func slottedFigures() []figure {
	var s slotted
	s.solver, s.simulator, s.run = obs.Slotted.Solve, sim.Slotted, func(r sim.SlottedResult) sim.Run { return r.Run }
	return []figure{
		s.bestEffortByLoad(), s.bestEffortBySlots(),
		s.classesByLoad(6, priority), s.classesByLoad(7, hybrid), s.classesByLoad(8, unityOffset),
		s.lossRatios(), s.byShare(), s.bySlots(), s.byWavelengths(), s.byOffset(),
	}
}

// classes returns the losses of both classes, in one colour.
func (s *slotted) classes(label string, colour int, solveAt, simulateAt []float64, model func(float64) (obs.Slotted, error)) []series {
	return []series{
		s.sweep(label+", high priority", look{colour: colour}, solveAt, simulateAt, model, highLoss),
		s.sweep(label+", low priority", look{colour: colour, dash: dashed}, solveAt, simulateAt, model, lowLoss),
	}
}

func erlangB(wavelengths int, load float64) (float64, error) {
	return obs.ErlangB(wavelengths, load*float64(wavelengths)), nil
}

func (s *slotted) bestEffortByLoad() figure {
	f := figure{number: 3, title: "Best effort: loss against load", ours: "the values of L", remark: "Erlang B is for ρW erlangs."}
	for _, w := range []int{2, 8} {
		p := panel{title: fmt.Sprintf("W = %d", w), x: loadAxis, y: lossAxis}
		for i, slots := range []int{1, 2, 4, 8} {
			p.series = append(p.series, s.sweep(fmt.Sprintf("L = %d", slots), look{colour: i}, loads, simulatedLoads,
				func(load float64) (obs.Slotted, error) { return bestEffort.at(w, slots, load, 1) }, totalLoss))
		}
		p.series = append(p.series, curve("Erlang B", look{colour: black, dash: dotted}, loads,
			func(_ context.Context, load float64) (float64, error) { return erlangB(w, load) }))
		f.panels = append(f.panels, p)
	}
	return f
}

func (s *slotted) bestEffortBySlots() figure {
	slots := steps(1, 8, 1)
	pair := func(label string, colour, w int, load float64) []series {
		return []series{
			s.sweep(label, look{colour: colour, marks: true}, slots, slots,
				func(l float64) (obs.Slotted, error) { return bestEffort.at(w, int(l), load, 1) }, totalLoss),
			curve(label+", Erlang B", look{colour: colour, dash: dotted}, slots,
				func(context.Context, float64) (float64, error) { return erlangB(w, load) }),
		}
	}
	left, right := panel{title: "ρ = 0.4", x: slotsAxis, y: lossAxis}, panel{title: "W = 8", x: slotsAxis, y: lossAxis}
	for i, w := range []int{2, 4, 6, 8} {
		left.series = append(left.series, pair(fmt.Sprintf("W = %d", w), i, w, 0.4)...)
	}
	for i, load := range []float64{0.3, 0.5, 0.7} {
		right.series = append(right.series, pair(fmt.Sprintf("ρ = %g", load), 4+i, 8, load)...)
	}
	return figure{
		number: 4, title: "Best effort: loss against burst length", panels: []panel{left, right},
		ours: "the range of L, the values of W on the left and those of ρ on the right",
	}
}

func (s *slotted) classesByLoad(number int, how scheme) figure {
	f := figure{number: number, title: fmt.Sprintf("Loss of each class under the %s scheme, L = 3", how.name), remark: "The classes have equal rates. Lines are exact."}
	p := panel{x: loadAxis, y: lossAxis}
	for i, w := range []int{2, 8} {
		p.series = append(p.series, s.classes(fmt.Sprintf("W = %d", w), i, loads, simulatedLoads,
			func(load float64) (obs.Slotted, error) { return how.at(w, 3, load, 0.5) })...)
		if how == unityOffset {
			fitted := scheme{offset: 1, method: obs.DPH}
			p.series = append(p.series, s.approximation(fmt.Sprintf("W = %d, the paper's D-PH", w), i, simulatedLoads,
				func(load float64) (obs.Slotted, error) { return fitted.at(w, 3, load, 0.5) })...)
		}
	}
	f.panels = []panel{p}
	return f
}

// approximation returns the losses of both classes as crosses.
func (s *slotted) approximation(label string, colour int, at []float64, model func(float64) (obs.Slotted, error)) []series {
	both := s.classes(label, colour, at, nil, model)
	for k := range both {
		both[k].look.marks, both[k].look.noLine, both[k].key = true, true, label
	}
	return both
}

func (s *slotted) lossRatios() figure {
	f := figure{number: 9, title: "How far each scheme sets the classes apart", remark: "The classes have equal rates. All three schemes are solved exactly."}
	for _, slots := range []int{3, 5} {
		p := panel{title: fmt.Sprintf("L = %d", slots), x: loadAxis, y: axis{label: "Θ, low-priority loss over high-priority loss", log: true}}
		for dash, w := range []int{8, 2} {
			for i, how := range []scheme{priority, unityOffset, hybrid} {
				p.series = append(p.series, s.sweep(fmt.Sprintf("%s, W = %d", how.name, w), look{colour: i, dash: dash}, loads, nil,
					func(load float64) (obs.Slotted, error) { return how.at(w, slots, load, 0.5) }, slottedMeasure{solved: obs.SlottedResult.LossRatio}))
			}
		}
		f.panels = append(f.panels, p)
	}
	return f
}

func (s *slotted) byShare() figure {
	p := panel{x: axis{label: "Share of the traffic that has low priority"}, y: lossAxis}
	for i, w := range []int{2, 4, 8} {
		label, shares := fmt.Sprintf("W = %d", w), steps(0, 0.95, 0.05)
		model := func(low float64) (obs.Slotted, error) { return hybrid.at(w, 3, 0.3, low) }
		p.series = append(p.series, s.classes(label, i, shares, steps(0.1, 0.9, 0.2), model)...)
		p.series = append(p.series, s.sweep(label+", all bursts", look{colour: i, dash: dotted}, shares, nil, model, totalLoss))
	}
	return figure{
		number: 10, title: "Hybrid scheme: loss against the mix of classes, L = 3, ρ = 0.3", panels: []panel{p},
		remark: "The loss of all bursts is nearly constant, but not exactly.", ours: "the values of W",
	}
}

func (s *slotted) bySlots() figure {
	p := panel{x: slotsAxis, y: lossAxis}
	for i, load := range []float64{0.3, 0.5, 0.7} {
		p.series = append(p.series, s.classes(fmt.Sprintf("ρ = %g", load), i, steps(1, 8, 1), steps(1, 8, 1),
			func(slots float64) (obs.Slotted, error) { return hybrid.at(8, int(slots), load, 0.5) })...)
	}
	return figure{number: 11, title: "Hybrid scheme: loss against burst length, W = 8", panels: []panel{p}, ours: "the loads and the range of L"}
}

func (s *slotted) byWavelengths() figure {
	p := panel{x: axis{label: "Wavelengths W"}, y: lossAxis}
	for i, load := range []float64{0.3, 0.5, 0.7} {
		p.series = append(p.series, s.classes(fmt.Sprintf("ρ = %g", load), i, steps(2, 16, 1), steps(2, 16, 2),
			func(w float64) (obs.Slotted, error) { return hybrid.at(int(w), 3, load, 0.5) })...)
	}
	return figure{number: 12, title: "Hybrid scheme: loss against wavelengths, L = 3", panels: []panel{p}, ours: "the loads and the range of W"}
}

func (s *slotted) byOffset() figure {
	f := figure{
		number: 13, title: "Loss against the offset, L = 5, W = 8", ours: "the range of M, and the form of the regression",
		remark: "Lines are exact, also beyond M = 1, where the paper has only simulation.",
	}
	for _, load := range []float64{0.3, 0.7} {
		p := panel{title: fmt.Sprintf("ρ = %g", load), x: axis{label: "Offset M, in slots"}, y: lossAxis}
		for i, name := range []string{"offset alone", "hybrid"} {
			by := func(method obs.Method) func(float64) (obs.Slotted, error) {
				return func(m float64) (obs.Slotted, error) {
					return scheme{priority: i == 1, offset: int(m), method: method}.at(8, 5, load, 0.5)
				}
			}
			p.series = append(p.series, s.classes(name, i, steps(0, 8, 1), steps(0, 8, 1), by(obs.Exact))...)
			p.series = append(p.series, s.approximation(name+", the paper's regression", i, steps(2, 8, 1), by(obs.Regression))...)
		}
		f.panels = append(f.panels, p)
	}
	return f
}
