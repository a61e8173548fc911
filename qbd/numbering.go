package qbd

// A Numbering lays out states of your own type in levels and phases, so that a rule
// written over those states can be solved as a [Chain]. The rule is then free of
// index arithmetic, can be handed to packages dtmc and ctmc as it is, and can be
// solved with different counts as the level.
type Numbering[S any] struct {
	// Levels and Phases are as in Chain.
	Levels int
	Phases func(level int) int

	// State returns the state that has the given level and phase, and Index is its
	// inverse. Index is called for the target of every move, even one of rate 0.
	State func(level, phase int) S
	Index func(state S) (level, phase int)
}

// Chain returns the chain of a rule, which calls to for each move out of a state.
// If State, Index or the rule is nil, so is the chain's Rates.
//
// The chain reuses one callback so as not to allocate, and is therefore not safe for
// concurrent use. Call Chain again for each solve that runs in parallel with another.
func (n Numbering[S]) Chain(rule func(state S, to func(next S, rate float64))) Chain {
	c := Chain{Levels: n.Levels, Phases: n.Phases}
	state, index := n.State, n.Index
	if state == nil || index == nil || rule == nil {
		return c
	}
	var record func(level, phase int, rate float64)
	move := func(next S, rate float64) {
		level, phase := index(next)
		record(level, phase, rate)
	}
	c.Rates = func(level, phase int, to func(level, phase int, rate float64)) {
		record = to
		rule(state(level, phase), move)
	}
	return c
}
