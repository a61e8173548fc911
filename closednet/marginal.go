package closednet

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	counts "github.com/ergodic/ergodic/internal/count"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// Marginal returns the distribution of the number of customers at a station: of
// those of the given closed classes, or of all if classes is nil. It costs a convolution
// over all populations, as [Convolution] does without its savings for many classes. With
// open classes the number has no limit, and probabilities below 1e-300 far out are 0.
//
// After [Linearizer] it is exact. After another approximation, each station without a product
// form is replaced by its load-dependent equivalent. After [HAM], [Tagged] and [SingleClass] the
// mean thus differs from QueueLength, within their error. After the last two, classes must be nil.
func (s *Solution) Marginal(ctx context.Context, station int, classes []int, settings *ergodic.Settings) (*Distribution, error) {
	j, err := job.New(ctx, settings)
	if err != nil {
		return nil, prefixed(err)
	}
	d, err := s.marginal(j, station, classes)
	return d, prefixed(err)
}

func (s *Solution) marginal(j *job.Job, station int, classes []int) (*Distribution, error) {
	switch {
	case s != nil && s.Method == Simulation:
		return nil, job.Invalid("a simulation gives means only: solve the network by another Method for its distributions")
	case s == nil || s.node == nil:
		return nil, job.Invalid("the Solution did not come from Solve")
	case station < 0 || station >= len(s.node):
		return nil, job.Invalid(fmt.Sprintf("station is %d, outside [0, %d)", station, len(s.node)))
	case classes != nil && s.class == nil:
		return nil, job.Invalid(fmt.Sprintf("method %q aggregates the classes, and gives no distribution for some of them", s.Method))
	}
	if err := checkIndices("classes", classes, len(s.pop)); err != nil {
		return nil, err
	}

	// The customers who are counted come first, in classes of their own.
	m, counted := s.substitute, slices.Clone(s.substitute.pop)
	if classes != nil {
		clear(counted)
		for _, r := range classes {
			if c := s.class[r]; c >= 0 {
				counted[c] += s.pop[r]
			}
		}
	}
	twice := append(upTo(len(m.pop)), upTo(len(m.pop))...)
	parts := model{pop: counted, nodes: m.nodesFor(twice)}
	for c, pop := range m.pop {
		parts.pop = append(parts.pop, pop-counted[c])
	}
	parts, index := parts.mergeClasses(false)
	dimensions := slices.Max(append(index[:len(m.pop)], -1)) + 1

	here := parts.nodes[s.node[station]]
	parts.nodes[s.node[station]].copies--
	l, rest, err := parts.constants(j)
	if err != nil {
		return nil, err
	}
	own, err := l.own(j, here.factor(here.demands(), parts.customers()))
	if err != nil {
		return nil, err
	}
	prob := make(table, model{pop: parts.pop[:dimensions]}.customers()+1)
	err = l.walk(j, func(index int, point []int, _ int) {
		n := model{pop: point[:dimensions]}.customers()
		prob[n] = prob[n].AddMul(own[index], rest[l.size-1-index])
	})
	if err != nil {
		return nil, err
	}
	if classes == nil && len(s.open.hosts) > 0 && s.open.hosts[station].traffic != nil {
		if prob, err = s.open.hosts[station].traffic.everybody(j, prob); err != nil {
			return nil, err
		}
	}
	return &Distribution{counts.FromWeights(prob)}, nil
}

func checkIndices(name string, indices []int, n int) error {
	seen := make([]bool, n)
	for _, i := range indices {
		if i < 0 || i >= n {
			return job.Invalid(fmt.Sprintf("%s holds %d, outside [0, %d)", name, i, n))
		}
		if seen[i] {
			return job.Invalid(fmt.Sprintf("%s holds %d twice", name, i))
		}
		seen[i] = true
	}
	return nil
}

// constants returns the normalising constants of m for all populations up to its own.
func (m model) constants(j *job.Job) (lattice, table, error) {
	if bytes := 8 * wide.Bytes * latticeSize(m.pop); !j.Fits(bytes) {
		return lattice{}, nil, j.TooLarge(bytes, fmt.Sprintf("a convolution over %.4g populations", latticeSize(m.pop)))
	}
	s, l := m.split(), newLattice(m.pop...)
	t, err := s.delays(j, l)
	for i, f := range s.factors(upTo(len(m.pop))) {
		if err == nil {
			t, err = l.timesPower(j, t, f, f.copies)
		}
		if err == nil {
			err = j.Report(ergodic.Progress{Stage: "convolve", Done: i + 1, Total: len(s.queues)})
		}
	}
	return l, t, err
}

// FlowEquivalent returns the throughput of a subnetwork, with all other stations
// short-circuited, when it holds 1, 2, ... up to all customers. It is counted in
// cycles of the network, which must have one class.
//
// So LoadDependent(rates, 1), visited once in a cycle, can replace the given
// stations, and with a product form nothing changes at the others (Chandy, Herzog
// and Woo, 1975). Stations without one are first approximated by [Network.Solve].
func (n Network) FlowEquivalent(ctx context.Context, stations []int, settings *ergodic.Settings) (rates []float64, err error) {
	j, err := job.New(ctx, settings)
	if err == nil {
		rates, err = n.flowEquivalent(j, stations)
	}
	return rates, prefixed(err)
}

func (n Network) flowEquivalent(j *job.Job, stations []int) ([]float64, error) {
	m, err := n.read(j)
	if err != nil {
		return nil, err
	}
	if len(n.Open) > 0 {
		return nil, job.Invalid(fmt.Sprintf("a flow-equivalent station is for a closed network, but Open has %d", len(n.Open)))
	}
	if len(m.pop) != 1 {
		return nil, job.Invalid(fmt.Sprintf("a flow-equivalent station is for one class, and there are %d", len(m.pop)))
	}
	if err := checkIndices("stations", stations, len(m.nodes)); err != nil {
		return nil, err
	}
	index := upTo(len(m.nodes))
	if slices.ContainsFunc(pick(m.nodes, stations), node.isolated) {
		if n.Method == Tagged {
			n.Method = Marie // which keeps the class whole
		}
		s, err := n.solve(j)
		if err != nil {
			return nil, err
		}
		m, index = s.substitute, s.node
	}
	part := model{pop: m.pop, nodes: pick(m.nodes, pick(index, stations))}
	for i := range part.nodes {
		part.nodes[i].copies = 1
	}
	part, _ = part.mergeStations()
	_, constants, err := part.constants(j)
	if err != nil {
		return nil, err
	}
	rates := make([]float64, m.pop[0])
	for k := range rates {
		if constants[k+1].IsZero() {
			return nil, job.Invalid(fmt.Sprintf("the stations %v cannot hold %d customers", stations, k+1))
		}
		if rates[k] = constants[k].Div(constants[k+1]).Float64(); notRate(rates[k]) {
			return nil, errRange
		}
	}
	return rates, nil
}

// Distribution is the distribution of a number of customers. Its probabilities are
// held with an exponent that does not underflow: where one is too small for
// float64, Prob gives 0 and LogProb is still accurate.
type Distribution struct {
	counts counts.Distribution
}

// Prob returns the probability of n customers.
func (d *Distribution) Prob(n int) float64 { return d.counts.Prob(n).Float64() }

// LogProb returns the natural logarithm of the probability of n customers.
func (d *Distribution) LogProb(n int) float64 { return d.counts.Prob(n).Log() }

// CDF returns the probability of at most n customers.
func (d *Distribution) CDF(n int) float64 { return d.counts.CDF(n).Float64() }

// LogCDF returns the natural logarithm of [Distribution.CDF].
func (d *Distribution) LogCDF(n int) float64 { return d.counts.CDF(n).Log() }

// Survival returns the probability of more than n customers. It sums the tail, so
// a small result is as accurate as a large one.
func (d *Distribution) Survival(n int) float64 { return d.counts.Survival(n).Float64() }

// LogSurvival returns the natural logarithm of [Distribution.Survival].
func (d *Distribution) LogSurvival(n int) float64 { return d.counts.Survival(n).Log() }

// Quantile returns the least n whose CDF is at least p. It returns -1 if p is
// outside [0, 1].
func (d *Distribution) Quantile(p float64) int { return d.counts.Quantile(p) }

// Mean returns the mean.
func (d *Distribution) Mean() float64 { return d.Moment(1) }

// Moment returns the raw moment of order k, for k from 0 to 200, and otherwise NaN.
func (d *Distribution) Moment(k int) float64 { return d.counts.Moment(0, k) }

// Variance returns the variance.
func (d *Distribution) Variance() float64 { return d.counts.Variance() }

// StdDev returns the standard deviation.
func (d *Distribution) StdDev() float64 { return math.Sqrt(d.Variance()) }
