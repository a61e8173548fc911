package markov

// Box holds the value behind a public generic type. A type that embeds one, under an unexported
// alias, shows nothing of this package in its documentation. Yet both dtmc and ctmc can reach the
// value, through [Open] and [Boxed]. It has no type parameter, since go doc would print that.
type Box struct{ contents interface{ boxed() } }

type contents[T any] struct{ value T }

func (*contents[T]) boxed() {}

func (b *Box) self() *Box { return b }

// boxer is a pointer to a type P that embeds a Box.
type boxer[P any] interface {
	*P
	self() *Box
}

// Open returns the value in p, or a zero value if p is nil or its box is empty.
func Open[T, P any, B boxer[P]](p B) *T {
	if p == nil || p.self().contents == nil {
		return new(T)
	}
	return &p.self().contents.(*contents[T]).value
}

// Boxed returns a new P that holds a copy of the value, or nil if that is nil.
func Boxed[P, T any, B boxer[P]](value *T) *P {
	if value == nil {
		return nil
	}
	p := new(P)
	B(p).self().contents = &contents[T]{*value}
	return p
}
