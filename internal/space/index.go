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

	// slots is a hash table with linear probing. A slot holds the high half of a
	// hash and one more than a state's number, or 0. The hash's leading bits give
	// its home, so the table grows in one pass and without hashing again.
	slots []uint64
	shift uint

	dynamic  bool // S holds an interface, whose value may not be comparable
	indirect bool // S holds an interface or a string
	size     float64
	outside  float64 // bytes that the states refer to
}

// Integers returns the index of the states 0 to n-1, which takes no memory.
func Integers(n int) *Index[int] {
	same := func(i int) int { return i }
	return &Index[int]{state: same, number: same, count: n}
}

// New returns an empty index.
func New[S comparable]() *Index[S] {
	const order = 6
	t := reflect.TypeFor[S]()
	dynamic := holds(t, reflect.Interface)
	return &Index[S]{
		states: make([]S, 0, 1<<(order-2)), seed: maphash.MakeSeed(),
		slots: make([]uint64, 1<<order), shift: 64 - order,
		dynamic: dynamic, indirect: dynamic || holds(t, reflect.String), size: float64(t.Size()),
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

// Hashable reports whether s can be hashed and compared without a panic.
func (x *Index[S]) Hashable(s S) bool { return !x.dynamic || canCompare(s) }

// Hash returns the hash of s, which must be Hashable.
func (x *Index[S]) Hash(s S) uint64 { return maphash.Comparable(x.seed, s) &^ (1<<32 - 1) }

// Touch reads the homes of the hashes. Those reads overlap, so it makes the calls
// of Add that follow wait far less for memory. The result means nothing.
//
//go:noinline
func (x *Index[S]) Touch(hashes []uint64) (sum uint64) {
	for _, hash := range hashes {
		sum += x.slots[hash>>(x.shift&63)]
	}
	return sum
}

// probe returns the number of s, or else -1 and the slot where it belongs.
func (x *Index[S]) probe(s S, hash uint64) (number int, free uint64) {
	for at := hash >> (x.shift & 63); ; at = (at + 1) & uint64(len(x.slots)-1) {
		slot := x.slots[at]
		if slot == 0 {
			return -1, at
		}
		if i := slot - hash - 1; i < 1<<32-1 && x.states[i] == s {
			return int(i), at
		}
	}
}

// Add returns the number of s, and gives it the next if it has none. It returns -1
// if s differs from itself, as a state that holds a NaN does.
func (x *Index[S]) Add(s S, hash uint64) int {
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
	x.slots[free] = hash | uint64(x.count)
	if x.indirect {
		x.outside += float64(referred(reflect.ValueOf(&x.states[x.count-1]).Elem()))
	}
	if x.count > len(x.slots)/2 {
		x.grow()
	}
	return x.count - 1
}

func (x *Index[S]) grow() {
	slots := kernel.Make[uint64](2 * len(x.slots))
	x.shift--
	for _, slot := range x.slots {
		if slot == 0 {
			continue
		}
		at := slot >> (x.shift & 63)
		for slots[at] != 0 {
			at = (at + 1) & uint64(len(slots)-1)
		}
		slots[at] = slot
	}
	x.slots = slots
}

// Bytes returns the memory that the index will have taken once it holds so many
// more states. That counts the arrays it has outgrown.
func (x *Index[S]) Bytes(more int) float64 {
	if x.state != nil {
		return 0
	}
	room := float64(uint64(1) << bits.Len(uint(x.count+more-1)))
	return 2*room*(x.size+16) + x.outside
}
