//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// ADDFOUR adds F20 times the registers n and n+1 to four elements of the row at R6.
#define ADDFOUR(offset, n) \
	FLDPQ offset(R6), (F16, F17); \
	FMALANE(20, 0, n, 16);        \
	FMALANE(20, 0, n+1, 17);      \
	FSTPQ (F16, F17), offset(R6)

// func pivotsAsm(t *Tableau, rows int, inverse *float64) (done int, least float64)
//
//	for k < rows {
//		row := t[k][k+1:]
//		if sum(row) == 0 {
//			return k, least
//		}
//		inverse[k] = 1 / sum(row)
//		for i < rows with i != k {
//			t[i][k+1:] += t[i][k] * inverse[k] * row
//		}
//	}
//
// The pivot's row is held in V0 to V7, with its start masked, and is added whole.
TEXT ·pivotsAsm(SB), NOSPLIT, $0-40
	MOVD  t+0(FP), R0
	MOVD  rows+8(FP), R1
	MOVD  inverse+16(FP), R2
	MOVD  R0, R3             // the pivot's row
	MOVD  $·masks+88(SB), R4 // selects the first k+1 elements
	MOVD  $0, R5             // k
	ZERO(V31)
	MOVD  INFINITY, R6
	VDUP  R6, V28.D2
	VDUP  R6, V29.D2
	FMOVD $1.0, F27

pivot:
	FLDPQ (R3), (F0, F1)
	FLDPQ 32(R3), (F2, F3)
	FLDPQ 64(R3), (F4, F5)
	FLDPQ 96(R3), (F6, F7)
	VLD1  (R4), [V16.D2, V17.D2, V18.D2, V19.D2]
	VBIT  V16.B16, V31.B16, V0.B16
	VBIT  V17.B16, V31.B16, V1.B16
	VBIT  V18.B16, V31.B16, V2.B16
	VBIT  V19.B16, V31.B16, V3.B16
	ADD2(0, 2, 16)
	ADD2(1, 3, 17)
	ADD2(4, 6, 18)
	ADD2(5, 7, 19)
	ADD2(18, 16, 16)
	ADD2(19, 17, 17)
	ADD2(17, 16, 16)
	ADDLANES(16, 16)
	FCMPD F31, F16
	BEQ   finish
	FDIVD F16, F27, F21
	FMOVD F21, (R2)(R5<<3)
	LOWER(V0, 28)
	LOWER(V1, 29)
	LOWER(V2, 28)
	LOWER(V3, 29)
	LOWER(V4, 28)
	LOWER(V5, 29)
	LOWER(V6, 28)
	LOWER(V7, 29)
	MOVD  R0, R6
	MOVD  R1, R7

row:
	CMP   R3, R6
	BEQ   next
	FMOVD (R6)(R5<<3), F20
	LOWER(V20, 28)
	FMULD F21, F20
	ADDFOUR(0, 0)
	ADDFOUR(32, 2)
	ADDFOUR(64, 4)
	ADDFOUR(96, 6)

next:
	ADD  $128, R6
	SUB  $1, R7
	CBNZ R7, row
	ADD  $128, R3
	SUB  $8, R4
	ADD  $1, R5
	CMP  R1, R5
	BLT  pivot

finish:
	MOVD  R5, done+24(FP)
	MIN2(29, 28, 28)
	MINLANES(28, 28)
	FMOVD F28, least+32(FP)
	RET
