// Package box hides the internal value behind a public type.
//
// A type that embeds a [Box], under an unexported alias, shows no internal name in its
// documentation. Yet every package of this module can reach the value, through [Contents] and [New].
package box

// Box holds a value. It has no type parameter, since go doc would print that.
type Box struct{ held holder }

type holder interface{ holds() }

type contents[T any] struct{ value T }

func (*contents[T]) holds() {}

func (b Box) open() holder      { return b.held }
func (b *Box) fill(held holder) { b.held = held }

type opener interface{ open() holder }

// Contents returns the value in p, which the caller must not change, or a zero value if the box is empty.
func Contents[T any, P opener](p P) *T {
	if held, ok := p.open().(*contents[T]); ok {
		return &held.value
	}
	return new(T)
}

// Open is [Contents] for a pointer, which may be nil.
func Open[T any, P opener](p *P) *T {
	if p == nil {
		return new(T)
	}
	return Contents[T](*p)
}

// New returns a new P that holds a copy of the value, or nil if that is nil.
func New[P, T any, B interface {
	*P
	fill(holder)
}](value *T) *P {
	if value == nil {
		return nil
	}
	p := new(P)
	B(p).fill(&contents[T]{*value})
	return p
}
