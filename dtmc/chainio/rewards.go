package chainio

import (
	"fmt"
	"strconv"
	"strings"
)

// readRewardComments returns the name in the comments above a list of rewards, if any.
func (p *parser) readRewardComments(name string) string {
	for l, ok := p.lines.next(); ok; l, ok = p.lines.next() {
		text := trim(l.text)
		if text != "" && text[0] != '#' {
			p.lines.unget(l)
			break
		}
		if match := rewardComment.FindStringSubmatch(text); match != nil && match[1] != "" {
			name = match[1]
		}
	}
	return name
}

// readRewards reads lines "state reward", "from to reward" or "from reward:to ...".
// PRISM puts the counts of states and entries first, and Storm does not.
func (p *parser) readRewards(c *Chain, name string) error {
	name = p.readRewardComments(name)
	if err := p.room(float64(p.states*(len(c.rewards)+1)), 0, p.lines.number); err != nil {
		return err
	}
	r := rewardReader{parser: p, chain: c, earned: make([]float64, p.states), seen: map[[2]int]bool{}}
	declared, header := -1, 0
	for text, line, ok := p.nextInPart(); ok; text, line, ok = p.nextInPart() {
		fields := strings.Fields(text)
		if len(r.seen) == 0 && header == 0 && len(fields) == 2 && isIndex(fields[0]) && isIndex(fields[1]) {
			if states, _ := strconv.Atoi(fields[0]); states == p.states { // no state has that number
				declared, _ = strconv.Atoi(fields[1])
				header = line
				continue
			}
		}
		if err := r.addLine(fields, line); err != nil {
			return err
		}
	}
	if header > 0 && declared != len(r.seen) {
		return errAt(header, fmt.Sprintf("the line declares %s, but %d follow", count(declared, "reward"), len(r.seen)))
	}
	if err := p.numbers.check(false); err != nil {
		return err
	}
	sum := c.rewards[name]
	part := &sum.state
	if r.moves {
		part = &sum.moves
	}
	if *part != nil && len(r.seen) > 0 {
		return errAt(max(header, 1), fmt.Sprintf("the chain already has these rewards under the name %s", show(name)))
	}
	if len(r.seen) > 0 {
		*part = r.earned
	}
	c.rewards[name] = sum
	return nil
}

// rewardReader sums up one list of rewards, for states or for moves.
type rewardReader struct {
	*parser
	chain  *Chain
	earned []float64
	seen   map[[2]int]bool
	moves  bool
}

func (r *rewardReader) addLine(fields []string, line int) error {
	switch {
	case len(fields) > 1 && strings.Contains(fields[1], ":"):
		return r.readRow(fields, line, r.addReward)
	case len(fields) == 2 || len(fields) == 3:
		return r.addReward(fields[:len(fields)-1], fields[len(fields)-1], line)
	case len(fields) == 4 && !isValue(fields[3]): // an action
		return r.addReward(fields[:2], fields[2], line)
	}
	return errAt(line, fmt.Sprintf("%s is not a reward of a Markov chain, which is: state reward, or: from to reward", show(strings.Join(fields, " "))))
}

// addReward adds the reward of one state, or of the move between two.
func (r *rewardReader) addReward(states []string, value string, line int) error {
	ends, x, err := r.parseEntry(states, 0, value, line)
	if err != nil {
		return err
	}
	move := len(states) == 2
	switch {
	case len(r.seen) > 0 && move != r.moves:
		return errAt(line, fmt.Sprintf("rewards of states and of moves are mixed, or the file is not for a chain of %s", count(r.states, "state")))
	case r.seen[ends]:
		return errAt(line, fmt.Sprintf("%s already has a reward", show(strings.Join(states, " "))))
	case move:
		weight := r.chain.weight(ends[0], ends[1])
		if weight == 0 && x != 0 {
			return errAt(line, fmt.Sprintf("there is a reward for the move from state %d to state %d, which the chain does not have", ends[0], ends[1]))
		}
		x *= weight
	}
	r.seen[ends], r.moves = true, move
	r.earned[ends[0]] += x
	return r.room(float64(r.states), float64(len(r.seen)), line)
}
