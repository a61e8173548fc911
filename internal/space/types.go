package space

import (
	"reflect"
	"slices"
)

// holds reports whether t is of one of the kinds, or has a field or element that is.
func holds(t reflect.Type, kinds ...reflect.Kind) bool {
	switch t.Kind() {
	case reflect.Array:
		return holds(t.Elem(), kinds...)
	case reflect.Struct:
		for i := range t.NumField() {
			if holds(t.Field(i).Type, kinds...) {
				return true
			}
		}
	}
	return slices.Contains(kinds, t.Kind())
}

// plain reports whether values of t are equal exactly when their bytes are: t holds
// only integers and booleans, with no padding and no blank field.
func plain(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return plain(t.Elem())
	case reflect.Struct:
		var size uintptr
		for i := range t.NumField() {
			field := t.Field(i)
			if field.Name == "_" || !plain(field.Type) {
				return false
			}
			size += field.Type.Size()
		}
		return size == t.Size()
	}
	return t.Kind() >= reflect.Bool && t.Kind() <= reflect.Uintptr
}
