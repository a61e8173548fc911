package closednet

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// rounds is the number of times that the changes are found.
const rounds = 3

// pairsBudget is the most operations for which the second order is used.
const pairsBudget = 1e8

// linearizer is the method of Chandy and Neuse ("Linearizer: a heuristic algorithm for
// queueing network models of computing systems", 1982). An arrival finds the network as it
// is without that customer. The share of each class that is at each queue changes little
// when one customer is taken out, and that change is taken to be the same whether or not
// another is missing already. So only the full population and those with one customer
// fewer are solved, each as a fixed point.
//
// Where it is cheap, the same is done to the second order: the populations with two fewer
// are solved too, and the changes are taken to be linear in the population.
//
// Slices over queues and classes hold the classes of one queue after another.
type linearizer struct {
	split
	demand, thinks []float64   // in each class's own unit of time
	crowds         [][3]*crowd // of each queue, for an arrival when 0, 1 or 2 of its visitors are missing
	sweeps         int
}

// population is the network without some customers, as a fixed point.
type population struct {
	absent []int // their classes
	pop    []int
	logs   []float64   // of the share of each class at each queue
	shift  []float64   // what the changes of the shares add to the number that an arrival finds
	change [][]float64 // of the shares, when a customer of each class is taken out
}

func (l *linearizer) cost() cost {
	classes, queues := float64(len(l.pop)), float64(len(l.queues))
	c := cost{ops: 2000 * (classes + 1) * classes * queues, bytes: 8 * classes * queues * (3*classes + 5*depth)}
	if l.secondOrder() {
		c.ops, c.bytes = c.ops*(classes/2+1), c.bytes*(classes+1)
	}
	for _, n := range l.queues {
		if reach := float64(n.reach(l.pop)); !n.single() {
			c.ops, c.bytes = c.ops+(10000+50*classes)*reach, c.bytes+10*wide.Bytes*reach
		}
	}
	return c
}

func (l *linearizer) secondOrder() bool {
	return 1000*math.Pow(float64(len(l.pop)), 3)*float64(len(l.queues)) <= pairsBudget
}

func (l *linearizer) solve(j *job.Job) (answer, error) {
	classes, visits := len(l.pop), l.unhindered()
	l.demand = make([]float64, len(l.queues)*classes)
	full := &population{pop: l.pop, logs: make([]float64, len(l.demand)), shift: make([]float64, len(l.demand))}
	for r := range l.pop {
		unit := l.cycle(visits, r)
		l.thinks = append(l.thinks, l.think[r].Div(unit).Float64())
		for i, n := range l.queues {
			l.demand[i*classes+r] = n.demand(r).Div(unit).Float64()
			full.logs[i*classes+r] = logShare(l.demand[i*classes+r])
		}
	}
	l.setCrowds(j, slices.Repeat([]float64{1}, len(l.queues)))
	if err := l.settle(j, full); err != nil {
		return answer{}, err
	}
	l.setCrowds(j, l.elasticities(full))
	fewer := make([]*population, classes)
	for round := range rounds {
		if err := l.settle(j, full); err != nil {
			return answer{}, err
		}
		for r := range fewer {
			p := full.without(r)
			if fewer[r] != nil && l.secondOrder() {
				p.change = fewer[r].change
			}
			if err := l.settle(j, p); err != nil {
				return answer{}, err
			}
			if fewer[r] = p; j.Report(ergodic.Progress{Stage: "linearize", Done: round*classes + r + 1, Total: rounds * classes}) != nil {
				return answer{}, j.Err()
			}
		}
		if err := l.correct(j, full, fewer); err != nil {
			return answer{}, err
		}
	}
	if err := l.settle(j, full); err != nil {
		return answer{}, err
	}
	for k, found := range full.found(full.logs) {
		i, r := k/classes, k%classes
		if n := l.queues[i]; n.single() {
			visits[l.index[i]][r].wait = n.times[r] * n.behind(found)
		} else if n.visits[r] > 0 {
			visits[l.index[i]][r] = n.meets(r, l.crowds[i][0].withMean(found))
		}
	}
	return answer{visits: visits, iterations: l.sweeps, substitute: l.model}, j.Err()
}

// correct finds the changes anew, from the latest fixed points.
func (l *linearizer) correct(j *job.Job, full *population, fewer []*population) error {
	if l.secondOrder() {
		changes := make([][][]float64, len(fewer))
		for r := range changes {
			changes[r] = make([][]float64, len(fewer))
		}
		for r, p := range fewer {
			for s := r; s < len(fewer); s++ {
				if p.pop[s] == 0 {
					continue
				}
				both := p.without(s)
				if full.change != nil {
					both.change = extrapolated(p.change, fewer[s].change, full.change)
				}
				if err := l.settle(j, both); err != nil {
					return err
				}
				changes[r][s], changes[s][r] = both.since(p), both.since(fewer[s])
			}
		}
		for r, p := range fewer {
			p.change = changes[r]
		}
	}
	full.change = make([][]float64, len(fewer))
	for r, p := range fewer {
		full.change[r] = p.since(full)
	}
	return nil
}

// extrapolated returns a + b - c. A row that a or b lacks is left out.
func extrapolated(a, b, c [][]float64) [][]float64 {
	sum := make([][]float64, len(c))
	for r := range sum {
		if a[r] != nil && b[r] != nil {
			sum[r] = floats.AddTo(make([]float64, len(c[r])), a[r], b[r])
			floats.Sub(sum[r], c[r])
		}
	}
	return sum
}

// without returns p less a customer of class r, with p's shares and changes to begin with.
func (p *population) without(r int) *population {
	q := &population{append(slices.Clone(p.absent), r), slices.Clone(p.pop), slices.Clone(p.logs), make([]float64, len(p.logs)), p.change}
	q.pop[r]--
	return q
}

// since returns the change of the shares from a larger population to p.
func (p *population) since(larger *population) []float64 {
	change := make([]float64, len(p.logs))
	for k := range change {
		if p.pop[k%len(p.pop)] > 0 {
			change[k] = math.Exp(p.logs[k]) - math.Exp(larger.logs[k])
		}
	}
	return change
}

func (l *linearizer) setCrowds(j *job.Job, elasticities []float64) {
	l.crowds = make([][3]*crowd, len(l.queues))
	for i, n := range l.queues {
		for missing := range l.crowds[i] {
			l.crowds[i][missing] = newCrowd(j, n, n.reach(l.pop)-1-missing, elasticities[i])
		}
	}
}

// elasticities estimates for each queue how the flow from the rest of the network grows with
// the number there. In a product form that is their mean number over the sum of the stations'
// variances, each of which is taken to be that of an open queue. That overstates the
// variances in a closed network, and the square root did best on random networks.
func (l *linearizer) elasticities(p *population) []float64 {
	means, extra, customers := make([]float64, len(l.queues)), make([]float64, len(l.queues)), float64(l.customers())
	var extras float64 // of the variances over the means
	for i, n := range l.queues {
		for r, pop := range p.pop {
			means[i] += float64(pop) * math.Exp(p.logs[i*len(p.pop)+r])
		}
		waiting := means[i]
		if !n.single() {
			waiting = float64(n.servers) * l.crowds[i][0].station.meets(0, l.crowds[i][0].withMean(means[i])).wait
		}
		extra[i] = waiting * waiting
		extras += float64(n.copies) * extra[i]
	}
	for i, mean := range means {
		rest := max(customers-mean, 1)
		means[i] = math.Sqrt(rest / (rest + max(extras-extra[i], 0)))
	}
	return means
}

// logShare is the logarithm of a share, with a floor that stands for 0.
func logShare(share float64) float64 { return math.Log(max(share, 1e-300)) }

// setShift works out the shift from the changes.
func (p *population) setShift() {
	classes := len(p.pop)
	clear(p.shift)
	for r, change := range p.change {
		for k, share := range change {
			pop := p.pop[k%classes]
			if k%classes == r {
				pop = max(pop-1, 0)
			}
			p.shift[k-k%classes+r] += float64(pop) * share
		}
	}
}

// found returns the mean number that an arrival finds, given the logarithms of the shares.
func (p *population) found(logs []float64) []float64 {
	found := make([]float64, len(logs))
	for first := 0; first < len(logs); first += len(p.pop) {
		row, present := found[first:][:len(p.pop)], 0.0
		for r, pop := range p.pop {
			row[r] = math.Exp(min(logs[first+r], 0))
			present += float64(pop) * row[r]
		}
		for r, share := range row {
			row[r] = max(present-share+p.shift[first+r], 0)
		}
	}
	return found
}

// settle replaces the logarithms of the shares by their fixed point.
func (l *linearizer) settle(j *job.Job, p *population) error {
	classes, crowds := len(l.pop), make([]*crowd, len(l.queues))
	for i, n := range l.queues {
		missing := 0
		for _, r := range p.absent {
			if n.visits[r] > 0 {
				missing++
			}
		}
		crowds[i] = l.crowds[i][missing]
	}
	p.setShift()
	sweeps, err := fixedPoint(j.Silent(), slices.Clone(p.logs), 0, false, func(x, image, _ []float64) error {
		cycles := slices.Clone(l.thinks)
		for k, found := range p.found(x) {
			i, r := k/classes, k%classes
			switch n := &l.queues[i]; {
			case l.demand[k] == 0:
				image[k] = 0
			case crowds[i] == nil:
				image[k] = l.demand[k] * (1 + n.behind(found))
			default:
				image[k] = l.demand[k] * crowds[i].stretch(found)
			}
			cycles[r] += float64(l.queues[i].copies) * image[k]
		}
		for k, time := range image {
			if notRate(cycles[k%classes]) {
				return errRange
			}
			image[k] = logShare(time / cycles[k%classes])
		}
		copy(p.logs, image)
		return nil
	})
	l.sweeps += sweeps
	return err
}
