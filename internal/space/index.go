// Package space numbers the states of a chain.
package space

import (
	"hash/maphash"
	"math/bits"
	"reflect"

	"github.com/ergodic/ergodic/internal/kernel"
)

// Index numbers distinct states from 0, in the order in which they are added. It
// is safe for concurrent use once nothing more is added.
type Index[S comparable] struct {
	// The states of an index made by Integers are their own numbers.
	state  func(int) S
	number func(S) int
	count  int

	states []S
	seed   maphash.Seed

	// slots is a hash table with linear probing, at most half full. A slot is 0, or
	// holds one more than a state's number in the bits of mask. Its other bits are
	// those of the state's hash, which saves most comparisons of states.
	slots []uint32
	mask  uint32 // len(slots) - 1

	plain    bool // states are equal when their bytes are
	dynamic  bool // S holds an interface, whose value may not be comparable
	indirect bool // S holds an interface or a string
	size     float64
	outside  float64 // bytes that the states refer to
}

const firstSlots = 64

// MaxStates is the most states that can be added to an index.
const MaxStates = 1 << 29

// Integers returns the index of the states 0 to n-1, which takes no memory.
func Integers(n int) *Index[int] {
	same := func(i int) int { return i }
	return &Index[int]{state: same, number: same, count: n}
}

// New returns an empty index.
func New[S comparable]() *Index[S] {
	t := reflect.TypeFor[S]()
	dynamic := holds(t, reflect.Interface)
	return &Index[S]{
		states: make([]S, 0, firstSlots/4), seed: maphash.MakeSeed(),
		slots: make([]uint32, firstSlots), mask: firstSlots - 1,
		plain: plain(t), dynamic: dynamic, indirect: dynamic || holds(t, reflect.String), size: float64(t.Size()),
	}
}

// Len returns the number of states.
func (x *Index[S]) Len() int { return x.count }

// State returns state number i.
func (x *Index[S]) State(i int) S {
	if x.state != nil {
		return x.state(i)
	}
	return x.states[i]
}

// Find returns the number of s, or -1 if it has none.
func (x *Index[S]) Find(s S) int {
	switch {
	case x.number != nil:
		if i := x.number(s); uint(i) < uint(x.count) {
			return i
		}
	case x.Hashable(s):
		i, _ := x.probe(s, x.Hash(s))
		return i
	}
	return -1
}

// Touch reads the homes of the hashes. Those reads overlap, so it makes the calls
// of Add that follow wait far less for memory. The result means nothing.
//
//go:noinline
func (x *Index[S]) Touch(hashes []uint32) (sum uint32) {
	for _, hash := range hashes {
		sum += x.slots[hash&x.mask]
	}
	return sum
}

// probe returns the number of s, or else -1 and the slot where it belongs.
func (x *Index[S]) probe(s S, hash uint32) (number int, free uint32) {
	for at := hash & x.mask; ; at = (at + 1) & x.mask {
		slot := x.slots[at]
		if slot == 0 {
			return -1, at
		}
		if i := slot - hash&^x.mask - 1; i < x.mask && x.states[i] == s {
			return int(i), at
		}
	}
}

// Add returns the number of s, and gives it the next if it has none. It returns -1
// if s differs from itself, as a state that holds a NaN does.
func (x *Index[S]) Add(s S, hash uint32) int {
	i, free := x.probe(s, hash)
	if i >= 0 {
		return i
	}
	if same := s; same != s {
		return -1
	}
	if x.count == cap(x.states) {
		x.states = append(make([]S, 0, 2*x.count), x.states...)
	}
	x.states = append(x.states, s)
	x.count++
	x.slots[free] = hash&^x.mask | uint32(x.count)
	if x.indirect {
		x.outside += float64(referred(reflect.ValueOf(&x.states[x.count-1]).Elem()))
	}
	if x.count > len(x.slots)/2 {
		x.grow()
	}
	return x.count - 1
}

// grown returns the size of the table that follows one of the given size. It leaps
// while that costs little memory, because each time every state is hashed again.
func grown(slots int) int {
	if slots < 1<<22 {
		return 4 * slots
	}
	return 2 * slots
}

func (x *Index[S]) grow() {
	x.slots = kernel.Make[uint32](grown(len(x.slots)))
	x.mask = uint32(len(x.slots) - 1)
	var hashes [64]uint32
	for lo := 0; lo < x.count; lo += len(hashes) {
		states := x.states[lo:min(lo+len(hashes), x.count)]
		for k, s := range states {
			hashes[k] = x.Hash(s)
		}
		for k, hash := range hashes[:len(states)] {
			at := hash & x.mask
			for x.slots[at] != 0 {
				at = (at + 1) & x.mask
			}
			x.slots[at] = hash&^x.mask | uint32(lo+k+1)
		}
	}
}

// Bytes returns the memory that the index will have taken once it holds so many
// more states. That counts the arrays it has outgrown.
func (x *Index[S]) Bytes(more int) float64 {
	slots := len(x.slots)
	for x.count+more > slots/2 {
		slots = grown(slots)
	}
	room := float64(uint64(1) << bits.Len(uint(x.count+more)))
	return 2*(room*x.size+4*float64(slots)) + x.outside
}
