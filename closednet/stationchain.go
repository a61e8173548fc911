package closednet

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/wide"
	"github.com/ergodic/ergodic/qbd"
)

// stationChain is the Markov chain of an isolated queue or retrial station. Its
// level is the number of class 1 who wait. Its phase is the number of servers in
// each phase of service of each class, and the number of class 0 who wait. Of two
// classes in a queue, the next to be served is drawn at random.
type stationChain struct {
	*isolation
	phases []stationPhase // by the number of busy servers, which makes a level banded
	full   int            // the first phase with all servers busy
}

type stationPhase struct {
	counts    []int32 // the servers in each phase of service, then the waiting of class 0
	busy      [2]int
	departure float64
	moves     []stationMove
}

func (p *stationPhase) waiting() int { return int(p.counts[len(p.counts)-1]) }

// stationMove has the rate factor times the drive of the state.
type stationMove struct {
	to, rise int
	drive    drive
	factor   float64
}

// drive names the part of a rate that depends on the level.
type drive int

const (
	steady   drive = iota // 1
	arrival0              // the arrival rate of class 0
	arrival1              // and of class 1
	orbit                 // the level
	next0                 // the share of class 0 among those who wait
	next1                 // and of class 1
	unqueued              // 1 if nobody waits
	numDrives
)

// levels returns the number of levels of the chain.
func (s *isolation) levels() int { return max(0, min(s.pop[1], s.customers()-s.node.servers)) + 1 }

// chainSize estimates the phases of the first level, and those with all servers busy.
func (s *isolation) chainSize() (phases, full float64) {
	ways := func(customers, kinds int) float64 { // to put so many into so many phases
		a, _ := math.Lgamma(float64(customers) + float64(kinds))
		b, _ := math.Lgamma(float64(customers) + 1)
		c, _ := math.Lgamma(float64(kinds))
		return math.Exp(a - b - c)
	}
	kinds0, kinds1 := len(s.service(0).exit), len(s.service(1).exit)
	for busy0 := range min(s.pop[0], s.node.servers) + 1 {
		ways0, queued := 1.0, float64(s.pop[0]-busy0+1)
		if busy0 > 0 {
			ways0 = ways(busy0, kinds0)
		}
		busy1 := min(s.node.servers-busy0, s.pop[1])
		full += ways0 * queued * ways(busy1, kinds1)
		if s.node.kind == fcfs {
			queued = 1
		}
		phases += ways0 * queued * ways(busy1, kinds1+1)
		if phases > 1e18 {
			break
		}
	}
	return max(phases, full), full
}

// cost estimates the work of one solve.
func (s *isolation) cost() cost {
	points := float64(s.pop[0]+1) * float64(s.pop[1]+1)
	if s.node.kind == custom || s.hasRecursion() {
		return cost{ops: 30 * points, bytes: 64 * points}
	}
	phases, full := s.chainSize()
	states := phases * float64(s.levels())
	if s.node.kind == fcfs {
		states = phases + full*float64(s.levels())
	}
	kinds := float64(len(s.service(0).exit) + len(s.service(1).exit))
	return cost{ops: states * (100 + full*full/2), bytes: 16*points + phases*(400+8*kinds) + states*(100+8*full)}
}

// explore lists the phases that can be reached from the empty station.
func (s *isolation) explore(j *job.Job) (*stationChain, error) {
	c := &stationChain{isolation: s}
	index := make(map[string]int)
	var key []byte
	find := func(counts []int32) int {
		key = key[:0]
		for _, n := range counts {
			key = binary.AppendUvarint(key, uint64(n))
		}
		p, ok := index[string(key)]
		if !ok {
			p, index[string(key)] = len(c.phases), len(c.phases)
			c.phases = append(c.phases, stationPhase{counts: slices.Clone(counts)})
		}
		return p
	}
	find(make([]int32, len(s.service(0).exit)+len(s.service(1).exit)+1))
	for p := 0; p < len(c.phases); p++ {
		if err := j.Err(); err != nil {
			return nil, err
		}
		expanded := s.expand(c.phases[p].counts, find)
		c.phases[p] = expanded
	}

	order, place := upTo(len(c.phases)), make([]int, len(c.phases))
	busy := func(p int) int { return c.phases[p].busy[0] + c.phases[p].busy[1] }
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(busy(a)-busy(b), slices.Compare(c.phases[a].counts, c.phases[b].counts))
	})
	for k, p := range order {
		if place[p] = k; busy(p) < s.node.servers {
			c.full = k + 1
		}
	}
	c.phases = pick(c.phases, order)
	for _, p := range c.phases {
		for k, move := range p.moves {
			p.moves[k].to = place[move.to]
		}
	}
	return c, nil
}

// expand returns the phase with the given counts. It numbers the targets of its
// moves by find.
func (s *isolation) expand(counts []int32, find func([]int32) int) stationPhase {
	p := stationPhase{counts: counts}
	offset, queue0 := [2]int{0, len(s.service(0).exit)}, len(counts)-1
	for c := range 2 {
		for k, rate := range s.service(c).exit {
			p.busy[c] += int(counts[offset[c]+k])
			p.departure += float64(counts[offset[c]+k]) * rate
		}
	}
	full := p.busy[0]+p.busy[1] == s.node.servers
	target := slices.Clone(counts)
	add := func(rise int, d drive, factor float64) {
		if factor > 0 {
			p.moves = append(p.moves, stationMove{find(target), rise, d, factor})
		}
	}
	changed := func(at int, by int32, then func()) {
		target[at] += by
		then()
		target[at] -= by
	}
	begin := func(c, rise int, d drive, factor float64) { // the service of a customer of class c
		for k, prob := range s.service(c).start {
			changed(offset[c]+k, 1, func() { add(rise, d, factor*prob) })
		}
	}
	admit := func(drives [2]drive, factor0, factor1 float64, busy1 int) { // one who waits
		if p.waiting() > 0 {
			changed(queue0, -1, func() { begin(0, 0, drives[0], factor0) })
		}
		if busy1 < s.pop[1] {
			begin(1, -1, drives[1], factor1)
		}
	}

	for c, present := range [2]int{p.busy[0] + p.waiting(), p.busy[1]} {
		switch d := arrival0 + drive(c); {
		case present == s.pop[c]:
		case !full:
			begin(c, 0, d, 1)
		case c == 0:
			changed(queue0, 1, func() { add(0, d, 1) })
		default:
			add(1, d, 1)
		}
		for _, move := range s.service(c).moves {
			changed(offset[c]+move.from, -1, func() {
				changed(offset[c]+move.to, 1, func() { add(0, steady, float64(counts[offset[c]+move.from])*move.rate) })
			})
		}
		for k, rate := range s.service(c).exit {
			rate *= float64(counts[offset[c]+k])
			changed(offset[c]+k, -1, func() {
				if s.node.kind == retrial || !full {
					add(0, steady, rate)
					return
				}
				admit([2]drive{next0, next1}, rate, rate, p.busy[1]-c)
				if p.waiting() == 0 {
					add(0, unqueued, rate)
				}
			})
		}
	}
	if s.node.kind == retrial && !full {
		admit([2]drive{steady, orbit}, float64(p.waiting())*s.node.retry, s.node.retry, p.busy[1])
	}
	return p
}

// skipped returns the number of phases that a level lacks: where there is a queue,
// all servers are busy.
func (c *stationChain) skipped(level int) int {
	if level > 0 && c.node.kind == fcfs {
		return c.full
	}
	return 0
}

// present returns the customers of each class in a state, and whether it can occur.
func (c *stationChain) present(level int, p *stationPhase) (n0, n1 int, ok bool) {
	n0, n1 = p.busy[0]+p.waiting(), p.busy[1]+level
	return n0, n1, n1 <= c.pop[1] && level+p.waiting() <= max(0, c.customers()-c.node.servers)
}

func (c *stationChain) rates(level, phase int, to func(level, phase int, rate float64)) {
	p := &c.phases[phase+c.skipped(level)]
	n0, n1, ok := c.present(level, p)
	if !ok {
		return
	}
	arrivals := c.arriving(n0, n1)
	drives := [numDrives]float64{steady: 1, arrival0: arrivals[0], arrival1: arrivals[1], orbit: float64(level)}
	if waiting := float64(level + p.waiting()); waiting == 0 {
		drives[unqueued] = 1
	} else if c.node.kind == fcfs {
		drives[next0], drives[next1] = float64(p.waiting())/waiting, float64(level)/waiting
	}
	for _, move := range p.moves {
		to(level+move.rise, move.to-c.skipped(level+move.rise), move.factor*drives[move.drive])
	}
}

// solveChain solves s as a quasi-birth-death chain.
func (s *isolation) solveChain(j *job.Job, settings *ergodic.Settings) error {
	if bytes := s.cost().bytes; !j.Fits(bytes) {
		return j.TooLarge(bytes, fmt.Sprintf("the chain of %d servers and %d customers", s.node.servers, s.customers()))
	}
	c, err := s.explore(j)
	if err != nil {
		return err
	}
	pi, err := qbd.Chain{
		Levels: s.levels(),
		Phases: func(level int) int { return len(c.phases) - c.skipped(level) },
		Rates:  c.rates,
	}.Stationary(j.Context(), settings)
	if err != nil {
		return err
	}
	return c.measure(j, pi)
}

// measure sets the results from the stationary distribution.
func (c *stationChain) measure(j *job.Job, pi *qbd.Distribution) error {
	mass, outflow := make(table, c.customers()+1), make(table, c.customers()+1)
	var waiting, flow [2]wide.Float
	for level := range pi.Levels() {
		if err := j.Err(); err != nil {
			return err
		}
		scale := wide.Exp(pi.LogLevelProb(level))
		for phase, share := range pi.Conditional(level) {
			p := &c.phases[phase+c.skipped(level)]
			n0, n1, ok := c.present(level, p)
			if !ok {
				continue
			}
			prob := scale.Mul(wide.New(share))
			if share < 0x1p-1000 {
				prob = wide.Exp(pi.LogProb(level, phase))
			}
			mass[n0+n1], outflow[n0+n1] = mass[n0+n1].Add(prob), outflow[n0+n1].AddMul(prob, wide.New(p.departure))
			flow[1] = flow[1].AddMul(prob, wide.New(c.arriving(n0, n1)[1]))
			if c.pop[0] > 0 {
				flow[0] = flow[0].AddMul(prob, wide.New(c.arriving(n0, n1)[0]))
				waiting[0] = waiting[0].AddMul(prob, count(p.waiting()))
			}
		}
		waiting[1] = waiting[1].AddMul(scale, count(level))
	}
	c.departures = make([]float64, c.customers())
	for n := range c.departures {
		if !mass[n+1].IsZero() {
			c.departures[n] = outflow[n+1].Div(mass[n+1]).Float64()
		}
	}
	for class, f := range flow {
		if !f.IsZero() {
			c.wait[class] = waiting[class].Div(f).Float64()
		}
	}
	return nil
}
