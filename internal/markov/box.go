package markov

// Box holds the value behind a public type. A type that embeds one, under an unexported
// alias, shows nothing of this package in its documentation. Yet both dtmc and ctmc can
// reach the value, through [Open] and [Boxed].
type Box[T any] struct{ value T }

func (b *Box[T]) contents() *T { return &b.value }

// boxer is a pointer to a type P that embeds a Box[T].
type boxer[P, T any] interface {
	*P
	contents() *T
}

// Open returns the value in p, or nil if p is nil.
func Open[P, T any, B boxer[P, T]](p B) *T {
	if p == nil {
		return nil
	}
	return p.contents()
}

// Boxed returns a new P that holds a copy of the value, or nil if that is nil.
func Boxed[P, T any, B boxer[P, T]](value *T) *P {
	if value == nil {
		return nil
	}
	p := new(P)
	*B(p).contents() = *value
	return p
}
