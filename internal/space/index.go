// Package space numbers the states of a chain.
package space

import (
	"hash/maphash"
	"math/bits"
	"reflect"
	"slices"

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

	integer  bool // S is an integer of 4 or 8 bytes
	plain    bool // states are equal when their bytes are
	dynamic  bool // S holds an interface, whose value may not be comparable
	indirect bool // S may refer to other memory
	size     float64
	outside  ledger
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
	return &Index[S]{
		states: make([]S, 0, firstSlots/4), seed: maphash.MakeSeed(),
		slots: make([]uint32, firstSlots), mask: firstSlots - 1,
		integer: plain(t) && t.Kind() <= reflect.Uintptr && t.Size() >= 4,
		plain:   plain(t), dynamic: holds(t, reflect.Interface), indirect: refers(t), size: float64(t.Size()),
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

// fetch stores the hashes of some states, and reads the slots at which their probes begin.
// Those reads overlap, so the probes then wait far less for memory. The result means nothing.
//
//go:noinline
func (x *Index[S]) fetch(states []S, hashes []uint32) (sum uint32) {
	hashes = hashes[:len(states)]
	if x.integer {
		for k, s := range states {
			hashes[k] = hashInteger(word(s))
		}
	} else {
		for k, s := range states {
			hashes[k] = x.Hash(s)
		}
	}
	for _, hash := range hashes {
		sum += x.slots[hash&x.mask]
	}
	return sum
}

// AddAll is [Index.Add] for states that are Hashable and for which there is room. It stores
// their numbers, and returns how many it took before one that differs from itself.
func (x *Index[S]) AddAll(states []S, numbers []uint32) int {
	x.fetch(states, numbers)
	slots, mask := x.slots, x.mask
	for k, s := range states {
		hash := numbers[k]
		i := slots[hash&mask] - hash&^mask - 1
		if i >= uint32(len(x.states)) || x.states[i] != s { // unless the first slot holds it
			added := x.Add(s, hash)
			if added < 0 {
				return k
			}
			i = uint32(added)
		}
		numbers[k] = i
	}
	return len(states)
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
	x.states = append(x.states, s)
	x.count++
	x.slots[free] = hash&^x.mask | uint32(x.count)
	if x.indirect {
		x.outside.add(reflect.ValueOf(&x.states[x.count-1]).Elem())
	}
	if x.count > len(x.slots)/2 {
		_ = x.Reserve(0, func() error { return nil })
	}
	return x.count - 1
}

// slotsFor returns the size of the table for so many more states. It leaps while that
// costs little memory, because each time every state is hashed again.
func (x *Index[S]) slotsFor(more int) int {
	slots := len(x.slots)
	for x.count+more > slots/2 {
		if slots *= 2; slots <= 1<<22 {
			slots *= 2
		}
	}
	return slots
}

// Reserve makes room for so many more states. In a large index that takes long, so
// it calls poll now and then. If that fails, the index is of no further use.
func (x *Index[S]) Reserve(more int, poll func() error) error {
	const part = 1 << 16 // states between two polls
	if x.count+more > cap(x.states) {
		states := make([]S, 0, 1<<bits.Len(uint(x.count+more-1)))
		for some := range slices.Chunk(x.states, part) {
			if states = append(states, some...); len(some) == part {
				if err := poll(); err != nil {
					return err
				}
			}
		}
		x.states = states
	}
	size := x.slotsFor(more)
	if size == len(x.slots) {
		return nil
	}
	x.slots, x.mask = kernel.Make[uint32](size), uint32(size-1)
	var hashes [64]uint32
	for lo := 0; lo < x.count; lo += len(hashes) {
		// The first states are slow, since each of them brings in a page of the table.
		if x.count > part && (lo < part || lo%part == 0) {
			if err := poll(); err != nil {
				return err
			}
		}
		states := x.states[lo:min(lo+len(hashes), x.count)]
		x.fetch(states, hashes[:])
		for k, hash := range hashes[:len(states)] {
			at := hash & x.mask
			for x.slots[at] != 0 {
				at = (at + 1) & x.mask
			}
			x.slots[at] = hash&^x.mask | uint32(lo+k+1)
		}
	}
	return nil
}

// Bytes returns the memory that the index will have taken once it holds so many
// more states. That counts the arrays it has outgrown.
func (x *Index[S]) Bytes(more int) float64 {
	room := float64(uint64(1) << bits.Len(uint(x.count+more)))
	return 2*(room*x.size+4*float64(x.slotsFor(more))) + x.outside.bytes
}

// Complete says that no more states will be added.
func (x *Index[S]) Complete() { x.outside.seen = nil }
