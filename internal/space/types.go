package space

import "reflect"

// holds reports whether t is of the given kind, or has a field or element that is.
func holds(t reflect.Type, kind reflect.Kind) bool {
	switch t.Kind() {
	case reflect.Array:
		return holds(t.Elem(), kind)
	case reflect.Struct:
		for i := range t.NumField() {
			if holds(t.Field(i).Type, kind) {
				return true
			}
		}
	}
	return t.Kind() == kind
}

// referred returns the bytes of the strings and interface values within v.
func referred(v reflect.Value) (bytes int) {
	switch v.Kind() {
	case reflect.String:
		return v.Len() + 8
	case reflect.Interface:
		if !v.IsNil() {
			return int(v.Elem().Type().Size()) + referred(v.Elem())
		}
	case reflect.Array:
		for i := range v.Len() {
			bytes += referred(v.Index(i))
		}
	case reflect.Struct:
		for i := range v.NumField() {
			bytes += referred(v.Field(i))
		}
	}
	return bytes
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
