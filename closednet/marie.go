package closednet

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
)

// decomposition is the fixed point that all approximations share. It looks at the
// model through views: networks of one or two classes, with the model's nodes. In
// each, a node without a product form is replaced by a flow-equivalent server,
// whose rates are the departure rates of the node in isolation, when it is fed by
// the rest of the view (Marie, 1979; Neuse and Chandy, 1982).
//
// The unknowns are the logarithms of the cycle time of each class, if the views
// aggregate classes, and then of the speeds of each server of each view.
type decomposition struct {
	model
	method Method
	serial bool // set once two stations have not fitted in memory together
	latest answer
}

// aggregates reports whether the views depend on the cycle times.
func (d *decomposition) aggregates() bool {
	return len(d.pop) > 1 && (d.method == Tagged || d.method == SingleClass)
}

// cycles returns the logarithm of the cycle time of each class.
func (d *decomposition) cycles(visits [][]visit) []float64 {
	logs := make([]float64, len(d.pop))
	for r := range logs {
		logs[r] = d.cycle(visits, r).Log()
	}
	return logs
}

// firstCycles returns the cycle times with which the iteration starts.
func (d *decomposition) firstCycles() []float64 {
	visits := d.unhindered()
	for i, n := range d.nodes {
		for r := range d.pop {
			if n.kind == custom {
				visits[i][r].service = d.typicalTime()
			}
		}
	}
	return d.cycles(visits)
}

// typicalTime returns a guess at the service time of a custom station.
func (d *decomposition) typicalTime() float64 {
	for _, n := range d.nodes {
		if time := cmp.Or(n.times...); n.kind != custom && time > 0 {
			return time
		}
	}
	return 1
}

// views returns the number of views.
func (d *decomposition) views() int {
	if d.method == Tagged {
		return len(d.pop)
	}
	return 1
}

// view returns view k for the given logarithms of the cycle times.
func (d *decomposition) view(k int, cycles []float64) model {
	switch d.method {
	case Tagged:
		return d.tagged(k, cycles)
	case SingleClass:
		return d.singleClass(cycles)
	}
	return d.model
}

// unitTime returns the time that the speeds of n's flow-equivalent server refer
// to. They then change little when the aggregate's service time does.
func (n node) unitTime() float64 {
	return cmp.Or(n.times[len(n.times)-1], n.times[0])
}

// typicalSweeps is the number of sweeps that costs are estimated for.
const typicalSweeps = 20

// cost takes the first view to be typical.
func (d *decomposition) cost() cost {
	v := d.view(0, d.firstCycles())
	var view cost
	var queues []node
	held := 500 * float64(len(v.nodes)) // by each view: its nodes, arrival rates and history of speeds
	for _, n := range v.nodes {
		if n.isolated() {
			c := newIsolation(n, v.pop).cost()
			view.ops, view.bytes = view.ops+c.ops, max(view.bytes, c.bytes)
			held += 16*latticeSize(v.pop) + 8*(4*depth+10)*float64(v.customers())
			n.kind = delay // for the cost of a speed that never stops changing
		} else if n.kind == delay {
			continue
		}
		queues = append(queues, n)
	}
	c, views := complementsCost(v.pop, queues), float64(d.views())
	aggregation := 10 * float64(len(d.pop)) * float64(len(d.nodes))
	return cost{ops: typicalSweeps * views * (view.ops + c.ops + aggregation), bytes: max(view.bytes, c.bytes) + views*held}
}

func (d *decomposition) solve(j *job.Job) (answer, error) {
	cycles := d.firstCycles()
	var x []float64
	if d.aggregates() {
		x = slices.Clone(cycles)
	}
	for k := range d.views() {
		if err := j.Err(); err != nil {
			return answer{}, err
		}
		v := d.view(k, cycles)
		for _, n := range v.nodes {
			for present := 1; n.isolated() && present <= n.reach(v.pop); present++ {
				speed := float64(min(present, n.servers))
				if n.kind == custom {
					speed /= d.typicalTime()
				}
				x = append(x, math.Log(speed))
			}
		}
	}
	sweep := func(x, image, weight []float64) error { return d.sweep(j, x, image, weight) }
	sweeps, err := fixedPoint(j, x, 0, d.aggregates(), sweep)
	if errors.Is(err, errStalled) {
		sweeps, err = d.solveBalanced(j, slices.Clone(x), sweeps)
	}
	if errors.Is(err, errStalled) {
		sweeps, err = fixedPoint(j, x, sweeps-1, false, sweep)
	}
	d.latest.iterations = sweeps
	return d.latest, err
}

// server is a node of a view that is solved in isolation.
type server struct {
	*isolation
	visits []visit // where its waits go
	first  int     // where its speeds are among the unknowns
}

// look solves the product-form substitute of each view, for the unknowns x. It returns
// the views, the visits in each, and the servers, whose weights it sets. If weight is
// nil there are no servers, and their waits are those in the substitute.
func (d *decomposition) look(j *job.Job, x, weight []float64) (views []model, visits [][][]visit, servers []server, err error) {
	cycles, next := make([]float64, len(d.pop)), 0
	if d.aggregates() {
		cycles, next = x[:len(d.pop)], len(d.pop)
	}
	views, visits = make([]model, d.views()), make([][][]visit, d.views())
	for k := range views {
		views[k] = d.view(k, cycles)
		substitute, first := views[k].substitute(x, &next)
		if k == 0 {
			d.latest.substitute = substitute
		}
		visits[k] = views[k].unhindered()
		s, l := substitute.split(), newLattice(substitute.pop...)
		base, err := s.delays(j, l)
		if err != nil {
			return nil, nil, nil, err
		}
		err = l.complements(j, base, s.factors(upTo(len(s.pop))), func(q int, own, rest table) error {
			i := s.index[q]
			n := views[k].nodes[i]
			if n.isolated() && n.reach(s.pop) > 0 && weight != nil {
				alone := newIsolation(n, s.pop)
				alone.feed(l, rest)
				if n.kind == custom {
					alone.blend(l, own, rest)
				}
				servers = append(servers, server{alone, visits[k][i], first[i]})
				found, err := l.found(j, own, rest, -1)
				if err != nil {
					return err
				}
				relevance(weight[first[i]:][:alone.customers()], found, n.servers)
			}
			for r := 0; r < len(s.pop) && (!n.isolated() || n.kind == custom || weight == nil); r++ {
				found, err := l.found(j, own, rest, r)
				if err != nil {
					return err
				}
				if v := s.queues[q].meets(r, found); n.isolated() && n.kind != custom {
					visits[k][i][r].wait = max(0, v.wait+v.service-n.unitTime())
				} else {
					visits[k][i][r] = v
				}
			}
			return nil
		})
		if err != nil {
			return nil, nil, nil, err
		}
	}
	return views, visits, servers, nil
}

// sweep sets image to the unknowns that follow from x.
func (d *decomposition) sweep(j *job.Job, x, image, weight []float64) error {
	views, visits, servers, err := d.look(j, x, weight)
	if err != nil {
		return err
	}
	if err := d.solveAll(j, servers); err != nil {
		return err
	}
	for _, s := range servers {
		for n, rate := range s.departures {
			image[s.first+n] = math.Log(rate * s.node.unitTime())
		}
		for c, r := range s.class {
			if s.pop[c] > 0 && s.node.kind != custom {
				s.visits[r].wait = s.wait[c]
			}
		}
	}
	d.latest.visits = d.readVisits(views, visits)
	if err := checkRange(d.latest.visits); err != nil {
		return err
	}
	if d.aggregates() {
		copy(image, d.cycles(d.latest.visits))
	}
	return nil
}

// substitute returns m with flow-equivalent servers, whose speeds it reads from x
// at next. It also returns where those of each node begin.
func (m model) substitute(x []float64, next *int) (model, []int) {
	m.nodes = slices.Clone(m.nodes)
	first := make([]int, len(m.nodes))
	for i, n := range m.nodes {
		if !n.isolated() {
			continue
		}
		first[i] = *next
		unit, times := n.unitTime(), make([]float64, len(m.pop))
		for r, v := range n.visits {
			if v > 0 {
				times[r] = unit
			}
		}
		speeds := make([]float64, n.reach(m.pop))
		for k := range speeds {
			speeds[k] = math.Exp(max(-708, min(x[*next+k], 708)))
		}
		*next += len(speeds)
		n.kind, n.times, n.speeds = dependent, times, speeds
		if len(speeds) == 0 {
			n.kind = delay
		}
		m.nodes[i] = n
	}
	return m, first
}

// relevance sets the weight of a server's speed with 1, 2, ... customers present,
// given weights for their number. A speed matters as much as that many are likely
// to be present when somebody waits.
func relevance(weight []float64, found table, servers int) {
	var tail wide.Float
	waits := wide.Sum(found[min(servers+1, len(weight)):])
	for n := len(weight); n > 0; n-- {
		tail = tail.Add(found[n])
		weight[n-1] = max(leastWeight, min(math.Sqrt(tail.Div(waits).Float64()), 1))
	}
}

// leastWeight keeps every speed within 10,000 times the tolerance.
const leastWeight = 1e-4

// solveAll solves the servers: the user's own on this goroutine, and the others
// side by side, with a share of the memory each.
func (d *decomposition) solveAll(j *job.Job, servers []server) error {
	settings := ergodic.Settings{Tolerance: j.Tolerance, MaxMemory: j.MaxMemory, Workers: j.Workers, FullRange: true}
	var ours []*isolation
	var largest float64
	for _, s := range servers {
		if s.node.kind != custom {
			ours, largest = append(ours, s.isolation), max(largest, s.cost().bytes)
		} else if err := s.solve(j, &settings); err != nil {
			return err
		}
	}
	lanes := int(min(float64(min(j.Workers, len(ours))), float64(j.MaxMemory)/(2*largest+1)))
	if lanes > 1 && !d.serial {
		share := settings
		share.MaxMemory, share.Workers = j.MaxMemory/int64(lanes), j.Workers/lanes
		err := job.Parallel(lanes, len(ours), func(_, k int) error { return ours[k].solve(j, &share) })
		if d.serial = errors.Is(err, ergodic.ErrTooLarge); !d.serial {
			return err
		}
	}
	return job.Parallel(1, len(ours), func(_, k int) error { return ours[k].solve(j, &settings) })
}
