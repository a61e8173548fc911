package space

import (
	"hash/maphash"
	"reflect"
)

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

var trialSeed = maphash.MakeSeed()

// canCompare reports whether s is free of slices, maps and functions, which an
// interface can hide from the compiler.
func canCompare[S comparable](s S) (ok bool) {
	defer func() { ok = recover() == nil }()
	maphash.Comparable(trialSeed, s)
	return
}
