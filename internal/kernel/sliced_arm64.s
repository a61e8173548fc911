//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// GATHER loads the elements i and k of the vector at base into v, which is also named f.
#define GATHER(base, i, k, f, v) \
	FMOVD (base)(i<<3), f;   \
	FMOVD (base)(k<<3), F16; \
	VZIP1 V16.D2, v.D2, v.D2

// SCATTER is the reverse.
#define SCATTER(f, v, base, i, k) \
	VDUP  v.D[1], V16.D2;  \
	FMOVD f, (base)(i<<3); \
	FMOVD F16, (base)(k<<3)

// FLUSH clears the lanes of v, register number n, that are nearer to 0 than the floor,
// and notes the bits of the others.
#define FLUSH(v, n) \
	ABSLESS2(n, 29, 16);          \
	VBIT V16.B16, V31.B16, v.B16; \
	VORR v.B16, V28.B16, V28.B16

// func sweepAsm(slices *slice, count int, col *int32, weight, out, part, in, x *float64, floor float64) (nonzero bool)
//
//	for each slice {
//		for k < 4*width {
//			sum[k%4] += weight[k] * x[col[k]]
//		}
//		for each lane and its row i, or with the lanes added up for the one row i {
//			part[i], out[i] = sum, flushed(sum + in[i])
//		}
//	}
TEXT ·sweepAsm(SB), NOSPLIT, $0-73
	MOVD  slices+0(FP), R0
	MOVD  count+8(FP), R1
	MOVD  col+16(FP), R2
	MOVD  weight+24(FP), R3
	MOVD  out+32(FP), R4
	MOVD  part+40(FP), R5
	MOVD  in+48(FP), R6
	MOVD  x+56(FP), R7
	FMOVD floor+64(FP), F29
	VDUP  V29.D[0], V29.D2
	ZERO(V28)               // the union of the results' bits
	ZERO(V31)

slice:
	ZERO(V0)
	ZERO(V1)
	MOVWU 16(R0), R12
	CBZ   R12, summed

entries:
	LDPW    8(R2), (R10, R11)
	LDPW.P  16(R2), (R8, R9)
	FLDPQ.P 32(R3), (F4, F5)
	GATHER(R7, R8, R9, F2, V2)
	GATHER(R7, R10, R11, F3, V3)
	VFMLA   V4.D2, V2.D2, V0.D2
	VFMLA   V5.D2, V3.D2, V1.D2
	SUB     $1, R12
	CBNZ    R12, entries

summed:
	LDPW (R0), (R8, R9)
	TBNZ $31, R9, single
	LDPW 8(R0), (R10, R11)
	GATHER(R6, R8, R9, F2, V2)
	GATHER(R6, R10, R11, F3, V3)
	ADD2(0, 2, 2)
	ADD2(1, 3, 3)
	FLUSH(V2, 2)
	FLUSH(V3, 3)
	SCATTER(F0, V0, R5, R8, R9)
	SCATTER(F1, V1, R5, R10, R11)
	SCATTER(F2, V2, R4, R8, R9)
	SCATTER(F3, V3, R4, R10, R11)

next:
	ADD  $20, R0
	SUB  $1, R1
	CBNZ R1, slice
	VMOV V28.D[0], R8
	VMOV V28.D[1], R9
	ORR  R9, R8
	TST  $0x7fffffffffffffff, R8 // all bits but the sign
	CSET NE, R8
	MOVB R8, nonzero+72(FP)
	RET

single:
	ADD2(1, 0, 0)
	ADDLANES(0, 0)
	FMOVD (R6)(R8<<3), F2
	FADDD F0, F2
	FLUSH(V2, 2)
	FMOVD F0, (R5)(R8<<3)
	FMOVD F2, (R4)(R8<<3)
	B     next
