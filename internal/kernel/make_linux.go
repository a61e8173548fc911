package kernel

import (
	"syscall"
	"unsafe"
)

// Make returns n zeros of a type without pointers. It asks for huge pages if they
// are many, since faulting in small pages takes longer than filling them.
func Make[T any](n int) []T {
	const hugePage = 2 << 20
	x := make([]T, n)
	var zero T
	if size := uintptr(n) * unsafe.Sizeof(zero); size >= hugePage/4 {
		// A page is huge only if the hint covers all of it, so the range is rounded outwards.
		first := uintptr(unsafe.Pointer(&x[0]))
		lo, hi := first&^(hugePage-1), (first+size+hugePage-1)&^(hugePage-1)
		_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, lo, hi-lo, syscall.MADV_HUGEPAGE) // only a hint
	}
	return x
}
