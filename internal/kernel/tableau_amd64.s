//go:build !purego

#include "textflag.h"

// LOWER lowers Y12 to v where v is not zero. A zero is made a NaN, for which VMINPD
// returns its other operand. Y14 is zero.
#define LOWER(v) \
	VPCMPEQQ v, Y14, Y13; \
	VPOR     v, Y13, Y13; \
	VMINPD   Y12, Y13, Y12

// ADD adds Y4 times v to the row at R10.
#define ADD(offset, v) \
	VMOVUPD     offset(R10), Y6; \
	VFMADD231PD v, Y4, Y6;       \
	VMOVUPD     Y6, offset(R10)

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
// Rows are added whole, with the start of the pivot's masked, so that each load
// meets a store of the same shape.
TEXT ·pivotsAsm(SB), NOSPLIT, $0-40
	MOVQ         t+0(FP), DI
	MOVQ         rows+8(FP), R8
	MOVQ         inverse+16(FP), SI
	MOVQ         DI, R9             // the pivot's row
	LEAQ         ·masks+88(SB), R11 // selects the first k+1 elements
	XORQ         CX, CX
	VXORPD       Y14, Y14, Y14
	MOVQ         $0x7ff0000000000000, AX
	VMOVQ        AX, X12
	VBROADCASTSD X12, Y12
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X11

pivot:
	VMOVUPD      (R11), Y0
	VMOVUPD      32(R11), Y1
	VANDNPD      (R9), Y0, Y0
	VANDNPD      32(R9), Y1, Y1
	VMOVUPD      64(R9), Y2
	VMOVUPD      96(R9), Y3
	VADDPD       Y0, Y1, Y4
	VADDPD       Y2, Y3, Y5
	VADDPD       Y4, Y5, Y4
	VEXTRACTF128 $1, Y4, X5
	VADDPD       X4, X5, X4
	VUNPCKHPD    X4, X4, X5
	VADDSD       X4, X5, X4
	VUCOMISD     X14, X4
	JE           finish
	VDIVSD       X4, X11, X5
	VMOVSD       X5, (SI)(CX*8)
	VBROADCASTSD X5, Y5
	LOWER(Y0)
	LOWER(Y1)
	LOWER(Y2)
	LOWER(Y3)
	MOVQ         DI, R10
	MOVQ         R8, DX

row:
	CMPQ         R10, R9
	JE           next
	VBROADCASTSD (R10)(CX*8), Y4
	LOWER(Y4)
	VMULPD       Y5, Y4, Y4
	ADD(0, Y0)
	ADD(32, Y1)
	ADD(64, Y2)
	ADD(96, Y3)

next:
	ADDQ $128, R10
	DECQ DX
	JNZ  row
	ADDQ $128, R9
	SUBQ $8, R11
	INCQ CX
	CMPQ CX, R8
	JL   pivot

finish:
	MOVQ         CX, done+24(FP)
	VEXTRACTF128 $1, Y12, X3
	VMINPD       X3, X12, X2
	VUNPCKHPD    X2, X2, X3
	VMINSD       X3, X2, X2
	VMOVSD       X2, least+32(FP)
	VZEROUPPER
	RET
