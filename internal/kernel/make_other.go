//go:build !linux

package kernel

// Make returns n zeros of a type without pointers.
func Make[T any](n int) []T { return make([]T, n) }
