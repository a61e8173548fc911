//go:build !purego

#include "textflag.h"

// Both routines compute
//
//	for each panel, whose first column is j0 {
//		for i < rows, j < min(width, cols-j0) {
//			sum := 0.0
//			for k < depth {
//				sum = FMA(a[i*aStride+k], panel[k*width+j], sum)
//			}
//			c[i*cStride+j0+j] += sum
//		}
//	}
//
// with every sum of a tile in a register. The rows that a short strip lacks
// repeat its last row, and are not stored.

// NEXTROW points next at the row after prev if there are more than i rows (AX),
// and otherwise at prev. BX is the stride in bytes.
#define NEXTROW(i, prev, next) \
	LEAQ    (prev)(BX*1), next; \
	CMPQ    AX, $i;             \
	CMOVQLE prev, next

// ROW adds one element of A times the panel's row (b0, b1, b2) to three sums.
#define ROW(a, t, b0, b1, b2, s0, s1, s2) \
	VBROADCASTSD (a)(CX*8), t; \
	VFMADD231PD  b0, t, s0;    \
	VFMADD231PD  b1, t, s1;    \
	VFMADD231PD  b2, t, s2

#define ZERO512(s0, s1, s2) \
	VPXORQ     s0, s0, s0; \
	VPXORQ     s1, s1, s1; \
	VPXORQ     s2, s2, s2; \
	PREFETCHT0 (AX);       \
	PREFETCHT0 64(AX);     \
	PREFETCHT0 128(AX);    \
	PREFETCHT0 184(AX);    \
	ADDQ       BX, AX

// STORE512 adds three sums to the row of C at AX, and leaves after the last row.
#define STORE512(s0, s1, s2) \
	VADDPD  (AX), s0, K1, s0;    \
	VADDPD  64(AX), s1, K2, s1;  \
	VADDPD  128(AX), s2, K3, s2; \
	VMOVUPD s0, K1, (AX);        \
	VMOVUPD s1, K2, 64(AX);      \
	VMOVUPD s2, K3, 128(AX);     \
	ADDQ    BX, AX;              \
	DECQ    CX;                  \
	JZ      next

// func stripAVX512(c *float64, cStride, rows, cols int, a *float64, aStride, depth int, panels *float64)
TEXT ·stripAVX512(SB), NOSPLIT, $0-64
	MOVQ a+32(FP), R8
	MOVQ depth+48(FP), CX
	LEAQ (R8)(CX*8), R8     // rows are indexed from their ends, by -depth..-1
	MOVQ aStride+40(FP), BX
	SHLQ $3, BX
	MOVQ rows+16(FP), AX
	NEXTROW(1, R8, R9)
	NEXTROW(2, R9, R10)
	NEXTROW(3, R10, R11)
	NEXTROW(4, R11, R12)
	NEXTROW(5, R12, R13)
	NEXTROW(6, R13, R14)
	NEXTROW(7, R14, R15)
	MOVQ c+0(FP), DI
	MOVQ cStride+8(FP), BX
	SHLQ $3, BX
	MOVQ cols+24(FP), DX
	MOVQ panels+56(FP), SI

panel:
	// K1, K2 and K3 select the first min(24, DX) columns.
	MOVQ    $24, CX
	CMPQ    DX, CX
	CMOVQLT DX, CX
	MOVQ    $1, AX
	SHLQ    CX, AX
	DECQ    AX
	KMOVW   AX, K1
	SHRQ    $8, AX
	KMOVW   AX, K2
	SHRQ    $8, AX
	KMOVW   AX, K3

	MOVQ DI, AX
	ZERO512(Z0, Z1, Z2)
	ZERO512(Z3, Z4, Z5)
	ZERO512(Z6, Z7, Z8)
	ZERO512(Z9, Z10, Z11)
	ZERO512(Z12, Z13, Z14)
	ZERO512(Z15, Z16, Z17)
	ZERO512(Z18, Z19, Z20)
	ZERO512(Z21, Z22, Z23)
	MOVQ depth+48(FP), CX
	NEGQ CX

	PCALIGN $32

step:
	VMOVUPD (SI), Z24
	VMOVUPD 64(SI), Z25
	VMOVUPD 128(SI), Z26
	ROW(R8, Z27, Z24, Z25, Z26, Z0, Z1, Z2)
	ROW(R9, Z28, Z24, Z25, Z26, Z3, Z4, Z5)
	ROW(R10, Z29, Z24, Z25, Z26, Z6, Z7, Z8)
	ROW(R11, Z30, Z24, Z25, Z26, Z9, Z10, Z11)
	ROW(R12, Z27, Z24, Z25, Z26, Z12, Z13, Z14)
	ROW(R13, Z28, Z24, Z25, Z26, Z15, Z16, Z17)
	ROW(R14, Z29, Z24, Z25, Z26, Z18, Z19, Z20)
	ROW(R15, Z30, Z24, Z25, Z26, Z21, Z22, Z23)
	ADDQ    $192, SI
	INCQ    CX
	JNZ     step

	MOVQ DI, AX
	MOVQ rows+16(FP), CX
	STORE512(Z0, Z1, Z2)
	STORE512(Z3, Z4, Z5)
	STORE512(Z6, Z7, Z8)
	STORE512(Z9, Z10, Z11)
	STORE512(Z12, Z13, Z14)
	STORE512(Z15, Z16, Z17)
	STORE512(Z18, Z19, Z20)
	STORE512(Z21, Z22, Z23)

next:
	ADDQ $192, DI
	SUBQ $24, DX
	JG   panel
	VZEROUPPER
	RET

#define ZERO256(s0, s1, s2) \
	VXORPD     s0, s0, s0; \
	VXORPD     s1, s1, s1; \
	VXORPD     s2, s2, s2; \
	PREFETCHT0 (AX);       \
	PREFETCHT0 88(AX);     \
	ADDQ       BX, AX

#define STORE256(s0, s1, s2) \
	VADDPD  (AX), s0, s0;   \
	VADDPD  32(AX), s1, s1; \
	VADDPD  64(AX), s2, s2; \
	VMOVUPD s0, (AX);       \
	VMOVUPD s1, 32(AX);     \
	VMOVUPD s2, 64(AX);     \
	ADDQ    BX, AX;         \
	DECQ    CX;             \
	JZ      next

// The last panel may need only one or two vectors. A masked store is slow on some
// processors, so only the last vector has one.
#define ROW1(a, s0) \
	VBROADCASTSD (a)(CX*8), Y15; \
	VFMADD231PD  Y12, Y15, s0

#define ROW2(a, s0, s1) \
	ROW1(a, s0); \
	VFMADD231PD Y13, Y15, s1

#define WHOLE(offset, s) \
	VADDPD  offset(AX), s, s; \
	VMOVUPD s, offset(AX)

#define MASKED(offset, s) \
	VMASKMOVPD offset(AX), Y14, Y15; \
	VADDPD     Y15, s, s;            \
	VMASKMOVPD s, Y14, offset(AX);   \
	ADDQ       BX, AX;               \
	DECQ       CX;                   \
	JZ         done

// MASK selects in Y14 those of the last DX columns that lie in the vector at offset.
#define MASK(offset) \
	LEAQ    ·masks+96(SB), R12;     \
	NEGQ    DX;                     \
	VMOVUPD offset(R12)(DX*8), Y14; \
	MOVQ    DI, AX;                 \
	MOVQ    rows+16(FP), CX

// func stripAVX2(c *float64, cStride, rows, cols int, a *float64, aStride, depth int, panels *float64)
TEXT ·stripAVX2(SB), NOSPLIT, $0-64
	MOVQ a+32(FP), R8
	MOVQ depth+48(FP), CX
	LEAQ (R8)(CX*8), R8
	MOVQ aStride+40(FP), BX
	SHLQ $3, BX
	MOVQ rows+16(FP), AX
	NEXTROW(1, R8, R9)
	NEXTROW(2, R9, R10)
	NEXTROW(3, R10, R11)
	MOVQ c+0(FP), DI
	MOVQ cStride+8(FP), BX
	SHLQ $3, BX
	MOVQ cols+24(FP), DX
	MOVQ panels+56(FP), SI

panel:
	MOVQ DI, AX
	ZERO256(Y0, Y1, Y2)
	ZERO256(Y3, Y4, Y5)
	ZERO256(Y6, Y7, Y8)
	ZERO256(Y9, Y10, Y11)
	MOVQ depth+48(FP), CX
	NEGQ CX
	CMPQ DX, $8
	JLE  narrow

	PCALIGN $32

step:
	VMOVUPD (SI), Y12
	VMOVUPD 32(SI), Y13
	VMOVUPD 64(SI), Y14
	ROW(R8, Y15, Y12, Y13, Y14, Y0, Y1, Y2)
	ROW(R9, Y15, Y12, Y13, Y14, Y3, Y4, Y5)
	ROW(R10, Y15, Y12, Y13, Y14, Y6, Y7, Y8)
	ROW(R11, Y15, Y12, Y13, Y14, Y9, Y10, Y11)
	ADDQ    $96, SI
	INCQ    CX
	JNZ     step

	CMPQ DX, $12
	JL   three
	MOVQ DI, AX
	MOVQ rows+16(FP), CX
	STORE256(Y0, Y1, Y2)
	STORE256(Y3, Y4, Y5)
	STORE256(Y6, Y7, Y8)
	STORE256(Y9, Y10, Y11)

next:
	ADDQ $96, DI
	SUBQ $12, DX
	JG   panel

done:
	VZEROUPPER
	RET

three:
	MASK(64)
	WHOLE(0, Y0)
	WHOLE(32, Y1)
	MASKED(64, Y2)
	WHOLE(0, Y3)
	WHOLE(32, Y4)
	MASKED(64, Y5)
	WHOLE(0, Y6)
	WHOLE(32, Y7)
	MASKED(64, Y8)
	WHOLE(0, Y9)
	WHOLE(32, Y10)
	MASKED(64, Y11)

narrow:
	CMPQ DX, $4
	JLE  one

two:
	VMOVUPD (SI), Y12
	VMOVUPD 32(SI), Y13
	ROW2(R8, Y0, Y1)
	ROW2(R9, Y3, Y4)
	ROW2(R10, Y6, Y7)
	ROW2(R11, Y9, Y10)
	ADDQ    $96, SI
	INCQ    CX
	JNZ     two
	MASK(32)
	WHOLE(0, Y0)
	MASKED(32, Y1)
	WHOLE(0, Y3)
	MASKED(32, Y4)
	WHOLE(0, Y6)
	MASKED(32, Y7)
	WHOLE(0, Y9)
	MASKED(32, Y10)

one:
	VMOVUPD (SI), Y12
	ROW1(R8, Y0)
	ROW1(R9, Y3)
	ROW1(R10, Y6)
	ROW1(R11, Y9)
	ADDQ    $96, SI
	INCQ    CX
	JNZ     one
	MASK(0)
	MASKED(0, Y0)
	MASKED(0, Y3)
	MASKED(0, Y6)
	MASKED(0, Y9)
	JMP     done
