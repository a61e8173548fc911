//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// BEGIN starts a pass over the rows: R10 points into a row at column R7, and R11 leads
// from there to the row's multiplier. END goes on to the next row.
#define BEGIN \
	ADD  R7<<3, R0, R10; \
	SUB  R7, R5, R11;    \
	MOVD R2, R12

#define END(label) \
	ADD  R1, R10; \
	SUB  $1, R12; \
	CBNZ R12, label

// ADDFOUR adds F20 times the registers n and n+1 to four elements of the row at R10.
#define ADDFOUR(offset, n) \
	FLDPQ offset(R10), (F16, F17); \
	FMALANE(20, 0, n, 16);         \
	FMALANE(20, 0, n+1, 17);       \
	FSTPQ (F16, F17), offset(R10)

// func pivotsAsm(a *float64, stride, rows, cols int, inverse *float64) (done int, least float64)
//
//	for k < rows {
//		row := a[k][k+1:]
//		if sum(row) == 0 {
//			return k, least
//		}
//		a[k][k], inverse[k] = 0, 1/sum(row)
//		for i < rows {
//			a[i][k+1:] += a[i][k] * (inverse[k] * row)
//		}
//	}
//
// The zeros at the end of the pivot's row are left out. The rest is taken eight columns
// at a time, then two, then one.
TEXT ·pivotsAsm(SB), NOSPLIT, $0-56
	MOVD  a+0(FP), R0
	MOVD  stride+8(FP), R1
	LSL   $3, R1
	MOVD  rows+16(FP), R2
	MOVD  inverse+32(FP), R4
	MOVD  R0, R3             // the pivot's row
	MOVD  $0, R5             // k
	ZERO(V31)
	MOVD  INFINITY, R6
	VDUP  R6, V28.D2
	FMOVD $1.0, F27

pivot:
	MOVD cols+24(FP), R6

trim:
	SUB  $1, R6
	CMP  R5, R6
	BLE  finish
	MOVD (R3)(R6<<3), R8
	CBZ  R8, trim

	SUB R5, R6, R8    // the columns from k+1 to R6
	ADD R5<<3, R3, R9
	ADD $8, R9
	ZERO(V16)
	TBZ $0, R8, pairs
	FMOVD.P 8(R9), F16
	LOWER(V16, 28)

pairs:
	LSR $1, R8, R12
	CBZ R12, summed

sum:
	FMOVQ.P 16(R9), F0
	ADD2(0, 16, 16)
	LOWER(V0, 28)
	SUB     $1, R12
	CBNZ    R12, sum

summed:
	ADDLANES(16, 16)
	FDIVD F16, F27, F21
	FMOVD F21, (R4)(R5<<3)
	MOVD  ZR, (R3)(R5<<3)
	VDUP  V21.D[0], V21.D2
	ADD   $1, R5, R7

columns:
	CBZ R8, next
	BEGIN
	ADD R7<<3, R3, R9
	CMP $8, R8
	BLT fewer
	VLD1 (R9), [V0.D2, V1.D2, V2.D2, V3.D2]
	MUL2(21, 0, 0)
	MUL2(21, 1, 1)
	MUL2(21, 2, 2)
	MUL2(21, 3, 3)

eight:
	FMOVD (R10)(R11<<3), F20
	ADDFOUR(0, 0)
	ADDFOUR(32, 2)
	END(eight)
	ADD   $8, R7
	SUB   $8, R8
	B     columns

fewer:
	CMP   $2, R8
	BLT   last
	FMOVQ (R9), F0
	MUL2(21, 0, 0)

two:
	FMOVD (R10)(R11<<3), F20
	FMOVQ (R10), F16
	FMALANE(20, 0, 0, 16)
	FMOVQ F16, (R10)
	END(two)
	ADD   $2, R7
	SUB   $2, R8
	B     columns

last:
	FMOVD (R9), F0
	FMULD F21, F0

one:
	FMOVD (R10)(R11<<3), F20
	FMOVD (R10), F16
	FMALANE(20, 0, 0, 16)
	FMOVD F16, (R10)
	END(one)

next:
	ADD R1, R3
	ADD $1, R5
	CMP R2, R5
	BLT pivot

finish:
	MOVD  R5, done+40(FP)
	MINLANES(28, 28)
	FMOVD F28, least+48(FP)
	RET
