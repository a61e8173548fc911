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

// BEGIN starts a pass over the rows: R10 points into a row at column R11, and R14 leads
// from there to column k. END goes on to the next row.
#define BEGIN \
	LEAQ (DI)(R11*8), R10; \
	MOVQ CX, R14;          \
	SUBQ R11, R14;         \
	MOVQ R8, AX

#define END(label) \
	ADDQ BX, R10; \
	DECQ AX;      \
	JNZ  label

// ADD adds Y4 times v to four elements of a row.
#define ADD(at, v) \
	VMOVUPD     at, Y13;    \
	VFMADD231PD v, Y4, Y13; \
	VMOVUPD     Y13, at

// PAIR loads into u and v four elements of the rows of two pivots, each over its pivot.
#define PAIR(offset, u, v) \
	VMULPD      offset(R12)(R11*8), Y9, u; \
	VMOVUPD     offset(R9)(R11*8), v;      \
	VFMADD231PD u, Y8, v;                  \
	VMULPD      Y10, v, v

#define MULTIPLIERS \
	VBROADCASTSD -8(R10)(R14*8), Y4; \
	VBROADCASTSD (R10)(R14*8), Y5

// ADDPAIR adds Y4 times u and Y5 times v to four elements of a row.
#define ADDPAIR(offset, u, v) \
	VMOVUPD     offset(R10), Y13; \
	VFMADD231PD u, Y4, Y13;       \
	VFMADD231PD v, Y5, Y13;       \
	VMOVUPD     Y13, offset(R10)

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
// A row is taken as a head, a middle of whole vectors, and a tail that ends at the last of
// at least four columns. The head and the tail may overlap their neighbours, and are masked.
// The vectors keep their places from pivot to pivot, so that each load meets a store of the
// same shape. Zeros at the end of the middle are left out.
//
// An even pivot leaves its middle to the next, so that one pass serves both. Y8 is then the
// multiplier that the odd row still lacks, and Y9 and Y10 are the inverses of the two pivots.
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

even:
	MOVQ   R9, R12    // the even pivot's row
	VXORPD Y8, Y8, Y8
	VXORPD Y9, Y9, Y9

pivot:
	MOVQ    CX, R11
	ANDQ    $-4, R11
	CMPQ    R11, DX
	CMOVQGT DX, R11    // the head's column
	LEAQ    1(CX), R14
	SUBQ    R11, R14
	EDGE(R11, Y0)
	LEAQ    4(R11), SI
	MOVQ    SI, R13    // the end of the middle
	VMOVAPD Y0, Y4
	LOWER(Y0)
	CMPQ    SI, DX
	JGE     tail

survey:
	VMULPD      (R12)(SI*8), Y9, Y3
	VMOVUPD     (R9)(SI*8), Y2
	VFMADD231PD Y3, Y8, Y2
	ADDQ        $4, SI
	VADDPD      Y2, Y4, Y4
	LOWER(Y2)
	VPOR        Y2, Y3, Y3
	VPTEST      Y3, Y3
	CMOVQNE     SI, R13
	CMPQ        SI, DX
	JL          survey

tail:
	MOVQ         SI, R14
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
	MOVQ         $0x3ff0000000000000, AX
	VMOVQ        AX, X5
	VDIVSD       X4, X5, X5
	MOVQ         inverse+32(FP), SI
	VMOVSD       X5, (SI)(CX*8)
	VBROADCASTSD X5, Y10

	BEGIN
	VMULPD Y10, Y0, Y0
	VPTEST Y1, Y1
	JZ     head
	VMULPD Y10, Y1, Y1
	MOVQ   DX, SI
	SUBQ   R11, SI

edges:
	VBROADCASTSD (R10)(R14*8), Y4
	ADD((R10), Y0)
	ADD((R10)(SI*8), Y1)
	END(edges)
	JMP          added

head:
	VBROADCASTSD (R10)(R14*8), Y4
	ADD((R10), Y0)
	END(head)

added:
	ADDQ    $4, R11
	TESTQ   $1, CX
	JNZ     middle
	INCQ    CX
	VMOVAPD Y10, Y9
	VXORPD  Y10, Y10, Y10 // a last even pivot is paired with a row of zeros
	CMPQ    CX, R8
	JE      middle
	ADDQ    BX, R9
	VBROADCASTSD -8(R9)(CX*8), Y8
	JMP     pivot

middle:
	MOVQ R13, SI
	SUBQ R11, SI
	JLE  next
	BEGIN
	PAIR(0, Y0, Y6)
	CMPQ SI, $8
	JL   one
	PAIR(32, Y1, Y7)
	JE   two
	PAIR(64, Y2, Y11)
	CMPQ SI, $12
	JE   three
	PAIR(96, Y3, Y15)

four:
	MULTIPLIERS
	ADDPAIR(0, Y0, Y6)
	ADDPAIR(32, Y1, Y7)
	ADDPAIR(64, Y2, Y11)
	ADDPAIR(96, Y3, Y15)
	END(four)
	ADDQ $16, R11
	JMP  middle

three:
	MULTIPLIERS
	ADDPAIR(0, Y0, Y6)
	ADDPAIR(32, Y1, Y7)
	ADDPAIR(64, Y2, Y11)
	END(three)
	JMP next

two:
	MULTIPLIERS
	ADDPAIR(0, Y0, Y6)
	ADDPAIR(32, Y1, Y7)
	END(two)
	JMP next

one:
	MULTIPLIERS
	ADDPAIR(0, Y0, Y6)
	END(one)

next:
	ADDQ BX, R9
	INCQ CX
	CMPQ CX, R8
	JL   even
	MOVQ R8, CX

finish:
	MOVQ         CX, done+40(FP)
	VEXTRACTF128 $1, Y12, X3
	VMINPD       X3, X12, X2
	VUNPCKHPD    X2, X2, X3
	VMINSD       X3, X2, X2
	VMOVSD       X2, least+48(FP)
	VZEROUPPER
	RET
