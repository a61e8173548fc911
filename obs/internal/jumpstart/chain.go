// Package jumpstart solves the whole Markov chain of a small JumpStart switch, and
// chooses how to solve the closed network of a larger one.
package jumpstart

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/dtmc/ctmc"
)

// Chain is the Markov chain of a whole switch with retries. Its state
// has a row of counts for each port that is used. Ports to which every user sends
// alike are twins, and the state does not tell them apart: their rows are sorted.
type Chain struct {
	servers   int
	retry     float64
	kinds     []Kind
	twins     [][]int // the ports of each set of twins, in the order of the rows
	contended []bool  // whether each set has more sources than servers
	width     int     // of a row

	rows, sorted [][]int // of the state in hand
	idle         []int
	key          []byte
}

// Kind is a kind of source. In a row, it has the number of its sources
// that wait, and then of those that send each type of burst.
type Kind struct {
	Count      int       // users, each of whom has a source for each server of a port
	IdleRate   float64   // of a source
	Routing    []float64 // the probability of each port
	Prob, Rate []float64 // of each type of burst
	Mean, SCV  float64   // of the length of a burst

	column int
}

// Chain returns the chain of the switch.
func (s Switch) Chain() *Chain {
	kinds := slices.Clone(s.Kinds)
	c := &Chain{servers: s.Servers, retry: s.RetryRate, kinds: kinds, idle: make([]int, len(kinds))}
	for i, k := range kinds {
		kinds[i].column = c.width
		c.width += 1 + len(k.Rate)
	}
	seen := make(map[string]int)
	for port := range kinds[0].Routing {
		var column []byte
		var users int
		for _, k := range kinds {
			if column = binary.AppendUvarint(column, math.Float64bits(k.Routing[port])); k.Routing[port] > 0 {
				users += k.Count
			}
		}
		if users == 0 {
			continue
		}
		set, ok := seen[string(column)]
		if !ok {
			set, seen[string(column)] = len(c.twins), len(c.twins)
			c.twins, c.contended = append(c.twins, nil), append(c.contended, users > 1)
		}
		c.twins[set], c.rows = append(c.twins[set], port), append(c.rows, make([]int, c.width))
	}
	return c
}

// state returns the state that the rows describe.
func (c *Chain) state() string {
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
func (c *Chain) load(state string) {
	for i, k := range c.kinds {
		c.idle[i] = k.Count * c.servers
	}
	rest := []byte(state)
	for _, row := range c.rows {
		for i, k := range c.kinds {
			for column := k.column; column <= k.column+len(k.Rate); column++ {
				n, size := binary.Uvarint(rest)
				row[column], rest = int(n), rest[size:]
				c.idle[i] -= int(n)
			}
		}
	}
}

// eachPort calls visit with each row and its set of twins. It passes equal rows
// of twins once, with their number.
func (c *Chain) eachPort(visit func(set int, row []int, copies float64)) {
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

func (c *Chain) rule(state string, to func(string, float64)) {
	c.load(state)
	c.eachPort(func(set int, row []int, copies float64) {
		free := c.servers
		for _, k := range c.kinds {
			for burst := range k.Rate {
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
			setups := float64(c.idle[i]) * k.IdleRate * k.Routing[c.twins[set][0]]
			if free == 0 {
				move(1, 0, 0, setups)
			}
			for burst, rate := range k.Rate {
				move(0, burst, -1, float64(row[k.column+1+burst])*rate)
				if free > 0 {
					move(0, burst, 1, setups*k.Prob[burst])
					move(-1, burst, 1, float64(row[k.column])*c.retry*k.Prob[burst])
				}
			}
		}
	})
}

// Solve returns the mean number of idle sources of each kind, and of those that wait
// for each port, by kind and port. It gives ErrTooLarge if the chain has more than
// limit states, where one with a long name counts as several.
func (c *Chain) Solve(ctx context.Context, limit float64, settings *ergodic.Settings) (idle []float64, waiting [][]float64, err error) {
	stateBytes := float64(200 + len(c.rows)*c.width) // its name, its index and a few moves
	limit = min(limit, limit*100/float64(len(c.rows)*c.width), float64(settings.MaxMemory)/stateBytes)
	var chain *ctmc.Chain[string]
	states := c.leastStates(limit)
	if states <= limit {
		states = 0
		if chain, err = ctmc.Explore(ctx, c.state(), func(state string, to func(string, float64)) {
			if states++; states <= limit {
				c.rule(state, to)
			}
		}, settings); err != nil {
			return nil, nil, err
		}
	}
	if states > limit {
		what := fmt.Sprintf("the whole chain, of %.3g states or more,", min(states, math.MaxFloat64))
		return nil, nil, cmp.Or(settings.CheckMemory(states*stateBytes, what), ergodic.ErrTooLarge)
	}
	pi, err := chain.Stationary(ctx, settings)
	if err != nil {
		return nil, nil, err
	}

	idle = make([]float64, len(c.kinds))
	for _, k := range c.kinds {
		waiting = append(waiting, make([]float64, len(k.Routing)))
	}
	for state, p := range pi.All() {
		c.load(state)
		for i, n := range c.idle {
			idle[i] += p * float64(n)
		}
		c.eachPort(func(set int, row []int, copies float64) {
			for _, port := range c.twins[set] {
				for i, k := range c.kinds {
					waiting[i][port] += p * float64(row[k.column]) * copies / float64(len(c.twins[set]))
				}
			}
		})
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
	}
	return idle, waiting, nil
}
