package closednet

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
)

// Plan says how long a [Simulation] runs. Its zero value is a run of 2e7 events, which
// takes about a second.
type Plan struct {
	// Seed decides the result, together with the network and the rest of the plan.
	Seed uint64

	// Precision, if not 0, stops the run once the throughput of each class, and its
	// total wait in a cycle, have half-widths within that share of their values.
	Precision float64

	// Events is the most steps that the run may take. The default is 2e7.
	Events int64
}

func (p Plan) check() error {
	switch {
	case !(p.Precision >= 0 && p.Precision < 1):
		return job.Invalid(fmt.Sprintf("Plan.Precision is %v, outside [0, 1)", p.Precision))
	case p.Events < 0 || p.Events > 0 && p.Events < fewestEvents:
		return job.Invalid(fmt.Sprintf("Plan.Events is %d, less than %d", p.Events, fewestEvents))
	}
	return nil
}

// HalfWidths holds the half-width of the 95% confidence interval of each measure of a
// [Solution], in the same place. A Wait or a Loss of 0 with a half-width of 0 means only
// that none was seen.
type HalfWidths struct {
	Stations []Measures
	Classes  []ClassMeasures
}

const (
	defaultEvents = 2e7
	fewestEvents  = 1000
	replications  = 12
	checkEvery    = 1 << 16 // steps between two looks at the context

	// The 97.5% point of Student's distribution with 11 degrees of freedom. A run that
	// may stop early does so when its intervals are narrow by chance, and takes the
	// 98.5% point to make up for that.
	student, studentEarly = 2.201, 2.491

	// A replication should last this many times the slowest mean time of the network.
	leastSpan = 16
)

// A sample is what has been seen in some time.
type sample struct {
	time   float64
	seats  []tally
	strata []float64
}

func (b *blueprint) newSample() sample {
	return sample{seats: make([]tally, len(b.seats)), strata: make([]float64, b.strata[len(b.nodes)])}
}

func (s *sample) add(t sample) {
	s.time += t.time
	floats.Add(s.strata, t.strata)
	for at, seen := range t.seats {
		s.seats[at].add(seen)
	}
}

// A round holds what each replication saw on its way to so many steps.
type round struct {
	end     int64
	samples [replications]sample
}

// simulate runs the replications in rounds, each a third longer than all before it,
// and decides between rounds whether to stop. So the result does not depend on
// Workers. The first eighth of the run, or a little less, is its warm-up.
func (n Network) simulate(j *job.Job) (*Solution, error) {
	m, err := n.read(j)
	if err != nil {
		return nil, err
	}
	if len(n.Open) > 0 {
		return nil, job.Invalid(fmt.Sprintf("Method is %q, which is for closed classes, but Open has %d", Simulation, len(n.Open)))
	}
	if i := slices.IndexFunc(m.nodes, func(n node) bool { return n.kind == custom }); i >= 0 {
		return nil, job.Invalid(fmt.Sprintf("Method is %q, but Stations[%d] is Custom, and has no moves to follow", Simulation, i))
	}
	if m.customers() == 0 {
		return n.solve(j)
	}
	if bytes := m.simulationBytes(n.Classes); !j.Fits(bytes) {
		return nil, j.TooLarge(bytes, fmt.Sprintf("a simulation of %d customers at %d stations", m.customers(), len(m.nodes)))
	}
	b, err := newBlueprint(j, m, n.Classes)
	if err != nil {
		return nil, err
	}

	var (
		copies   [replications]*replication
		rounds   []round
		ends     = roundEnds(cmp.Or(n.Plan.Events, defaultEvents) / replications)
		progress = ergodic.Progress{Stage: "simulate", Total: replications * 1000}
		reported int
	)
	for k, from := 0, int64(0); ; k, from = k+1, ends[k] {
		next := round{end: ends[k]}
		if err := job.Parallel(j.Workers, replications, func(_, i int) (err error) {
			if copies[i] == nil {
				if copies[i], err = b.start(j, n.Plan.Seed, i); err != nil {
					return err
				}
			}
			next.samples[i] = b.newSample()
			thousandths := func(steps int64) int { return int(1000 * (float64(steps) / float64(ends[len(ends)-1]))) }
			for done := from; done < next.end && err == nil; {
				steps := min(checkEvery, next.end-done)
				if copies[i].advance(int(steps)); copies[i].stuck {
					return job.Invalid("a customer makes over a million visits that take no time, one after another, which is too many to simulate")
				}
				copies[i].collect(&next.samples[i])
				err = j.Advance(&reported, thousandths(done+steps)-thousandths(done), progress)
				done += steps
			}
			return err
		}); err != nil {
			return nil, err
		}
		rounds = slices.DeleteFunc(append(rounds, next), func(r round) bool { return r.end <= next.end/8 })
		last := k == len(ends)-1
		if !last && (n.Plan.Precision == 0 || next.end < checkEvery/2 || next.end/8 < ends[0]) {
			continue
		}
		s, err := b.estimate(rounds, n.Plan)
		if !last && (err != nil || b.precision(s) > n.Plan.Precision) {
			continue
		}
		if err != nil {
			return nil, err
		}
		if s.Notes = b.judge(s, rounds, n.Plan); last || s.Notes == "" {
			return s, nil
		}
	}
}

// roundEnds returns the steps of a replication at the end of each round.
func roundEnds(steps int64) []int64 {
	ends := []int64{steps}
	for end := steps / 4 * 3; end > min(steps/16, checkEvery/32); end = end / 4 * 3 {
		ends = append(ends, end)
	}
	slices.Reverse(ends)
	return ends
}

// simulationBytes returns the most memory that a simulation takes.
func (m model) simulationBytes(classes []Class) float64 {
	const samples, tallyBytes, clockBytes = 14 * replications, 48, 160
	stations, speeds, strata := float64(len(m.nodes)), 0.0, 0.0
	for _, n := range m.nodes {
		if n.isolated() {
			strata += float64(min(n.servers, m.customers())+1) * float64(waits+len(m.pop))
		}
	}
	bytes := stations*float64(len(m.pop))*(600+samples*tallyBytes) + samples*8*min(strata, mostStrata)
	for r, class := range classes {
		if class.Routing != nil {
			bytes += 16 * stations * stations
		}
		for _, n := range m.nodes {
			bytes += clockBytes*float64(len(n.service[r].exit)) + 16*float64(len(n.service[r].moves))
			speeds += 1 + float64(len(n.service[r].exit))
		}
	}
	// In time, each bag and each queue may have held every customer.
	return bytes + replications*8*float64(m.customers())*min(speeds+stations, 32)
}
