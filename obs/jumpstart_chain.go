package obs

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic/dtmc/ctmc"
	"github.com/ergodic/ergodic/internal/job"
)

// jumpstartChain is the Markov chain of a whole switch with retries. Its state
// has a row of counts for each port that is used. Ports to which every user sends
// alike are twins, and the state does not tell them apart: their rows are sorted.
type jumpstartChain struct {
	servers   int
	retry     float64
	kinds     []jumpstartKind
	twins     [][]int // the ports of each set of twins, in the order of the rows
	contended []bool  // whether each set has more sources than servers
	width     int     // of a row

	rows, sorted [][]int // of the state in hand
	idle         []int
	key          []byte
}

// jumpstartKind is a kind of source. In a row, it has the number of its sources
// that wait, and then of those that send each type of burst.
type jumpstartKind struct {
	UserGroup
	column     int
	prob, rate []float64 // of each type of burst
}

func (m JumpStart) chain(groups []UserGroup) *jumpstartChain {
	c := &jumpstartChain{servers: m.servers(), retry: m.RetryRate, idle: make([]int, len(groups))}
	for _, g := range groups {
		burst := g.Source.Burst()
		c.kinds = append(c.kinds, jumpstartKind{g, c.width, burst.Alpha(), burst.Exit()})
		c.width += 1 + burst.Phases()
	}
	seen := make(map[string]int)
	for port := range groups[0].Routing {
		senders := m.sources(port)
		if senders == 0 {
			continue
		}
		var column []byte
		for _, g := range groups {
			column = binary.AppendUvarint(column, math.Float64bits(g.Routing[port]))
		}
		set, ok := seen[string(column)]
		if !ok {
			set, seen[string(column)] = len(c.twins), len(c.twins)
			c.twins, c.contended = append(c.twins, nil), append(c.contended, senders > float64(c.servers))
		}
		c.twins[set], c.rows = append(c.twins[set], port), append(c.rows, make([]int, c.width))
	}
	return c
}

// state returns the state that the rows describe.
func (c *jumpstartChain) state() string {
	c.sorted, c.key = append(c.sorted[:0], c.rows...), c.key[:0]
	rest := c.sorted
	for _, twins := range c.twins {
		slices.SortFunc(rest[:len(twins)], slices.Compare)
		rest = rest[len(twins):]
	}
	for _, row := range c.sorted {
		for _, n := range row {
			c.key = binary.AppendUvarint(c.key, uint64(n))
		}
	}
	return string(c.key)
}

// load sets the rows and the idle sources from a state.
func (c *jumpstartChain) load(state string) {
	for i, k := range c.kinds {
		c.idle[i] = k.Count * c.servers
	}
	rest := []byte(state)
	for _, row := range c.rows {
		for i, k := range c.kinds {
			for column := k.column; column <= k.column+len(k.rate); column++ {
				n, size := binary.Uvarint(rest)
				row[column], rest = int(n), rest[size:]
				c.idle[i] -= int(n)
			}
		}
	}
}

// eachPort calls visit with each row and its set of twins. It passes equal rows
// of twins once, with their number.
func (c *jumpstartChain) eachPort(visit func(set int, row []int, copies float64)) {
	rest := c.rows
	for set, twins := range c.twins {
		for left := len(twins); left > 0; {
			n := 1
			for n < left && slices.Equal(rest[n], rest[0]) {
				n++
			}
			visit(set, rest[0], float64(n))
			rest, left = rest[n:], left-n
		}
	}
}

func (c *jumpstartChain) rule(state string, to func(string, float64)) {
	c.load(state)
	c.eachPort(func(set int, row []int, copies float64) {
		free := c.servers
		for _, k := range c.kinds {
			for burst := range k.rate {
				free -= row[k.column+1+burst]
			}
		}
		for i, k := range c.kinds {
			// move changes the number who wait, and the number who send one type of burst.
			move := func(waiting, burst, sending int, rate float64) {
				if rate > 0 {
					row[k.column], row[k.column+1+burst] = row[k.column]+waiting, row[k.column+1+burst]+sending
					to(c.state(), copies*rate)
					row[k.column], row[k.column+1+burst] = row[k.column]-waiting, row[k.column+1+burst]-sending
				}
			}
			setups := float64(c.idle[i]) * k.Source.IdleRate * k.Routing[c.twins[set][0]]
			if free == 0 {
				move(1, 0, 0, setups)
			}
			for burst, rate := range k.rate {
				move(0, burst, -1, float64(row[k.column+1+burst])*rate)
				if free > 0 {
					move(0, burst, 1, setups*k.prob[burst])
					move(-1, burst, 1, float64(row[k.column])*c.retry*k.prob[burst])
				}
			}
		}
	})
}

// solveChain solves the whole chain. It gives ErrTooLarge if that has more than limit
// states, where one with a long name counts as several.
func (m JumpStart) solveChain(j *job.Job, limit float64) (JumpStartResult, error) {
	groups, kindOf := m.kinds()
	c := m.chain(groups)
	stateBytes := float64(200 + len(c.rows)*c.width) // its name, its index and a few moves
	limit = min(limit, limit*100/float64(len(c.rows)*c.width), float64(j.MaxMemory)/stateBytes)
	states := c.leastStates(limit)
	tooLarge := func() error {
		return j.TooLarge(states*stateBytes, fmt.Sprintf("the whole chain, of %.3g states or more,", min(states, math.MaxFloat64)))
	}
	if states > limit {
		return JumpStartResult{}, tooLarge()
	}
	states = 0
	chain, err := ctmc.Explore(j.Context(), c.state(), func(state string, to func(string, float64)) {
		if states++; states <= limit {
			c.rule(state, to)
		}
	}, &j.Settings)
	if err != nil {
		return JumpStartResult{}, err
	}
	if states > limit {
		return JumpStartResult{}, tooLarge()
	}
	pi, err := chain.Stationary(j.Context(), &j.Settings)
	if err != nil {
		return JumpStartResult{}, err
	}

	idle, waiting := make([]float64, len(groups)), make([]float64, len(groups)*len(m.Users[0].Routing))
	for state, p := range pi.All() {
		c.load(state)
		for i, n := range c.idle {
			idle[i] += p * float64(n)
		}
		c.eachPort(func(set int, row []int, copies float64) {
			for _, port := range c.twins[set] {
				for i, k := range c.kinds {
					waiting[port*len(groups)+i] += p * float64(row[k.column]) * copies / float64(len(c.twins[set]))
				}
			}
		})
		if err := j.Err(); err != nil {
			return JumpStartResult{}, err
		}
	}
	res := m.measure(func(group, port int) jumpstartFlow {
		i := kindOf[group]
		carried := idle[i] * groups[i].Source.IdleRate * groups[i].Routing[port]
		if carried == 0 {
			return jumpstartFlow{}
		}
		share := float64(m.Users[group].Count) / float64(groups[i].Count)
		return jumpstartFlow{carried: carried * share, wait: waiting[port*len(groups)+i] / carried}
	})
	res.Method, res.Exact = Exact, true
	return res, nil
}
