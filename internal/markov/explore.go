package markov

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ergodic/ergodic"
	"github.com/ergodic/ergodic/internal/job"
	"github.com/ergodic/ergodic/internal/kernel"
	"github.com/ergodic/ergodic/internal/space"
	"github.com/ergodic/ergodic/internal/sparse"
)

// batch is the number of moves whose targets are looked up together.
const batch = 128

// explorer builds the rows of a chain from a rule. It gathers the moves of several
// states, numbers their targets, and then stores the rows.
type explorer[S comparable] struct {
	job    *job.Job
	kind   Kind
	index  *space.Index[S]
	closed bool // whether the index is complete
	err    error

	current  int       // the state whose rule is running
	reported time.Time // when progress was last reported

	entries []entry // of the rows that are not yet stored
	ends    []int   // of those rows in entries
	targets []S     // of the last entries, which have no number yet
	numbers [batch]uint32

	start, col pile[int32]
	val        pile[float64]
}

var errFinished = errors.New("the exploration is over")

// Explore returns the chain of the states that rule reaches from the starts.
func Explore[S comparable](ctx context.Context, kind Kind, starts []S, rule func(S, func(S, float64)), settings *ergodic.Settings) (*Chain[S], error) {
	j, err := job.New(ctx, settings)
	if err != nil {
		return nil, err
	}
	index := space.New[S]()
	if len(starts) == 0 {
		return nil, job.Invalid("there is no start")
	}
	if bytes := index.Bytes(len(starts)); !j.Fits(bytes) && len(starts) > 1 {
		return nil, j.TooLarge(bytes, fmt.Sprintf("a chain of %d starts", len(starts)))
	}
	for _, start := range starts {
		if !index.Hashable(start) || index.Add(start, index.Hash(start)) < 0 {
			return nil, job.Invalid(fmt.Sprintf("the start %+v %s", start, notComparable))
		}
	}
	e := &explorer[S]{job: j, kind: kind, index: index}
	moves, err := e.run(rule)
	if err != nil {
		return nil, err
	}
	index.Complete()
	return newChain(kind, index, moves), nil
}

const notComparable = "cannot be compared with other states: it holds a NaN, a slice, a map or a function"

// WithRule returns the chain that rule gives on the states of c.
func (c *Chain[S]) WithRule(ctx context.Context, rule func(S, func(S, float64)), settings *ergodic.Settings) (*Chain[S], error) {
	j, err := c.begin(ctx, settings)
	if err != nil {
		return nil, err
	}
	moves, err := c.movesBy(j, rule)
	if err != nil {
		return nil, err
	}
	next := newChain(c.kind, c.index, moves)
	if slices.Equal(moves.Start, c.moves.Start) && slices.Equal(moves.Col, c.moves.Col) {
		moves.Start, moves.Col, next.graph = c.moves.Start, c.moves.Col, c.graph
	}
	return next, nil
}

// movesBy returns the moves that rule gives on the states of c.
func (c *Chain[S]) movesBy(j *job.Job, rule func(S, func(S, float64))) (*sparse.Matrix, error) {
	e := &explorer[S]{job: j, kind: c.kind, index: c.index, closed: true}
	if entries := len(c.moves.Col) + 2*batch; j.Fits(2 * sparse.Bytes(float64(c.Len()), float64(entries))) {
		e.start.last, e.col.last, e.val.last = make([]int32, 0, c.Len()+1), make([]int32, 0, entries), make([]float64, 0, entries)
	}
	return e.run(rule)
}

func (e *explorer[S]) run(rule func(S, func(S, float64))) (*sparse.Matrix, error) {
	if rule == nil {
		return nil, job.Invalid("the rule is nil")
	}
	// A rule that keeps its callback must not change the chain with it later.
	defer func() { e.err = errFinished }()
	to, done := e.move, e.job.Context().Done()
	e.start.extend(1)
	e.reported = time.Now()
	for ; e.current < e.index.Len(); e.current++ {
		rule(e.index.State(e.current), to)
		e.ends = append(e.ends, len(e.entries))
		if len(e.entries) >= batch/2 || len(e.ends) >= batch {
			e.number()
			e.store()
		} else if e.current == e.index.Len()-1 {
			e.number()
		}
		if e.err == nil && e.current&0x3fff == 0x3fff {
			e.err = e.report()
		} else if e.err == nil && e.current&7 == 7 && e.job.Progress != nil {
			e.err = e.poll()
		}
		if e.err != nil {
			return nil, e.err
		}
		select {
		case <-done:
			return nil, e.job.Err()
		default:
		}
	}
	if e.store(); e.err != nil {
		return nil, e.err
	}
	m := &sparse.Matrix{Start: collect(&e.start, e.poll), Col: collect(&e.col, e.poll), Val: collect(&e.val, e.poll)}
	if err := e.report(); err != nil {
		return nil, err
	}
	return m, nil
}

// collect empties p into one list. It gives up if poll fails.
func collect[T int32 | float64](p *pile[T], poll func() error) []T {
	defer func() { *p = pile[T]{} }()
	if p.count < 1<<20 || len(p.full) == 0 {
		return p.join()
	}
	all := kernel.Make[T](p.count)[:0]
	for _, part := range append(p.full, p.last) {
		for some := range slices.Chunk(part, 1<<18) {
			if all = append(all, some...); poll() != nil {
				return nil
			}
		}
	}
	return all
}

// poll returns the error of a cancelled job, and reports progress if that is overdue.
func (e *explorer[S]) poll() error {
	if e.job.Progress != nil && time.Since(e.reported) > 250*time.Millisecond {
		return e.report()
	}
	return e.job.Err()
}

func (e *explorer[S]) report() error {
	p := ergodic.Progress{Stage: "explore", Done: min(e.current+1, e.index.Len())}
	if e.closed {
		p.Total = e.index.Len()
	}
	e.reported = time.Now()
	return e.job.Report(p)
}

// move is the callback of the rule.
func (e *explorer[S]) move(target S, value float64) {
	switch {
	case value == 0 || e.err != nil:
		return
	case !usable(value):
		e.err = job.Invalid(fmt.Sprintf("the %s of the move from state %+v to %+v is %s",
			e.kind.value(), e.index.State(e.current), target, unusable(value)))
		return
	case !e.index.Hashable(target):
		e.refuse(e.current, target, notComparable)
		return
	}
	e.entries = append(e.entries, entry{value: value})
	e.targets = append(e.targets, target)
	if len(e.targets) == batch {
		e.number()
	}
}

func (e *explorer[S]) refuse(from int, target S, why string) {
	e.err = job.Invalid(fmt.Sprintf("state %+v moves to %+v, which %s", e.index.State(from), target, why))
}

// tooLarge returns the refusal of a chain that has come to need so many bytes.
func (e *explorer[S]) tooLarge(bytes float64) error {
	what, clue := fmt.Sprintf("a chain of %d states", e.index.Len()), ""
	if !e.closed {
		what, clue = what+" or more", e.index.Clue()
	}
	return e.job.Outgrown(bytes, what, clue)
}

// number finds the numbers of the waiting targets.
func (e *explorer[S]) number() {
	if e.err != nil {
		return
	}
	more := len(e.targets)
	entries := e.col.count + len(e.entries)
	bytes := 2*sparse.Bytes(float64(e.index.Len()), float64(entries)) + 48*float64(len(e.entries))
	if !e.closed {
		bytes += e.index.Bytes(more)
	}
	if !e.job.Fits(bytes) || entries > sparse.MaxSize-2*batch || e.index.Len()+more > space.MaxStates {
		e.err = e.tooLarge(bytes)
		return
	}
	if len(e.entries) > 2*batch { // one state has a great many moves
		if e.err = e.job.Err(); e.err != nil {
			return
		}
	}
	first, numbers := len(e.entries)-more, e.numbers[:more]
	found, why := 0, notComparable
	if e.closed {
		for why = "is not a state of the chain"; found < more; found++ {
			i := e.index.Find(e.targets[found])
			if i < 0 {
				break
			}
			numbers[found] = uint32(i)
		}
	} else if e.err = e.index.Reserve(more, e.poll); e.err == nil {
		found = e.index.AddAll(e.targets, numbers)
	}
	if found < more && e.err == nil {
		row, _ := slices.BinarySearch(e.ends, first+found+1)
		e.refuse(e.start.count-1+row, e.targets[found], why)
	}
	for k, i := range numbers {
		e.entries[first+k].to = int32(i)
	}
	e.targets = e.targets[:0]
}

// store checks the gathered rows and adds them to the chain.
func (e *explorer[S]) store() {
	if e.err != nil {
		return
	}
	first, base, lo, kept := e.start.count-1, e.col.count, 0, 0
	starts, cols, vals := e.start.extend(len(e.ends)), e.col.extend(len(e.entries)), e.val.extend(len(e.entries))
	for r, hi := range e.ends {
		ignored := int32(first + r)
		if e.kind == Discrete {
			ignored = -1
		}
		count, total := merge(cols[kept:], vals[kept:], e.entries[lo:hi], ignored)
		if !e.kind.accepts(total) {
			e.err = badTotal(e.kind, fmt.Sprintf("state %+v", e.index.State(first+r)), total)
			return
		}
		kept, lo = kept+count, hi
		starts[r] = int32(base + kept)
	}
	e.col.shorten(len(cols) - kept)
	e.val.shorten(len(vals) - kept)
	e.entries, e.ends = e.entries[:0], e.ends[:0]
}

// badTotal returns the error for a row or state whose total is not accepted.
func badTotal(kind Kind, where string, total float64) error {
	switch {
	case kind == Continuous:
		return job.Invalid(fmt.Sprintf("the rates of %s sum to %v, not a finite number", where, total))
	case total == 0:
		return job.Invalid(fmt.Sprintf("the probabilities of %s sum to 0, not 1 (an absorbing state moves to itself)", where))
	}
	return job.Invalid(fmt.Sprintf("the probabilities of %s sum to %.12g, not 1", where, total))
}
