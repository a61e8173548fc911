package elim

import (
	"math"
	"math/bits"

	"github.com/ergodic/ergodic/internal/kernel"
)

// store is one worker's memory for one kind of number. Fronts are many and small,
// so it keeps the allocator out of their way.
type store[T number] struct {
	free   [bits.UintSize][][]T // work space, by the bit length of its capacity
	chunks [][]T                // factors are cut from these in turn
	chunk  int                  // the one being cut
	used   int                  // of that one
	dirty  int                  // chunks that an earlier elimination used
	spare  []T                  // a large factor that was given back
	held   int                  // numbers allocated in all

	opened []T
	front  parts[T] // the one in hand
}

const (
	firstChunk = 1 << 9
	lastChunk  = 1 << 19
)

// reuse returns n zeros in work space that was put back and holds at most so many, or nil.
func (s *store[T]) reuse(n, most int) []T {
	for class := bits.Len(uint(n)); class <= bits.Len(uint(most)); class++ {
		list := s.free[class]
		for i := len(list) - 1; i >= max(0, len(list)-4); i-- {
			if x := list[i]; cap(x) >= n && cap(x) <= most {
				list[i], list[len(list)-1] = list[len(list)-1], nil
				s.free[class] = list[:len(list)-1]
				return kernel.Zeros(&x, n)
			}
		}
	}
	return nil
}

// get returns n zeros of work space.
func (s *store[T]) get(n int) []T {
	if x := s.reuse(n, 6*min(n, math.MaxInt/8)+8); x != nil {
		return x
	}
	s.held += n
	x := kernel.Make[T]((n + n/8 + 7) &^ 7) // whole cache lines come aligned
	touch(x[:n])
	return x[:n]
}

// touch writes to each page of x, which holds zeros. Sums read their memory before they write
// it, and the system would map a new page twice for that: first as shared zeros.
func touch[T number](x []T) {
	var zero T
	for i := 0; i < len(x); i += 256 {
		x[i] = zero
	}
}

// put takes back work space, which may have come from another store.
func (s *store[T]) put(x []T) {
	if cap(x) > 0 {
		class := bits.Len(uint(cap(x)))
		s.free[class] = append(s.free[class], x)
	}
}

// keep returns n zeros that last until rewind.
func (s *store[T]) keep(n int) []T {
	if n > lastChunk/8 {
		if x := s.spare; cap(x) >= n {
			s.spare = nil
			return kernel.Zeros(&x, n)
		}
		if x := s.reuse(n, n+min(n, math.MaxInt-n)); x != nil { // the work space of smaller fronts
			return x
		}
		s.held += n
		return kernel.Make[T](n)
	}
	for s.chunk < len(s.chunks) && s.used+n > len(s.chunks[s.chunk]) {
		s.chunk, s.used = s.chunk+1, 0
	}
	if s.chunk == len(s.chunks) {
		size := max(n, min(firstChunk<<min(len(s.chunks), 20), lastChunk))
		s.chunks, s.held = append(s.chunks, kernel.Make[T](size)), s.held+size
	}
	s.used += n
	x := s.chunks[s.chunk][s.used-n : s.used : s.used]
	if s.chunk < s.dirty {
		clear(x) // now, so that it is in the cache when it is filled
	}
	return x
}

// giveBack undoes the last call of keep.
func (s *store[T]) giveBack(x []T) {
	if len(x) > lastChunk/8 {
		s.spare = x
		return
	}
	clear(x)
	s.used -= len(x)
}

// rewind makes all the memory of the factors available again.
func (s *store[T]) rewind() {
	s.chunk, s.used, s.dirty = 0, 0, len(s.chunks)
}
