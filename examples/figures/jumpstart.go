package main

import (
	"fmt"
	"slices"

	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/obs/sim"
)

type (
	ingressResult  = obs.JumpStartResult
	ingressSim     = sim.JumpStartResult
	ingressMeasure = measure[ingressResult, ingressSim]
)

var (
	waitAxis     = axis{label: "Mean wait", zero: true}
	doublingAxis = axis{label: "Wavelengths W", log: true, ticks: []float64{2, 4, 8, 16, 32, 64, 128}}

	meanWait = ingressMeasure{func(r ingressResult) float64 { return r.Wait }, func(r ingressSim) sim.Estimate { return r.Wait }}
)

func userWait(user int) ingressMeasure {
	return ingressMeasure{func(r ingressResult) float64 { return r.UserWait[user] }, func(r ingressSim) sim.Estimate { return r.UserWait[user] }}
}

func userThroughput(user int) ingressMeasure {
	return ingressMeasure{func(r ingressResult) float64 { return r.UserThroughput[user] }, func(r ingressSim) sim.Estimate { return r.UserThroughput[user] }}
}

// hotSpots returns a routing in which each of the last hot ports gets share, and
// the others split the rest.
func hotSpots(ports, hot int, share float64) []float64 {
	rest := (1 - float64(hot)*share) / float64(ports-hot)
	return append(slices.Repeat([]float64{rest}, ports-hot), slices.Repeat([]float64{share}, hot)...)
}

// users are the parameters of a group of users, as the paper's tables give them.
type users struct {
	count                             int
	load, meanBurst, ratio, shortProb float64
	routing                           []float64
}

func withUsers(m obs.JumpStart, groups ...users) (obs.JumpStart, error) {
	for _, g := range groups {
		source, err := obs.SourceFromLoad(g.load, g.meanBurst, g.ratio, g.shortProb)
		if err != nil {
			return m, err
		}
		m.Users = append(m.Users, obs.UserGroup{Count: g.count, Source: source, Routing: g.routing})
	}
	return m, nil
}

// ingress makes the figures of the JumpStart switch.
type ingress struct {
	family[obs.JumpStart, ingressResult, ingressSim]
}

func jumpStartFigures() []figure {
	var s ingress
	s.solver, s.simulator, s.run = obs.JumpStart.Solve, sim.JumpStart, func(r ingressSim) sim.Run { return r.Run }
	return slices.Concat([]figure{s.classesConverge()}, s.likeUsers(10, false), s.likeUsers(13, true), s.unlikeUsers(), s.manyWavelengths(), []figure{s.unlikeLoads()})
}

func (s *ingress) classesConverge() figure {
	var groups []users
	for _, k := range steps(1, 4, 1) {
		groups = append(groups, users{1, k / 5, 2 * k, 20 * k, k / 5, hotSpots(5, 1, 1)})
	}
	model := func(w float64) (obs.JumpStart, error) {
		return withUsers(obs.JumpStart{Wavelengths: int(w), Converters: true, RetryRate: 0.1, Method: obs.HAM}, groups...)
	}
	x := axis{label: doublingAxis.label, log: true, ticks: doublingAxis.ticks[:5]}
	p := panel{x: x, y: waitAxis}
	for user := range groups {
		p.series = append(p.series, s.sweep(fmt.Sprintf("user %d", user+1), look{colour: user, marks: true}, x.ticks, x.ticks, model, userWait(user)))
	}
	p.series = append(p.series, s.sweep("all users", look{colour: black, dash: dashed}, x.ticks, x.ticks, model, meanWait))
	return figure{
		number: 9, title: "The waits of unlike users at one port draw together", panels: []panel{p},
		remark: "The users of its table 2. Lines are the heuristic aggregation method, which is approximate.",
	}
}

func (s *ingress) likeUsers(first int, converters bool) (figures []figure) {
	with := "without"
	if converters {
		with = "with"
	}
	for k, show := range []struct {
		title, y string
		ingressMeasure
	}{
		{"Throughput", "Bursts in a unit of time", ingressMeasure{
			func(r ingressResult) float64 { return r.Throughput }, func(r ingressSim) sim.Estimate { return r.Throughput }}},
		{"Utilization", "Busy share of the output wavelengths", ingressMeasure{
			func(r ingressResult) float64 { return r.Utilization }, func(r ingressSim) sim.Estimate { return r.Utilization }}},
		{"Wait", waitAxis.label, meanWait},
	} {
		p := panel{x: axis{label: "Users N"}, y: axis{label: show.y, zero: true}}
		for i, scv := range []float64{1, 100} {
			model := func(n float64) (obs.JumpStart, error) {
				source, err := obs.SourceFromSCV(1/1.2, 1, scv, 0.99) // idle for 0.2 between bursts of 1
				return obs.JumpStart{
					Wavelengths: 32, Converters: converters, RetryRate: 1, Method: obs.Marie,
					Users: []obs.UserGroup{{Count: int(n), Source: source, Routing: hotSpots(16, 1, 0.1)}},
				}, err
			}
			at := steps(1, 15, 2)
			p.series = append(p.series, s.sweep(fmt.Sprintf("c²(A) = %g", scv), look{colour: i, marks: true}, at, at, model, show.ingressMeasure))
		}
		figures = append(figures, figure{
			number: first + k, title: fmt.Sprintf("%s of a switch %s converters", show.title, with), panels: []panel{p},
			remark: "16 ports of 32 wavelengths. Lines are Marie's method, which is approximate.", ours: "the values of N",
		})
	}
	return figures
}

func (s *ingress) unlikeUsers() (figures []figure) {
	index := steps(1, 16, 1)
	var groups []users
	for _, i := range index {
		groups = append(groups, users{1, 0.3, 1, 100, (i + 1) / 20, hotSpots(16, 1, 0.1)})
	}
	model := func(float64) (obs.JumpStart, error) {
		return withUsers(obs.JumpStart{Wavelengths: 32, RetryRate: 1, Method: obs.HAM}, groups...)
	}
	for k, show := range []struct {
		title, y string
		of       func(user int) ingressMeasure
	}{{"Throughput", "Bursts in a unit of time", userThroughput}, {"Wait", waitAxis.label, userWait}} {
		curve := s.sweepBy("heuristic aggregation (approximate)", look{marks: true}, index, index, model,
			func(user float64) ingressMeasure { return show.of(int(user) - 1) })
		figures = append(figures, figure{
			number: 16 + k, title: show.title + " of each user, without converters",
			remark: "16 ports of 32 wavelengths. The share of short bursts rises from 10% for user 1 to 85% for user 16.",
			panels: []panel{{"", axis{label: "User"}, axis{label: show.y}, []series{curve}}},
		})
	}
	return figures
}

const largeW = "8 users and 10 ports, with converters. Lines are the paper's approximation for many wavelengths."

func (s *ingress) manyWavelengths() []figure {
	wait := func(label string, colour int, load, hot, orbit float64) series {
		return s.sweep(label, look{colour: colour, marks: true}, doublingAxis.ticks, doublingAxis.ticks[:5], func(w float64) (obs.JumpStart, error) {
			return withUsers(obs.JumpStart{Wavelengths: int(w), Converters: true, RetryRate: 1 / orbit, Method: obs.LargeW},
				users{8, load, 1, 100, 0.9, hotSpots(10, 2, hot)})
		}, meanWait)
	}
	var byLoad, byPattern, byOrbit []series
	for i := range 3 {
		load, hot, orbit := []float64{0.1, 0.5, 0.9}[i], []float64{0.1, 0.2, 0.3}[i], []float64{1, 10, 100}[i]
		byLoad = append(byLoad, wait(fmt.Sprintf("load %g", load), i, load, 0.3, 10))
		byPattern = append(byPattern, wait(fmt.Sprintf("ports 9 and 10 get %g each", hot), i, 0.9, hot, 10))
		byOrbit = append(byOrbit, wait(fmt.Sprintf("1/ω = %g", orbit), i, 0.9, 0.3, orbit))
	}
	return []figure{
		{number: 18, title: "Wait and the load of the sources", remark: largeW, panels: []panel{{"", doublingAxis, waitAxis, byLoad}}},
		{number: 19, title: "Wait and the pattern of traffic", remark: largeW, panels: []panel{{"", doublingAxis, waitAxis, byPattern}}},
		{number: 20, title: "Wait and the time between retries", remark: largeW, panels: []panel{{"", doublingAxis, waitAxis, byOrbit}}},
	}
}

func (s *ingress) unlikeLoads() figure {
	var groups []users
	for user := range 8 {
		k := float64(user + 1)
		groups = append(groups, users{1, k / 10, k, 10 * k, k / 10, hotSpots(10, 2, float64(user/2+1)/10)})
	}
	model := func(w float64) (obs.JumpStart, error) {
		return withUsers(obs.JumpStart{Wavelengths: int(w), Converters: true, RetryRate: 0.1, Method: obs.LargeW}, groups...)
	}
	p := panel{x: doublingAxis, y: waitAxis}
	for i, user := range []int{2, 4, 6, 8} {
		p.series = append(p.series, s.sweep(fmt.Sprintf("user %d", user), look{colour: i, marks: true}, doublingAxis.ticks, doublingAxis.ticks[:5], model, userWait(user-1)))
	}
	return figure{number: 21, title: "Wait of users with unlike sources", remark: "The users of its table 3: " + largeW, panels: []panel{p}}
}
