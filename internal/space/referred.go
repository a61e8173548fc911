package space

import "reflect"

// ledger adds up the memory that states refer to. What several states point to is
// counted once.
type ledger struct {
	bytes   float64
	seen    map[uintptr]struct{}
	pointed int // the number of states that brought a new pointer
}

// Pointers are followed so many times in a row. What lies deeper is likely to be the
// user's model, or an earlier state.
const maxDepth = 3

// add counts what a new state refers to. What the first one points to was there
// before, and may be shared by all, so it is only marked.
func (l *ledger) add(state reflect.Value) {
	before := len(l.seen)
	if l.seen == nil {
		l.seen = map[uintptr]struct{}{}
		l.mark(state, 2)
	} else if l.walk(state, maxDepth); len(l.seen) > before {
		l.pointed++
	}
}

func (l *ledger) mark(v reflect.Value, depth int) {
	switch kind := v.Kind(); {
	case kind == reflect.Pointer && !v.IsNil():
		if l.seen[v.Pointer()] = struct{}{}; depth > 1 {
			l.mark(v.Elem(), depth-1)
		}
	case kind == reflect.Interface && depth > 1:
		l.mark(v.Elem(), depth)
	default:
		eachPart(v, func(part reflect.Value) { l.mark(part, depth) })
	}
}

func (l *ledger) walk(v reflect.Value, depth int) {
	switch v.Kind() {
	case reflect.String:
		l.bytes += float64(v.Len() + 8)
	case reflect.Interface:
		if !v.IsNil() {
			l.bytes += float64(v.Elem().Type().Size())
			l.walk(v.Elem(), depth)
		}
	case reflect.Pointer:
		if l.claim(v, depth, v.Type().Elem().Size()) {
			l.walk(v.Elem(), depth-1)
		}
	case reflect.Slice:
		if l.claim(v, depth, uintptr(v.Cap())*v.Type().Elem().Size()) && refers(v.Type().Elem()) {
			for i := range v.Len() {
				l.walk(v.Index(i), depth-1)
			}
		}
	case reflect.Map:
		l.claim(v, depth, 64+uintptr(2*max(v.Len(), 4))*(v.Type().Key().Size()+v.Type().Elem().Size()))
	default:
		eachPart(v, func(part reflect.Value) { l.walk(part, depth) })
	}
}

// claim counts an object of the given size, unless it has been counted or lies too
// deep. The allocator rounds sizes up by an eighth at most, and seen grows too.
func (l *ledger) claim(v reflect.Value, depth int, size uintptr) bool {
	if _, ok := l.seen[v.Pointer()]; ok || depth == 0 || v.IsNil() {
		return false
	}
	l.seen[v.Pointer()] = struct{}{}
	l.bytes += 1.125*float64(size) + 48
	return true
}

// eachPart calls do for the fields of a struct, or the elements of an array that
// may refer to memory.
func eachPart(v reflect.Value, do func(reflect.Value)) {
	if v.Kind() == reflect.Struct {
		for i := range v.NumField() {
			do(v.Field(i))
		}
	} else if v.Kind() == reflect.Array && refers(v.Type()) {
		for i := range v.Len() {
			do(v.Index(i))
		}
	}
}

// refers reports whether a value of type t may refer to other memory.
func refers(t reflect.Type) bool {
	return holds(t, reflect.String, reflect.Interface, reflect.Pointer, reflect.Slice, reflect.Map)
}
