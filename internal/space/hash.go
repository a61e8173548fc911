package space

import (
	"encoding/binary"
	"hash/maphash"
	"math"
	"math/bits"
	"reflect"
	"unsafe"
)

// Hashable reports whether s can be hashed and compared without a panic. An interface
// can hide a slice, a map or a function from the compiler.
func (x *Index[S]) Hashable(s S) bool {
	return !x.dynamic || x.hashes(s)
}

func (x *Index[S]) hashes(s S) bool {
	_, ok := x.hashDynamic(s)
	return ok
}

// Hash returns the hash of s, which must be Hashable.
//
// It spares the usual states [maphash.Comparable], which under the purego build tag
// is slow, and panics at a nil interface.
func (x *Index[S]) Hash(s S) uint32 {
	var h uint64
	switch {
	case x.integer:
		return hashInteger(word(s))
	case x.plain:
		h = hashBytes(unsafe.Slice((*byte)(unsafe.Pointer(&s)), unsafe.Sizeof(s)))
	case x.dynamic:
		h, _ = x.hashDynamic(s)
	default:
		h = x.hashOther(s)
	}
	return uint32(mix(h, 0))
}

// hashInteger gives eight integers in a row slots in a row, so that a chain that walks along
// them seldom waits for memory. The top bits still tell them apart.
func hashInteger(n uint64) uint32 { return uint32(mix(mix(0, n>>3), 0))&^7 ^ uint32(n&7)*(1+1<<29) }

// word returns the bits of s, which is an integer of 4 or 8 bytes.
func word[S any](s S) uint64 {
	if unsafe.Sizeof(s) == 8 {
		return *(*uint64)(unsafe.Pointer(&s))
	}
	return uint64(*(*uint32)(unsafe.Pointer(&s)))
}

func (x *Index[S]) hashOther(s S) uint64 { return maphash.Comparable(x.seed, s) }

func (x *Index[S]) hashDynamic(s S) (uint64, bool) {
	return hashValue(x.seed, 0, reflect.ValueOf(s))
}

// mix adds a word to a hash.
func mix(h, word uint64) uint64 {
	hi, lo := bits.Mul64(h^word^0x243f6a8885a308d3, 0x9e3779b97f4a7c15)
	return hi ^ lo
}

func hashBytes(b []byte) (h uint64) {
	for ; len(b) >= 8; b = b[8:] {
		h = mix(h, binary.LittleEndian.Uint64(b))
	}
	if len(b) == 0 {
		return h
	}
	var rest uint64
	for _, c := range b {
		rest = rest<<8 | uint64(c)
	}
	return mix(h, rest)
}

// floatBits returns the bits of x, with -0 as the 0 that it equals.
func floatBits(x float64) uint64 {
	if x == 0 {
		return 0
	}
	return math.Float64bits(x)
}

// hashValue adds v to the hash h. It returns false if v cannot be compared.
func hashValue(seed maphash.Seed, h uint64, v reflect.Value) (_ uint64, ok bool) {
	switch kind := v.Kind(); {
	case kind == reflect.Invalid: // what a nil interface holds
		return mix(h, 0), true
	case !v.Type().Comparable():
		return 0, false
	case kind == reflect.Interface:
		return hashValue(seed, h, v.Elem())
	case kind == reflect.Array:
		ok = true
		for i := 0; ok && i < v.Len(); i++ {
			h, ok = hashValue(seed, h, v.Index(i))
		}
		return h, ok
	case kind == reflect.Struct:
		ok = true
		for i := 0; ok && i < v.NumField(); i++ {
			if v.Type().Field(i).Name != "_" {
				h, ok = hashValue(seed, h, v.Field(i))
			}
		}
		return h, ok
	case kind == reflect.String:
		return mix(h, maphash.String(seed, v.String())), true
	case kind == reflect.Bool && v.Bool():
		return mix(h, 1), true
	case kind == reflect.Bool:
		return mix(h, 0), true
	case v.CanInt():
		return mix(h, uint64(v.Int())), true
	case v.CanUint():
		return mix(h, v.Uint()), true
	case v.CanFloat():
		return mix(h, floatBits(v.Float())), true
	case v.CanComplex():
		return mix(mix(h, floatBits(real(v.Complex()))), floatBits(imag(v.Complex()))), true
	}
	return mix(h, uint64(v.Pointer())), true
}
