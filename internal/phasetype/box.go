package phasetype

// Box is embedded in a public type to hold its [Dist] or [Process]. It has no exported
// member, so it adds nothing to that type's API, yet the solvers of this module can reach
// into it, and so build large values under their own context and memory limit.
type Box[V any] struct {
	_     [0]func() // == would compare addresses, so it is not allowed
	value *V        //nolint:unused // the linter does not follow the constraints below
}

func (b Box[V]) open() *V       { return b.value }  //nolint:unused // as above
func (b *Box[V]) fill(value *V) { b.value = value } //nolint:unused // as above

// Open returns the value in a type that embeds a [Box], which the caller must not change.
func Open[V any, T interface{ open() *V }](public T) *V {
	if value := public.open(); value != nil {
		return value
	}
	return new(V)
}

// Wrap returns the T whose [Box] holds value.
func Wrap[T, V any, P interface {
	*T
	fill(value *V)
}](value V) T {
	var public T
	P(&public).fill(&value)
	return public
}
