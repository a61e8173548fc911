package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
	"github.com/ergodic/ergodic/obs"
	"github.com/ergodic/ergodic/qbd/phase"
)

// A survey collects the errors of methods on random cases, apart for the results that
// have notes and those that have none.
type survey map[[2]string][][2]float64

func (s survey) add(method, notes string, errs [2]float64) {
	key := [2]string{"`" + method + "`", "No notes"}
	if notes != "" {
		key[1] = "With notes"
	}
	s[key] = append(s[key], errs)
}

// table gives the median and the worst size of each of the two errors.
func (s survey) table(measures ...string) *table {
	t := headed(append([]string{"Case", "Method", "Cases"}, measures...)...)
	for _, key := range slices.SortedFunc(maps.Keys(s), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		cells, errs := []string{key[1], key[0], fmt.Sprint(len(s[key]))}, s[key]
		for k := range measures {
			slices.SortFunc(errs, func(a, b [2]float64) int { return cmp.Compare(a[k], b[k]) })
			cells = append(cells, fmt.Sprintf("%.1f%% / %.1f%%", 100*errs[len(errs)/2][k], 100*errs[len(errs)-1][k]))
		}
		t.line(cells)
	}
	return t
}

func off(value, truth float64) float64 { return math.Abs(value/truth - 1) }

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// loose is the tolerance of the approximations in a survey, far below their errors.
var loose = &ergodic.Settings{Tolerance: 1e-4}

// networks surveys the approximations of package closednet.
func networks(ctx context.Context) (*table, error) {
	s := survey{}
	for seed := range uint64(400) {
		net, methods := randomNetwork(rand.New(rand.NewPCG(seed, 1)))
		net.Method, net.Plan = closednet.Simulation, closednet.Plan{Seed: seed, Precision: 0.03, Events: 3e6}
		truth, err := net.Solve(ctx, nil)
		if err != nil {
			return nil, err
		}
		for _, net.Method = range methods {
			got, err := net.Solve(ctx, loose)
			if errors.Is(err, ergodic.ErrNotConverged) || err == nil && got.Exact {
				continue
			} else if err != nil {
				return nil, err
			}
			var errs [2]float64
			for r, class := range got.Classes {
				errs[0] = max(errs[0], off(class.Throughput, truth.Classes[r].Throughput))
				for i, at := range class.Stations {
					errs[1] = max(errs[1], off(at.ResponseTime, truth.Classes[r].Stations[i].ResponseTime))
				}
			}
			s.add(string(got.Method), got.Notes, errs)
		}
	}
	return s.table("Error of Throughput", "Error of ResponseTime"), nil
}

// randomNetwork returns a delay and some stations, and the methods that suit them.
func randomNetwork(r *rand.Rand) (net closednet.Network, methods []closednet.Method) {
	classes, stations, large := oneOf(r, 1, 1, 2, 2, 3, 4), 1+r.IntN(3), r.IntN(6) == 0
	scv, spread, retry := oneOf(r, 0.25, 0.5, 1, 1, 2, 4, 10, 30), oneOf(r, 1.0, 2, 4, 16), oneOf(r, 0, 0, 0, 5, 1, 0.2, 0.03)
	time := func() float64 { return math.Pow(spread, r.Float64()-0.5) }
	scale, servers := 1, []int{1, 1, 2, 4}
	methods = [][]closednet.Method{1: {closednet.Marie}, 2: {closednet.HAM, closednet.Tagged}, 3: {closednet.Tagged}, 4: {closednet.Tagged}}[classes]
	if large {
		scale, servers, methods = 12, []int{16, 32}, nil
	}
	for range classes {
		class := closednet.Class{Population: scale * (1 + r.IntN(12/classes)), Visits: []float64{1}}
		for range stations {
			class.Visits = append(class.Visits, (0.2+r.Float64())/(0.7*float64(stations)))
		}
		net.Classes = append(net.Classes, class)
	}
	var bottleneck float64 // the time that the busiest station needs for a cycle of all customers
	net.Stations = make([]closednet.Station, 1)
	for i := range stations {
		var means []float64
		var service []phase.PH
		var work float64
		for _, class := range net.Classes {
			mean := time()
			p := phase.Erlang(int(max(1/scv, 1)), max(1/scv, 1)/mean)
			if scv > 1 {
				p = phase.BalancedHyperexponential(mean, scv)
			}
			means, service, work = append(means, mean), append(service, p), work+mean*class.Visits[i+1]*float64(class.Population)
		}
		c := oneOf(r, servers...)
		station := closednet.PhaseQueue(c, service...)
		if i > 0 && r.IntN(4) == 0 {
			station = closednet.ProcessorSharing(c, means...)
		} else if retry > 0 {
			station = closednet.Retrial(c, retry, service...)
		}
		net.Stations, bottleneck = append(net.Stations, station), max(bottleneck, work/float64(c))
	}
	var think []float64
	for load := oneOf(r, 0.4, 0.8, 1.2, 3); len(think) < classes; {
		think = append(think, bottleneck/load*time())
	}
	net.Stations[0] = closednet.Delay(think...)
	return net, append(methods, closednet.SingleClass)
}

// jumpstartSurvey surveys the approximations on switches of like users with smooth
// bursts, on some of which an empty Method takes them.
func jumpstartSurvey(ctx context.Context) (*table, error) {
	s := survey{}
	for seed := range uint64(200) {
		r := rand.New(rand.NewPCG(seed, 2))
		ports, bursts := oneOf(r, 2, 4, 8, 16), oneOf(r, [2]float64{1, 1}, [2]float64{5.7, 0.99}, [2]float64{3, 0.5}, [2]float64{5, 0.5})
		source, err := obs.SourceFromLoad(oneOf(r, 0.2, 0.5, 0.7, 0.85, 0.95), 1, bursts[0], bursts[1])
		if err != nil {
			return nil, err
		}
		hot := oneOf(r, 1, 1.6, 4)
		m := obs.JumpStart{Wavelengths: oneOf(r, 1, 1, 2, 4, 8, 16, 32), Converters: true, RetryRate: oneOf(r, 10, 3, 1, 1, 0.3), Method: obs.Simulation,
			Users: []obs.UserGroup{{Count: oneOf(r, 3, 5, 8, 8, 15, 24), Source: source, Routing: routing(ports, 1, hot/(float64(ports-1)+hot))}}}
		net, err := m.Network()
		if err != nil {
			return nil, err
		}
		net.Plan = closednet.Plan{Seed: seed, Precision: 0.015, Events: 4e6}
		truth, err := net.Solve(ctx, nil)
		if err != nil {
			return nil, err
		}
		wait := truth.Classes[0].CycleTime - truth.Stations[0].ResponseTime - source.MeanBurst()
		if wait < 1e-6 || truth.HalfWidths.Classes[0].CycleTime > 0.02*wait {
			continue
		}
		for _, m.Method = range []obs.Method{obs.LargeW, obs.Marie} {
			if m.Method == obs.Marie && m.Wavelengths > 8 {
				continue // it takes seconds
			}
			got, err := m.Solve(ctx, loose)
			if err != nil {
				return nil, err
			}
			s.add(string(got.Method), got.Notes, [2]float64{off(got.Wait, wait), off(got.Throughput, truth.Classes[0].Throughput)})
		}
	}
	return s.table("Error of Wait", "Error of Throughput"), nil
}
