//go:build !purego

#include "textflag.h"

// SHAPE loads the matrix that most routines take first: DI is its address, BX
// its stride in bytes and R8 its rows. DX is its columns rounded down to a
// multiple of four, R9 the number left over, and Y15 the mask that selects those.
#define SHAPE(base) \
	MOVQ    base+0(FP), DI;    \
	MOVQ    stride+8(FP), BX;  \
	SHLQ    $3, BX;            \
	MOVQ    rows+16(FP), R8;   \
	MOVQ    cols+24(FP), DX;   \
	MOVQ    DX, R9;            \
	ANDQ    $3, R9;            \
	SUBQ    R9, DX;            \
	LEAQ    ·masks+96(SB), AX; \
	MOVQ    R9, CX;            \
	NEGQ    CX;                \
	VMOVUPD (AX)(CX*8), Y15

// func scaleRowsAsm(dst *float64, stride, rows, cols int, src *float64, srcStride int, scale *float64)
//
//	for i < rows, j < cols {
//		dst[i*stride+j] = scale[i] * src[i*srcStride+j]
//	}
TEXT ·scaleRowsAsm(SB), NOSPLIT, $0-56
	SHAPE(dst)
	MOVQ src+32(FP), SI
	MOVQ srcStride+40(FP), R10
	MOVQ scale+48(FP), AX
	CMPQ cols+24(FP), $12
	JNE  row

	// The width of a panel is the common case.
twelve:
	VBROADCASTSD (AX), Y0
	VMULPD       (SI), Y0, Y1
	VMULPD       32(SI), Y0, Y2
	VMULPD       64(SI), Y0, Y3
	VMOVUPD      Y1, (DI)
	VMOVUPD      Y2, 32(DI)
	VMOVUPD      Y3, 64(DI)
	ADDQ         $8, AX
	ADDQ         BX, DI
	LEAQ         (SI)(R10*8), SI
	DECQ         R8
	JNZ          twelve
	VZEROUPPER
	RET

row:
	VBROADCASTSD (AX), Y0
	XORQ         CX, CX
	TESTQ        DX, DX
	JZ           tail

four:
	VMULPD  (SI)(CX*8), Y0, Y1
	VMOVUPD Y1, (DI)(CX*8)
	ADDQ    $4, CX
	CMPQ    CX, DX
	JL      four

tail:
	TESTQ   $2, R9
	JZ      one
	VMULPD  (SI)(CX*8), X0, X1
	VMOVUPD X1, (DI)(CX*8)
	ADDQ    $2, CX

one:
	TESTQ  $1, R9
	JZ     next
	VMULSD (SI)(CX*8), X0, X1
	VMOVSD X1, (DI)(CX*8)

next:
	ADDQ $8, AX
	ADDQ BX, DI
	LEAQ (SI)(R10*8), SI
	DECQ R8
	JNZ  row
	VZEROUPPER
	RET

// func addScaledAsm(y *float64, n int, alpha float64, x *float64)
//
//	for j < n {
//		y[j] += alpha * x[j]
//	}
TEXT ·addScaledAsm(SB), NOSPLIT, $0-32
	MOVQ         y+0(FP), DI
	MOVQ         n+8(FP), R9
	VBROADCASTSD alpha+16(FP), Y0
	MOVQ         x+24(FP), SI
	XORQ         CX, CX
	MOVQ         R9, DX
	ANDQ         $-4, DX
	JZ           tail

four:
	VMOVUPD     (DI)(CX*8), Y1
	VFMADD231PD (SI)(CX*8), Y0, Y1
	VMOVUPD     Y1, (DI)(CX*8)
	ADDQ        $4, CX
	CMPQ        CX, DX
	JL          four

tail:
	TESTQ       $2, R9
	JZ          one
	VMOVUPD     (DI)(CX*8), X1
	VFMADD231PD (SI)(CX*8), X0, X1
	VMOVUPD     X1, (DI)(CX*8)
	ADDQ        $2, CX

one:
	TESTQ       $1, R9
	JZ          done
	VMOVSD      (DI)(CX*8), X1
	VFMADD231SD (SI)(CX*8), X0, X1
	VMOVSD      X1, (DI)(CX*8)

done:
	VZEROUPPER
	RET

// func scatterAsm(dst *float64, stride, rows, cols int, src *float64, srcStride int, at *int32, offset int)
//
//	for i < rows, j < cols {
//		dst[(at[i]-offset)*stride+j] += src[i*srcStride+j]
//	}
TEXT ·scatterAsm(SB), NOSPLIT, $0-64
	SHAPE(dst)
	MOVQ src+32(FP), SI
	MOVQ srcStride+40(FP), R10
	MOVQ at+48(FP), AX
	MOVQ offset+56(FP), R12

row:
	MOVLQSX (AX), R11
	SUBQ    R12, R11
	IMULQ   BX, R11
	ADDQ    DI, R11
	XORQ    CX, CX
	TESTQ   DX, DX
	JZ      tail

four:
	VMOVUPD (R11)(CX*8), Y1
	VADDPD  (SI)(CX*8), Y1, Y1
	VMOVUPD Y1, (R11)(CX*8)
	ADDQ    $4, CX
	CMPQ    CX, DX
	JL      four

tail:
	TESTQ   $2, R9
	JZ      one
	VMOVUPD (R11)(CX*8), X1
	VADDPD  (SI)(CX*8), X1, X1
	VMOVUPD X1, (R11)(CX*8)
	ADDQ    $2, CX

one:
	TESTQ  $1, R9
	JZ     next
	VMOVSD (R11)(CX*8), X1
	VADDSD (SI)(CX*8), X1, X1
	VMOVSD X1, (R11)(CX*8)

next:
	ADDQ $4, AX
	LEAQ (SI)(R10*8), SI
	DECQ R8
	JNZ  row
	VZEROUPPER
	RET

// func addRowsAsm(a *float64, stride, rows, cols int, x, y *float64)
//
//	for j < cols, i < rows {
//		y[j] += x[i] * a[i*stride+j]
//	}
TEXT ·addRowsAsm(SB), NOSPLIT, $0-48
	SHAPE(a)
	MOVQ x+32(FP), AX
	MOVQ y+40(FP), SI

sixteen:
	CMPQ    DX, $16
	JL      eight
	VMOVUPD (SI), Y1
	VMOVUPD 32(SI), Y2
	VMOVUPD 64(SI), Y3
	VMOVUPD 96(SI), Y4
	MOVQ    DI, R10
	XORQ    CX, CX

rows16:
	VBROADCASTSD (AX)(CX*8), Y0
	VFMADD231PD  (R10), Y0, Y1
	VFMADD231PD  32(R10), Y0, Y2
	VFMADD231PD  64(R10), Y0, Y3
	VFMADD231PD  96(R10), Y0, Y4
	ADDQ         BX, R10
	INCQ         CX
	CMPQ         CX, R8
	JL           rows16
	VMOVUPD      Y1, (SI)
	VMOVUPD      Y2, 32(SI)
	VMOVUPD      Y3, 64(SI)
	VMOVUPD      Y4, 96(SI)
	ADDQ         $128, SI
	ADDQ         $128, DI
	SUBQ         $16, DX
	JMP          sixteen

eight:
	CMPQ    DX, $8
	JL      four
	VMOVUPD (SI), Y1
	VMOVUPD 32(SI), Y2
	MOVQ    DI, R10
	XORQ    CX, CX

rows8:
	VBROADCASTSD (AX)(CX*8), Y0
	VFMADD231PD  (R10), Y0, Y1
	VFMADD231PD  32(R10), Y0, Y2
	ADDQ         BX, R10
	INCQ         CX
	CMPQ         CX, R8
	JL           rows8
	VMOVUPD      Y1, (SI)
	VMOVUPD      Y2, 32(SI)
	ADDQ         $64, SI
	ADDQ         $64, DI
	SUBQ         $8, DX

four:
	TESTQ   DX, DX
	JZ      tail
	VMOVUPD (SI), Y1
	MOVQ    DI, R10
	XORQ    CX, CX

rows4:
	VBROADCASTSD (AX)(CX*8), Y0
	VFMADD231PD  (R10), Y0, Y1
	ADDQ         BX, R10
	INCQ         CX
	CMPQ         CX, R8
	JL           rows4
	VMOVUPD      Y1, (SI)
	ADDQ         $32, SI
	ADDQ         $32, DI

tail:
	TESTQ      R9, R9
	JZ         done
	VMASKMOVPD (SI), Y15, Y1
	XORQ       CX, CX

rows1:
	VBROADCASTSD (AX)(CX*8), Y0
	VMASKMOVPD   (DI), Y15, Y2
	VFMADD231PD  Y2, Y0, Y1
	ADDQ         BX, DI
	INCQ         CX
	CMPQ         CX, R8
	JL           rows1
	VMASKMOVPD   Y1, Y15, (SI)

done:
	VZEROUPPER
	RET

// TAKE adds v to sum, and lowers least to v where v is not zero. A zero is made
// a NaN, for which VMINPD returns its other operand. Y14 is zero.
#define TAKE(v, sum, least) \
	VADDPD   v, sum, sum; \
	VPCMPEQQ v, Y14, Y13; \
	VPOR     Y13, v, v;   \
	VMINPD   least, v, least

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
	VXORPD       Y14, Y14, Y14
	VXORPD       Y0, Y0, Y0
	VXORPD       Y1, Y1, Y1
	MOVQ         $0x7ff0000000000000, AX
	VMOVQ        AX, X2
	VBROADCASTSD X2, Y2
	VMOVAPD      Y2, Y3
	LEAQ         -4(DX), R10

row:
	XORQ CX, CX

eight:
	CMPQ    CX, R10
	JGE     four
	VMOVUPD (DI)(CX*8), Y4
	VMOVUPD 32(DI)(CX*8), Y5
	TAKE(Y4, Y0, Y2)
	TAKE(Y5, Y1, Y3)
	ADDQ    $8, CX
	JMP     eight

four:
	JG      tail
	VMOVUPD (DI)(CX*8), Y4
	TAKE(Y4, Y0, Y2)

tail:
	VMASKMOVPD (DI)(DX*8), Y15, Y5
	TAKE(Y5, Y1, Y3)
	ADDQ       BX, DI
	DECQ       R8
	JNZ        row

	VADDPD       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VADDSD       X1, X0, X0
	VMOVSD       X0, sum+32(FP)
	VMINPD       Y3, Y2, Y2
	VEXTRACTF128 $1, Y2, X3
	VMINPD       X3, X2, X2
	VUNPCKHPD    X2, X2, X3
	VMINSD       X3, X2, X2
	VMOVSD       X2, least+40(FP)
	VZEROUPPER
	RET

// func widenAsm(lo, hi, points *[8]int32, chosen *int32, n int)
//
//	for k < n, a < 8 {
//		lo[a] = min(lo[a], points[chosen[k]][a])
//		hi[a] = max(hi[a], points[chosen[k]][a])
//	}
TEXT ·widenAsm(SB), NOSPLIT, $0-40
	MOVQ    lo+0(FP), R8
	MOVQ    hi+8(FP), R9
	MOVQ    points+16(FP), DI
	MOVQ    chosen+24(FP), SI
	MOVQ    n+32(FP), CX
	VMOVDQU (R8), Y0
	VMOVDQU (R9), Y1

point:
	MOVL    (SI), AX
	SHLQ    $5, AX
	VMOVDQU (DI)(AX*1), Y2
	VPMINSD Y2, Y0, Y0
	VPMAXSD Y2, Y1, Y1
	ADDQ    $4, SI
	DECQ    CX
	JNZ     point
	VMOVDQU Y0, (R8)
	VMOVDQU Y1, (R9)
	VZEROUPPER
	RET
