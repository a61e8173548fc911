package kernel

import "sync"

// Pool is a typed [sync.Pool]. Its zero value is ready for use.
type Pool[T any] struct{ pool sync.Pool }

// Get returns a value that was put back earlier, or a new zero value.
func (p *Pool[T]) Get() *T {
	if x, ok := p.pool.Get().(*T); ok {
		return x
	}
	return new(T)
}

// Put offers x for reuse.
func (p *Pool[T]) Put(x *T) { p.pool.Put(x) }

// Zeros makes *buffer hold n zeros, in its own storage if that is large enough,
// and returns them.
func Zeros[T any](buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		*buffer = make([]T, n, max(n, cap(*buffer)*5/4))
		return *buffer
	}
	*buffer = (*buffer)[:n]
	clear(*buffer)
	return *buffer
}
