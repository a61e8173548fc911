//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// The sums of row i of the tile are in the six registers from V(6i). V24 to V27 hold two
// steps of each row of A, and V28 to V31 a part of the panel's row.

// NEXTROW points next at the row after prev if there are more than i rows (R2),
// and otherwise at prev. R5 is the stride in bytes.
#define NEXTROW(i, prev, next) \
	ADD  R5, prev, next; \
	CMP  $i, R2;         \
	CSEL LE, prev, next, next

#define ZEROROW(s0, s1, s2, s3, s4, s5) \
	ZERO(s0); ZERO(s1); ZERO(s2); ZERO(s3); ZERO(s4); ZERO(s5); \
	PRFM (R16), PLDL1KEEP;   \
	PRFM 88(R16), PLDL1KEEP; \
	ADD  R1, R16

// COLUMNS adds a lane of each row of A, times register b, to pair j of the row's sums.
#define COLUMNS(lane, b, j) \
	FMALANE(24, lane, b, j);    \
	FMALANE(25, lane, b, j+6);  \
	FMALANE(26, lane, b, j+12); \
	FMALANE(27, lane, b, j+18)

#define LOW(offset, lane, j) FLDPQ offset(R7), (F28, F29); COLUMNS(lane, 28, j); COLUMNS(lane, 29, j+1)
#define HIGH(offset, lane, j) FLDPQ offset(R7), (F30, F31); COLUMNS(lane, 30, j); COLUMNS(lane, 31, j+1)

// FOUR adds the sums in the registers s and s+1 to four elements of the row of C at R16.
#define FOUR(offset, s) \
	FLDPQ offset(R16), (F28, F29); \
	ADD2(s, 28, 28);               \
	ADD2(s+1, 29, 29);             \
	FSTPQ (F28, F29), offset(R16)

// NEXT moves on to the next row of C, and leaves after the last.
#define NEXT \
	ADD R1, R16; \
	SUB $1, R17; \
	CBZ R17, next

#define STORE(s) FOUR(0, s); FOUR(32, s+2); FOUR(64, s+4); NEXT

// func stripNEON(c *float64, cStride, rows, cols int, a *float64, aStride, depth int, panels *float64)
//
//	for each panel, whose first column is j0 {
//		for i < rows, j < min(12, cols-j0) {
//			sum := 0.0
//			for k < depth {
//				sum = FMA(a[i*aStride+k], panel[k*12+j], sum)
//			}
//			c[i*cStride+j0+j] += sum
//		}
//	}
//
// That gives the same bits as on amd64. The rows that a short strip lacks repeat its
// last row, and are not stored.
TEXT ·stripNEON(SB), NOSPLIT, $384-64
	MOVD c+0(FP), R0
	MOVD cStride+8(FP), R1
	MOVD rows+16(FP), R2
	MOVD cols+24(FP), R3
	MOVD a+32(FP), R8
	MOVD aStride+40(FP), R5
	MOVD depth+48(FP), R6
	MOVD panels+56(FP), R7
	LSL  $3, R1
	LSL  $3, R5
	NEXTROW(1, R8, R9)
	NEXTROW(2, R9, R10)
	NEXTROW(3, R10, R11)
	AND  $-2, R6, R12
	LSL  $3, R12              // the bytes of a row of A that are taken in pairs

panel:
	MOVD R0, R16
	ZEROROW(V0, V1, V2, V3, V4, V5)
	ZEROROW(V6, V7, V8, V9, V10, V11)
	ZEROROW(V12, V13, V14, V15, V16, V17)
	ZEROROW(V18, V19, V20, V21, V22, V23)
	MOVD R12, R4
	CBZ  R4, odd

	PCALIGN $16

steps:
	FMOVQ.P 16(R8), F24
	FMOVQ.P 16(R9), F25
	FMOVQ.P 16(R10), F26
	FMOVQ.P 16(R11), F27
	LOW(0, 0, 0)
	HIGH(32, 0, 2)
	LOW(64, 0, 4)
	HIGH(96, 1, 0)
	LOW(128, 1, 2)
	HIGH(160, 1, 4)
	ADD     $192, R7
	SUBS    $16, R4
	BNE     steps

odd:
	TBZ   $0, R6, summed
	FMOVD (R8), F24
	FMOVD (R9), F25
	FMOVD (R10), F26
	FMOVD (R11), F27
	LOW(0, 0, 0)
	HIGH(32, 0, 2)
	LOW(64, 0, 4)
	ADD   $96, R7

summed:
	SUB  R12, R8
	SUB  R12, R9
	SUB  R12, R10
	SUB  R12, R11
	MOVD R0, R16
	MOVD R2, R17
	CMP  $12, R3
	BLT  partial
	STORE(0)
	STORE(6)
	STORE(12)
	STORE(18)

next:
	ADD  $96, R0
	SUBS $12, R3
	BGT  panel
	RET

	// The last panel is narrow, so its sums go through the stack.
partial:
	MOVD   $sums-384(SP), R13
	MOVD   R13, R14
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R14)
	VST1.P [V4.D2, V5.D2, V6.D2, V7.D2], 64(R14)
	VST1.P [V8.D2, V9.D2, V10.D2, V11.D2], 64(R14)
	VST1.P [V12.D2, V13.D2, V14.D2, V15.D2], 64(R14)
	VST1.P [V16.D2, V17.D2, V18.D2, V19.D2], 64(R14)
	VST1   [V20.D2, V21.D2, V22.D2, V23.D2], (R14)

row:
	MOVD R13, R14
	MOVD R16, R15
	LSR  $1, R3, R4
	CBZ  R4, one

two:
	FMOVQ.P 16(R14), F0
	FMOVQ   (R15), F1
	ADD2(0, 1, 1)
	FMOVQ.P F1, 16(R15)
	SUB     $1, R4
	CBNZ    R4, two

one:
	TBZ   $0, R3, stored
	FMOVD (R14), F0
	FMOVD (R15), F1
	FADDD F0, F1
	FMOVD F1, (R15)

stored:
	ADD $96, R13
	NEXT
	B   row
