//go:build !purego

#include "textflag.h"

// LOWER lowers Y12 to v where v is not zero. A zero is made a NaN, for which VMINPD
// returns its other operand. Y14 is zero.
#define LOWER(v) \
	VPCMPEQQ v, Y14, Y13; \
	VPOR     v, Y13, Y13; \
	VMINPD   Y12, Y13, Y12

// EDGE loads into v the four elements of the pivot's row from column col on, with zeros
// in place of the first R14 of them.
#define EDGE(col, v) \
	NEGQ    R14;              \
	LEAQ    ·masks+96(SB), AX; \
	VMOVUPD (AX)(R14*8), v;   \
	VANDNPD (R9)(col*8), v, v

// BEGIN starts a pass over the rows: R10 points into a row at column col, and R14 leads
// from there to the row's multiplier. END goes on to the next row.
#define BEGIN(col) \
	LEAQ (DI)(col*8), R10; \
	MOVQ CX, R14;          \
	SUBQ col, R14;         \
	MOVQ R8, AX

#define END(label) \
	ADDQ BX, R10; \
	DECQ AX;      \
	JNZ  label

// ADD adds Y4 times v to four elements of a row.
#define ADD(at, v) \
	VMOVUPD     at, Y6;    \
	VFMADD231PD v, Y4, Y6; \
	VMOVUPD     Y6, at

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
// A row is taken as a head, whole vectors, and a tail that ends at the last of at least
// four columns. The head and the tail may overlap their neighbours, and are masked. The
// vectors keep their places from pivot to pivot, so that each load meets a store of the
// same shape. Those after the last that is not zero are left out.
TEXT ·pivotsAsm(SB), NOSPLIT, $0-56
	MOVQ         a+0(FP), DI
	MOVQ         stride+8(FP), BX
	SHLQ         $3, BX
	MOVQ         rows+16(FP), R8
	MOVQ         cols+24(FP), DX
	SUBQ         $4, DX                  // the tail's column
	MOVQ         DI, R9                  // the pivot's row
	XORQ         CX, CX                  // k
	VXORPD       Y14, Y14, Y14
	MOVQ         $0x7ff0000000000000, AX
	VMOVQ        AX, X12
	VBROADCASTSD X12, Y12
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X11

pivot:
	LEAQ    1(CX), R14
	MOVQ    R14, R11
	ANDQ    $-4, R11
	CMPQ    R11, DX
	CMOVQGT DX, R11    // the head's column
	SUBQ    R11, R14
	EDGE(R11, Y0)
	LEAQ    4(R11), R12
	MOVQ    R12, R13   // the end of the vectors that are not zero
	VMOVAPD Y0, Y4
	LOWER(Y0)
	CMPQ    R12, DX
	JGE     tail

survey:
	VMOVUPD (R9)(R12*8), Y2
	ADDQ    $4, R12
	VADDPD  Y2, Y4, Y4
	LOWER(Y2)
	VPTEST  Y2, Y2
	CMOVQNE R12, R13
	CMPQ    R12, DX
	JL      survey

tail:
	MOVQ         R12, R14
	SUBQ         DX, R14
	EDGE(DX, Y1)
	LOWER(Y1)
	VADDPD       Y1, Y4, Y4
	VEXTRACTF128 $1, Y4, X5
	VADDPD       X4, X5, X4
	VUNPCKHPD    X4, X4, X5
	VADDSD       X4, X5, X4
	VUCOMISD     X14, X4
	JE           finish
	VMOVSD       X14, (R9)(CX*8)
	VDIVSD       X4, X11, X5
	MOVQ         inverse+32(FP), SI
	VMOVSD       X5, (SI)(CX*8)
	VBROADCASTSD X5, Y5

	VMULPD Y5, Y0, Y0
	VMULPD Y5, Y1, Y1
	MOVQ   DX, SI
	SUBQ   R11, SI
	BEGIN(R11)

edges:
	VBROADCASTSD (R10)(R14*8), Y4
	ADD((R10), Y0)
	ADD((R10)(SI*8), Y1)
	END(edges)
	ADDQ         $4, R11

middle:
	MOVQ   R13, SI
	SUBQ   R11, SI
	JLE    next
	BEGIN(R11)
	VMULPD (R9)(R11*8), Y5, Y0
	CMPQ   SI, $8
	JL     one
	VMULPD 32(R9)(R11*8), Y5, Y1
	JE     two
	VMULPD 64(R9)(R11*8), Y5, Y2
	CMPQ   SI, $12
	JE     three
	VMULPD 96(R9)(R11*8), Y5, Y3

four:
	VBROADCASTSD (R10)(R14*8), Y4
	ADD((R10), Y0)
	ADD(32(R10), Y1)
	ADD(64(R10), Y2)
	ADD(96(R10), Y3)
	END(four)
	ADDQ         $16, R11
	JMP          middle

three:
	VBROADCASTSD (R10)(R14*8), Y4
	ADD((R10), Y0)
	ADD(32(R10), Y1)
	ADD(64(R10), Y2)
	END(three)
	JMP          next

two:
	VBROADCASTSD (R10)(R14*8), Y4
	ADD((R10), Y0)
	ADD(32(R10), Y1)
	END(two)
	JMP          next

one:
	VBROADCASTSD (R10)(R14*8), Y4
	ADD((R10), Y0)
	END(one)

next:
	ADDQ BX, R9
	INCQ CX
	CMPQ CX, R8
	JL   pivot

finish:
	MOVQ         CX, done+40(FP)
	VEXTRACTF128 $1, Y12, X3
	VMINPD       X3, X12, X2
	VUNPCKHPD    X2, X2, X3
	VMINSD       X3, X2, X2
	VMOVSD       X2, least+48(FP)
	VZEROUPPER
	RET
