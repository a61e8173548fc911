package jumpstart

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/closednet"
)

// A Switch is a valid switch with retries, whose like users have been joined.
type Switch struct {
	Servers   int // of a port
	RetryRate float64
	Kinds     []Kind
}

// Plan is that of every simulation of a switch. Its precision is well within the 5% that
// an empty Method aims at, and its events take a second or two.
var Plan = closednet.Plan{Precision: 0.03, Events: 3e7}

// longestSweep is the most operations that a sweep of an approximation may take.
const longestSweep = 7e8

// sweep returns the operations in a sweep of Marie's method, of the tagged method, and
// of the single-class method.
func (s Switch) sweep() (marie, tagged, single float64) {
	var sources float64
	for _, k := range s.Kinds {
		sources += float64(k.Count) * float64(s.Servers)
	}
	ports, servers := float64(len(s.Chain().twins)), float64(s.Servers)
	sweep := func(phases, gates float64) float64 { return ports * sources * (phases*(150+gates*gates) + 10*sources) }
	phases := (servers + 1) * (servers + 2) / 2
	if marie = sweep(phases, servers+1); len(s.Kinds[0].Rate) == 1 {
		marie = 0 // it is the single-class method by another name
	}
	return marie, float64(len(s.Kinds)) * sweep(4*phases, 4*servers+2), sweep(servers+1, 1)
}

// AffordsMarie reports whether Marie's method is worth its cost where it is exact.
func (s Switch) AffordsMarie() bool {
	marie, _, _ := s.sweep()
	return marie <= 10*longestSweep
}

// Best solves the network of the switch by an approximation that is known to be good
// for it, and otherwise by simulation. It falls back on the best approximation where
// waits are too rare to simulate.
func (s Switch) Best(ctx context.Context, net closednet.Network, settings *ergodic.Settings) (*closednet.Solution, error) {
	marie, _, _ := s.sweep()
	if s.misfit() == "" && s.Servers >= manyServers {
		net.Method = closednet.SingleClass
		if sol, err := net.Solve(ctx, settings); err != nil || s.Notes(sol) == "" {
			return sol, err
		}
	}
	if s.misfit() == "" && marie <= longestSweep/2 || s.refusals()*float64(Plan.Events) < 1000 {
		return s.approximate(ctx, net, settings)
	}

	net.Method = closednet.Simulation
	simulated, err := net.Solve(ctx, settings)
	if errors.Is(err, ergodic.ErrTooLarge) || errors.Is(err, ergodic.ErrInvalid) { // such as rates too far apart
		return s.approximate(ctx, net, settings)
	} else if err != nil {
		return nil, err
	}
	if wait, width := Wait(simulated); width >= wait/4 {
		sol, err := s.approximate(ctx, net, settings)
		if err == nil {
			if guess, _ := Wait(sol); wait == 0 || math.Abs(guess-wait) <= width {
				return sol, nil
			}
		}
	}
	s.fillIn(ctx, net, simulated, settings)
	return simulated, ctx.Err()
}

// refusals returns about the share of bursts that are refused, if that is small. It
// errs high, since it takes the setups to be Poisson and nobody to be waiting.
func (s Switch) refusals() (share float64) {
	for port := range s.Kinds[0].Routing {
		var erlangs, most float64
		for _, k := range s.Kinds {
			erlangs += float64(k.Count) * float64(s.Servers) * k.load() * k.Routing[port]
			most = max(most, k.Routing[port])
		}
		if erlangs > 0 {
			share += most * distuv.Poisson{Lambda: erlangs}.Survival(float64(s.Servers-1))
		}
	}
	return share
}

// load returns the share of time for which a source sends if it is never refused.
func (k Kind) load() float64 { return k.Mean / (k.Mean + 1/k.IdleRate) }

// approximate solves the network by the most accurate approximation that is affordable.
// That is Marie's for like users, unless bursts vary greatly on a single wavelength.
// Where the others cost too much, there are enough wavelengths for the single-class method.
func (s Switch) approximate(ctx context.Context, net closednet.Network, settings *ergodic.Settings) (*closednet.Solution, error) {
	switch marie, tagged, _ := s.sweep(); {
	case len(s.Kinds) == 1 && (s.Kinds[0].SCV < 2 || s.Servers > 1) && marie <= longestSweep:
		net.Method = closednet.Marie
	case tagged <= longestSweep/2:
		net.Method = closednet.Tagged
	default:
		net.Method = closednet.SingleClass
	}
	sol, err := net.Solve(ctx, settings)
	astray := errors.Is(err, ergodic.ErrNotConverged) || err == nil && busiest(sol) > 1
	if astray && net.Method == closednet.Tagged || errors.Is(err, ergodic.ErrTooLarge) && net.Method != closednet.SingleClass {
		net.Method = closednet.SingleClass
		return net.Solve(ctx, settings)
	}
	return sol, err
}

// fillIn gives the ports at which no burst was seen to wait their waits by the
// single-class method, if that is cheap and succeeds. It is nearer the truth than 0.
func (s Switch) fillIn(ctx context.Context, net closednet.Network, sol *closednet.Solution, settings *ergodic.Settings) {
	unseen := func(at closednet.Measures) bool { return at.Throughput > 0 && at.Wait == 0 }
	if _, _, single := s.sweep(); single > longestSweep || !slices.ContainsFunc(sol.Stations[1:], unseen) {
		return
	}
	rough := *settings
	net.Method, rough.Tolerance = closednet.SingleClass, 1e-3
	small, err := net.Solve(ctx, &rough)
	for i := 1; err == nil && i < len(sol.Stations); i++ {
		for r := 0; unseen(sol.Stations[i]) && r < len(sol.Classes); r++ {
			sol.Classes[r].Stations[i].Wait = small.Classes[r].Stations[i].Wait
		}
	}
}

// busiest returns the highest utilization of a port.
func busiest(sol *closednet.Solution) (most float64) {
	for _, port := range sol.Stations[1:] {
		most = max(most, port.Utilization)
	}
	return most
}

// Wait returns the mean wait of a burst. After a simulation it also returns the mean
// of the half-widths of the classes, which that of the wait does not exceed.
func Wait(sol *closednet.Solution) (wait, width float64) {
	for r, class := range sol.Classes {
		share := class.Throughput / sol.Stations[0].Throughput
		if wait += share * classWait(class); sol.HalfWidths != nil {
			width += share * sol.HalfWidths.Classes[r].CycleTime
		}
	}
	return wait, width
}

func classWait(class closednet.ClassMeasures) (wait float64) {
	for _, port := range class.Stations[1:] {
		wait += port.Throughput / class.Throughput * port.Wait
	}
	return wait
}
