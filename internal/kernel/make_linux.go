package kernel

import (
	"syscall"
	"unsafe"
)

// Make returns n zeros of a type without pointers. It asks for huge pages if they
// are many, since faulting in small pages takes longer than filling them.
func Make[T any](n int) []T {
	const hugePage, page = 2 << 20, 4 << 10
	x := make([]T, n)
	var zero T
	if size := n * int(unsafe.Sizeof(zero)); size >= 2*hugePage {
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), size)
		skip := -uintptr(unsafe.Pointer(&x[0])) & (page - 1)
		_ = syscall.Madvise(bytes[skip:], syscall.MADV_HUGEPAGE) // only a hint
	}
	return x
}
