package closednet

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ergodic/ergodic/internal/job"
)

// solution turns a sample into measures. The mean service times are known, so only
// waits and losses are taken from the sample: a class's throughput follows from the
// time for which its customers were served, and its waits from Little's law.
func (b *blueprint) solution(seen sample) (*Solution, error) {
	visits := b.unhindered()
	for r, pop := range b.pop {
		var work, demand float64
		for i, n := range b.nodes {
			t, v := seen.seats[i*len(b.pop)+r], &visits[i][r]
			if arrivals := t.admitted + t.refused; t.refused > 0 {
				v.loss, v.served = t.refused/arrivals, t.admitted/arrivals
				v.service, v.busy = v.service*v.served, v.busy*v.served
			}
			work, demand = work+t.work, demand+n.visits[r]*v.service
		}
		if pop > 0 && !(work > 0) {
			return nil, job.Invalid(fmt.Sprintf("no customer of Classes[%d] was served in the run: Plan.Events is too small", r))
		}
		for i, n := range b.nodes {
			if t, v := seen.seats[i*len(b.pop)+r], &visits[i][r]; n.visits[r] > 0 {
				perVisit := func(time float64) float64 { return time / work * demand / n.visits[r] }
				if v.wait = perVisit(t.wait); n.kind == dependent {
					v.service, v.busy = perVisit(t.present), perVisit(t.busy)
				}
			}
		}
	}
	s, class := &Solution{Method: Simulation, pop: b.pop, node: upTo(len(b.nodes))}, upTo(len(b.pop))
	for r, pop := range b.pop {
		if pop == 0 {
			class[r] = -1
		}
	}
	err := checkRange(visits)
	if err == nil {
		err = s.measure(b.model, visits, class)
	}
	s.node = nil // there is no product form for Marginal to work on
	return s, err
}

// estimate returns the measures that the rounds give. It weights the strata if that
// makes them clearly more precise, as it may not where stations are saturated.
func (b *blueprint) estimate(rounds []round, plan Plan) (*Solution, error) {
	var samples [replications]sample
	for i := range samples {
		samples[i] = b.newSample()
		for _, r := range rounds {
			samples[i].add(r.samples[i])
		}
	}
	plain, err := b.jackknife(samples, plan, b.solution)
	if err != nil || b.strata[len(b.nodes)] == 0 {
		return plain, err
	}
	weighted, _ := b.jackknife(samples, plan, func(seen sample) (*Solution, error) { return b.solution(b.reweigh(seen)) })
	if weighted != nil && b.precision(weighted) < 0.8*b.precision(plain) {
		return weighted, nil
	}
	return plain, nil
}

// jackknife returns the measures of all samples together. Their half-widths come from
// the measures that remain when one sample is left out.
func (b *blueprint) jackknife(samples [replications]sample, plan Plan, solve func(sample) (*Solution, error)) (*Solution, error) {
	total := func(without int) (*Solution, error) {
		sum := b.newSample()
		for i, seen := range samples {
			if i != without {
				sum.add(seen)
			}
		}
		return solve(sum)
	}
	s, err := total(-1)
	if err != nil {
		return nil, err
	}
	s.HalfWidths = &HalfWidths{Stations: make([]Measures, len(b.nodes))}
	for range b.pop {
		s.HalfWidths.Classes = append(s.HalfWidths.Classes, ClassMeasures{Stations: make([]Measures, len(b.nodes))})
	}
	factor := student * math.Sqrt((replications-1.0)/replications)
	if plan.Precision > 0 {
		factor *= studentEarly / student
	}
	means, widths := numbers(s.Stations, s.Classes), numbers(s.HalfWidths.Stations, s.HalfWidths.Classes)
	for i := range replications {
		part, err := total(i)
		if err != nil {
			return nil, err
		}
		for k, x := range numbers(part.Stations, part.Classes) {
			*widths[k] = math.Hypot(*widths[k], factor*(*x-*means[k]))
		}
	}
	for i, n := range b.nodes { // noise must not make a saturated station more than busy
		if busy := s.Stations[i].Utilization; busy > 1 && n.kind != delay {
			s.Stations[i].Utilization = 1
			for _, class := range s.Classes {
				class.Stations[i].Utilization /= busy
			}
		}
	}
	return s, nil
}

// numbers returns the address of every measure.
func numbers(stations []Measures, classes []ClassMeasures) (all []*float64) {
	for i := range stations {
		all = append(all, stations[i].fields()...)
	}
	for r := range classes {
		all = append(all, &classes[r].Throughput, &classes[r].CycleTime)
		all = append(all, numbers(classes[r].Stations, nil)...)
	}
	return all
}

// judge returns the notes on a simulated solution.
func (b *blueprint) judge(s *Solution, rounds []round, plan Plan) string {
	var notes []string
	var span float64
	for _, r := range rounds {
		span += r.samples[0].time
	}
	if span < leastSpan*b.slowest {
		notes = append(notes, fmt.Sprintf("The run is short: each replication lasted only %.2g times the longest mean time in the network, "+
			"so the intervals may be too narrow. Raise Plan.Events.", span/b.slowest))
	} else if i := b.drifting(s, rounds); i >= 0 {
		notes = append(notes, fmt.Sprintf("The queue at Stations[%d] had not settled by the end of the run, so the intervals may be too narrow. Raise Plan.Events.", i))
	}
	for r := range b.pop {
		if b.wait(s, r) == 0 && b.mayWait(r) {
			notes = append(notes, fmt.Sprintf("No customer of Classes[%d] was seen to wait. Its waits are too small to simulate, and are given as 0.", r))
		}
	}
	if worst := b.precision(s); worst > cmp.Or(plan.Precision, 0.1) {
		notes = append(notes, fmt.Sprintf("The throughput or the wait of some class is known only to within %.3g%%. Raise Plan.Events.", 100*worst))
	}
	return strings.Join(notes, "\n")
}

// wait returns the total wait of a class in a cycle.
func (b *blueprint) wait(s *Solution, r int) (wait float64) {
	for i, n := range b.nodes {
		wait += n.visits[r] * s.Classes[r].Stations[i].Wait
	}
	return wait
}

// precision returns the widest relative half-width of a class's throughput or wait.
func (b *blueprint) precision(s *Solution) (worst float64) {
	for r, width := range s.HalfWidths.Classes {
		if b.pop[r] > 0 {
			worst = max(worst, width.Throughput/s.Classes[r].Throughput)
		}
		if wait := b.wait(s, r); wait > 0 {
			worst = max(worst, width.CycleTime/wait) // the rest of the cycle is known
		}
	}
	return worst
}

// mayWait reports whether a class visits a station at which it could wait.
func (b *blueprint) mayWait(r int) bool {
	return slices.ContainsFunc(b.nodes, func(n node) bool {
		return n.kind != delay && n.kind != loss && n.kind != dependent && n.times[r] > 0 && n.reach(b.pop) > n.servers
	})
}

// drifting returns a station whose queue early in the run differs from that in the
// whole run by more than chance allows, or -1.
func (b *blueprint) drifting(s *Solution, rounds []round) int {
	early, err := b.estimate(rounds[:(len(rounds)+1)/2], Plan{})
	for i := 0; err == nil && i < len(b.nodes); i++ {
		whole, width := s.Stations[i].QueueLength, max(s.HalfWidths.Stations[i].QueueLength, early.HalfWidths.Stations[i].QueueLength)
		if math.Abs(early.Stations[i].QueueLength-whole) > 2*width+0.01*whole {
			return i
		}
	}
	return -1
}
