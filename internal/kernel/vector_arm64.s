//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// SHAPE loads the matrix that most routines take first: R0 is its address, R1 its
// stride in bytes, R2 its rows and R3 its columns. A row is taken four elements at a
// time, and bits 1 and 0 of R3 say whether two and one are left.
#define SHAPE(base) \
	MOVD base+0(FP), R0;   \
	MOVD stride+8(FP), R1; \
	LSL  $3, R1;           \
	MOVD rows+16(FP), R2;  \
	MOVD cols+24(FP), R3

// func scaleRowsAsm(dst *float64, stride, rows, cols int, src *float64, srcStride int, scale *float64)
//
//	for i < rows, j < cols {
//		dst[i*stride+j] = scale[i] * src[i*srcStride+j]
//	}
TEXT ·scaleRowsAsm(SB), NOSPLIT, $0-56
	SHAPE(dst)
	MOVD src+32(FP), R4
	MOVD srcStride+40(FP), R5
	MOVD scale+48(FP), R6

row:
	VLD1R.P 8(R6), [V0.D2]
	MOVD    R0, R8
	MOVD    R4, R9
	LSR     $2, R3, R10
	CBZ     R10, two

four:
	FLDPQ.P 32(R9), (F1, F2)
	MUL2(0, 1, 1)
	MUL2(0, 2, 2)
	FSTPQ.P (F1, F2), 32(R8)
	SUB     $1, R10
	CBNZ    R10, four

two:
	TBZ     $1, R3, one
	FMOVQ.P 16(R9), F1
	MUL2(0, 1, 1)
	FMOVQ.P F1, 16(R8)

one:
	TBZ   $0, R3, next
	FMOVD (R9), F1
	FMULD F0, F1
	FMOVD F1, (R8)

next:
	ADD  R1, R0
	ADD  R5<<3, R4
	SUB  $1, R2
	CBNZ R2, row
	RET

// func addScaledAsm(y *float64, n int, alpha float64, x *float64)
//
//	for j < n {
//		y[j] += alpha * x[j]
//	}
TEXT ·addScaledAsm(SB), NOSPLIT, $0-32
	MOVD  y+0(FP), R8
	MOVD  n+8(FP), R3
	FMOVD alpha+16(FP), F0
	MOVD  x+24(FP), R9
	LSR   $2, R3, R10
	CBZ   R10, two

four:
	FLDPQ.P 32(R9), (F1, F2)
	FLDPQ   (R8), (F3, F4)
	FMALANE(0, 0, 1, 3)
	FMALANE(0, 0, 2, 4)
	FSTPQ.P (F3, F4), 32(R8)
	SUB     $1, R10
	CBNZ    R10, four

two:
	TBZ     $1, R3, one
	FMOVQ.P 16(R9), F1
	FMOVQ   (R8), F3
	FMALANE(0, 0, 1, 3)
	FMOVQ.P F3, 16(R8)

one:
	TBZ    $0, R3, done
	FMOVD  (R9), F1
	FMOVD  (R8), F3
	FMADDD F0, F3, F1, F3
	FMOVD  F3, (R8)

done:
	RET

// func scatterAsm(dst *float64, stride, rows, cols int, src *float64, srcStride int, at *int32, offset int)
//
//	for i < rows, j < cols {
//		dst[(at[i]-offset)*stride+j] += src[i*srcStride+j]
//	}
TEXT ·scatterAsm(SB), NOSPLIT, $0-64
	SHAPE(dst)
	MOVD src+32(FP), R4
	MOVD srcStride+40(FP), R5
	MOVD at+48(FP), R6
	MOVD offset+56(FP), R7

row:
	MOVW.P 4(R6), R8
	SUB    R7, R8
	MADD   R1, R0, R8, R8
	MOVD   R4, R9
	LSR    $2, R3, R10
	CBZ    R10, two

four:
	FLDPQ.P 32(R9), (F1, F2)
	FLDPQ   (R8), (F3, F4)
	ADD2(1, 3, 3)
	ADD2(2, 4, 4)
	FSTPQ.P (F3, F4), 32(R8)
	SUB     $1, R10
	CBNZ    R10, four

two:
	TBZ     $1, R3, one
	FMOVQ.P 16(R9), F1
	FMOVQ   (R8), F3
	ADD2(1, 3, 3)
	FMOVQ.P F3, 16(R8)

one:
	TBZ   $0, R3, next
	FMOVD (R9), F1
	FMOVD (R8), F3
	FADDD F1, F3
	FMOVD F3, (R8)

next:
	ADD  R5<<3, R4
	SUB  $1, R2
	CBNZ R2, row
	RET

// DOWN begins a pass down the rows of A, and BELOW ends a step of it.
#define DOWN \
	MOVD R0, R8; \
	MOVD R4, R9; \
	MOVD R2, R10

#define BELOW(step) \
	ADD  R1, R8;  \
	SUB  $1, R10; \
	CBNZ R10, step

// FOUR adds F0 times four elements of the row of A to the registers s and s+1.
#define FOUR(offset, s) \
	FLDPQ offset(R8), (F1, F2); \
	FMALANE(0, 0, 1, s);        \
	FMALANE(0, 0, 2, s+1)

// func addRowsAsm(a *float64, stride, rows, cols int, x, y *float64)
//
//	for j < cols, i < rows {
//		y[j] += x[i] * a[i*stride+j]
//	}
TEXT ·addRowsAsm(SB), NOSPLIT, $0-48
	SHAPE(a)
	MOVD x+32(FP), R4
	MOVD y+40(FP), R5

sixteen:
	CMP  $16, R3
	BLT  four
	ADD  $64, R5, R6
	VLD1 (R5), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1 (R6), [V20.D2, V21.D2, V22.D2, V23.D2]
	DOWN

rows16:
	FMOVD.P 8(R9), F0
	FOUR(0, 16)
	FOUR(32, 18)
	FOUR(64, 20)
	FOUR(96, 22)
	BELOW(rows16)
	VST1.P  [V16.D2, V17.D2, V18.D2, V19.D2], 64(R5)
	VST1.P  [V20.D2, V21.D2, V22.D2, V23.D2], 64(R5)
	ADD     $128, R0
	SUB     $16, R3
	B       sixteen

four:
	CMP   $4, R3
	BLT   one
	FLDPQ (R5), (F16, F17)
	DOWN

rows4:
	FMOVD.P 8(R9), F0
	FOUR(0, 16)
	BELOW(rows4)
	FSTPQ.P (F16, F17), 32(R5)
	ADD     $32, R0
	SUB     $4, R3
	B       four

one:
	CBZ   R3, done
	FMOVD (R5), F16
	DOWN

rows1:
	FMOVD.P 8(R9), F0
	FMOVD   (R8), F1
	FMADDD  F0, F16, F1, F16
	BELOW(rows1)
	FMOVD.P F16, 8(R5)
	ADD     $8, R0
	SUB     $1, R3
	B       one

done:
	RET

// TAKE adds v, which is register number n, to the sum in register k and lowers the
// least element in register k+4.
#define TAKE(v, n, k) ADD2(n, k, k); LOWER(v, k+4)

// func surveyAsm(a *float64, stride, rows, cols int) (sum, least float64)
//
//	least = +Inf
//	for i < rows, j < cols {
//		sum += a[i*stride+j]
//		if a[i*stride+j] != 0 {
//			least = min(least, a[i*stride+j])
//		}
//	}
TEXT ·surveyAsm(SB), NOSPLIT, $0-48
	SHAPE(a)
	ZERO(V31)
	ZERO(V0)
	ZERO(V1)
	MOVD INFINITY, R4
	VDUP R4, V4.D2
	VDUP R4, V5.D2

row:
	MOVD R0, R8
	LSR  $2, R3, R10
	CBZ  R10, two

four:
	FLDPQ.P 32(R8), (F16, F17)
	TAKE(V16, 16, 0)
	TAKE(V17, 17, 1)
	SUB     $1, R10
	CBNZ    R10, four

two:
	TBZ     $1, R3, one
	FMOVQ.P 16(R8), F16
	TAKE(V16, 16, 0)

one:
	TBZ   $0, R3, next
	FMOVD (R8), F17    // and clears the other lane
	TAKE(V17, 17, 1)

next:
	ADD  R1, R0
	SUB  $1, R2
	CBNZ R2, row

	ADD2(1, 0, 0)
	ADDLANES(0, 0)
	FMOVD F0, sum+32(FP)
	MIN2(5, 4, 4)
	MINLANES(4, 4)
	FMOVD F4, least+40(FP)
	RET

// func widenAsm(lo, hi, points *[8]int32, chosen *int32, n int)
//
//	for k < n, a < 8 {
//		lo[a] = min(lo[a], points[chosen[k]][a])
//		hi[a] = max(hi[a], points[chosen[k]][a])
//	}
TEXT ·widenAsm(SB), NOSPLIT, $0-40
	MOVD  lo+0(FP), R0
	MOVD  hi+8(FP), R1
	MOVD  points+16(FP), R2
	MOVD  chosen+24(FP), R3
	MOVD  n+32(FP), R4
	FLDPQ (R0), (F0, F1)
	FLDPQ (R1), (F2, F3)

point:
	MOVWU.P 4(R3), R5
	ADD     R5<<5, R2, R5
	FLDPQ   (R5), (F4, F5)
	MININTS(4, 0, 0)
	MININTS(5, 1, 1)
	MAXINTS(4, 2, 2)
	MAXINTS(5, 3, 3)
	SUB     $1, R4
	CBNZ    R4, point
	FSTPQ   (F0, F1), (R0)
	FSTPQ   (F2, F3), (R1)
	RET
