package closednet

import (
	"slices"

	"github.com/ergodic/ergodic/internal/wide"
)

// shares returns each class's share of the cycles made by the given customers,
// whose cycle times have the given logarithms.
func shares(pop []int, cycles []float64) []wide.Float {
	share := make([]wide.Float, len(pop))
	for r := range share {
		share[r] = count(pop[r]).Mul(wide.Exp(-cycles[r]))
	}
	wide.Normalize(share)
	return share
}

// mixture returns the visits to n, and the mean and squared coefficient of
// variation of the service there, of a class that makes the cycles of the others
// in the given shares (Xu and Perros, equations 34 to 37).
func (n node) mixture(share []wide.Float) (visits, mean, scv float64) {
	var flow, work, square wide.Float
	for r, s := range share {
		f, time := s.Mul(wide.New(n.visits[r])), wide.New(n.times[r])
		flow, work = flow.Add(f), work.AddMul(f, time)
		square = square.AddMul(f.Mul(time).Mul(time), wide.New(1+n.service[r].scv))
	}
	if work.IsZero() {
		return flow.Float64(), 0, 1
	}
	return flow.Float64(), work.Div(flow).Float64(), square.Mul(flow).Div(work.Mul(work)).Float64() - 1
}

// tagged returns the network of one customer of class r and the aggregate of all
// others (Xu and Perros, appendix A.2).
func (m model) tagged(r int, cycles []float64) model {
	if m.customers() == 1 {
		return m
	}
	others := slices.Clone(m.pop)
	others[r]--
	share := shares(others, cycles)
	v := model{pop: []int{1, m.customers() - 1}, nodes: slices.Clone(m.nodes)}
	for i, n := range m.nodes {
		visits, mean, scv := n.mixture(share)
		n.visits, n.times, n.service = []float64{n.visits[r], visits}, []float64{n.times[r], mean}, []service{n.service[r], {}}
		if visits > 0 && (n.kind == fcfs || n.kind == retrial) {
			n.service[1] = fitted(mean, scv)
		}
		v.nodes[i] = n
	}
	return v
}

// singleClass returns the network of the aggregate of all customers, with
// exponential service (Xu and Perros, appendix B.2).
func (m model) singleClass(cycles []float64) model {
	share := shares(m.pop, cycles)
	v := model{pop: []int{m.customers()}, nodes: slices.Clone(m.nodes)}
	for i, n := range m.nodes {
		visits, mean, _ := n.mixture(share)
		n.visits, n.times, n.service = []float64{visits}, []float64{mean}, []service{exponential(mean)}
		if n.kind == fcfs {
			n.kind = queue
		}
		v.nodes[i] = n
	}
	return v
}

// readVisits returns the visits of the model's classes, given those in each view.
func (d *decomposition) readVisits(views []model, seen [][][]visit) [][]visit {
	if d.method != Tagged && d.method != SingleClass {
		return seen[0]
	}
	visits := d.unhindered()
	for i, n := range d.nodes {
		for r, time := range n.times {
			if d.method == Tagged {
				visits[i][r] = seen[r][i][0]
			} else if mean := views[0].nodes[i].times[0]; mean > 0 {
				// All classes wait alike, except that a shared server slows each in proportion.
				v, ratio := seen[0][i][0], time/mean
				if v.service, v.busy = v.service*ratio, v.busy*ratio; n.kind == shared {
					v.wait *= ratio
				}
				visits[i][r] = v
			}
		}
	}
	return visits
}
