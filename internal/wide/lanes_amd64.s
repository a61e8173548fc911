//go:build !purego

#include "textflag.h"

// These are the loops of vector.go and matrix.go, on four numbers at a time. Each caller
// holds the loop in Go, and runs it on what is left over.
//
// CX counts bytes of a plain array, which are half those of an array of Float. Fractions
// and exponents are unpacked into the lanes in the order 0, 2, 1, 3.

#define BROADCAST(value, x, y) \
	MOVQ         value, AX; \
	VMOVQ        AX, x;     \
	VPBROADCASTQ x, y

#define BEGIN(count) \
	MOVQ count, DX; \
	SHLQ $3, DX;    \
	XORQ CX, CX

#define NEXT(loop) \
	ADDQ $32, CX; \
	CMPQ CX, DX;  \
	JL   loop

#define CONSTANTS \
	BROADCAST($1023, X15, Y15);               \
	BROADCAST($1000, X14, Y14);               \
	BROADCAST($0x000fffffffffffff, X13, Y13); \
	VPSLLQ $52, Y15, Y12;                     \
	VPXOR  Y11, Y11, Y11

#define LOAD(base, frac, exp) \
	VMOVDQU     (base)(CX*2), exp;         \
	VPUNPCKLQDQ 32(base)(CX*2), exp, frac; \
	VPUNPCKHQDQ 32(base)(CX*2), exp, exp

#define EXPONENTS(base, exp) \
	VMOVDQU     (base)(CX*2), exp; \
	VPUNPCKHQDQ 32(base)(CX*2), exp, exp

// PLAIN loads from a plain array, and SWAP changes between its order and that of the lanes.
#define PLAIN(base, v) VPERMQ $0xd8, (base)(CX*1), v
#define SWAP(v) VPERMQ $0xd8, v, v

// RAISE sets top to the larger of top and v. It overwrites Y6.
#define RAISE(v, top) \
	VPCMPGTQ  top, v, Y6; \
	VBLENDVPD Y6, v, top, top

// SPREAD puts the largest lane of top in all of them.
#define SPREAD(top) \
	VPERMQ $0x4e, top, Y5; \
	RAISE(Y5, top);        \
	VPERMQ $0xb1, top, Y5; \
	RAISE(Y5, top)

// SHRINK is shrink. It overwrites Y6.
#define SHRINK(k) \
	VPCMPGTQ  Y14, k, Y6;    \
	VBLENDVPD Y6, Y14, k, k; \
	VPSUBQ    k, Y15, k;     \
	VPSLLQ    $52, k, k

// NORMALIZE is normalize. It overwrites Y5 and Y6.
#define NORMALIZE(frac, exp) \
	VPCMPEQQ Y11, frac, Y6;   \
	VPSRLQ   $52, frac, Y5;   \
	VPSUBQ   Y15, exp, exp;   \
	VPADDQ   Y5, exp, exp;    \
	VPAND    Y13, frac, frac; \
	VPOR     Y12, frac, frac; \
	VPANDN   frac, Y6, frac;  \
	VPANDN   exp, Y6, exp

// ADDSTORE adds (Y2, Y3) to (Y0, Y1) as Float.Add does, and stores the sum at DI.
#define ADDSTORE \
	VPCMPGTQ    Y1, Y3, Y6;     \
	VBLENDVPD   Y6, Y0, Y2, Y4; \
	VBLENDVPD   Y6, Y2, Y0, Y0; \
	VBLENDVPD   Y6, Y1, Y3, Y5; \
	VBLENDVPD   Y6, Y3, Y1, Y1; \
	VPSUBQ      Y5, Y1, Y5;     \
	SHRINK(Y5);                 \
	VFMADD231PD Y5, Y4, Y0;     \
	NORMALIZE(Y0, Y1);          \
	VPUNPCKLQDQ Y1, Y0, Y2;     \
	VPUNPCKHQDQ Y1, Y0, Y3;     \
	VMOVDQU     Y2, (DI)(CX*2); \
	VMOVDQU     Y3, 32(DI)(CX*2)

// func topExpLanes(x *Float, n int) int64
TEXT ·topExpLanes(SB), NOSPLIT, $0-24
	MOVQ  x+0(FP), SI
	BEGIN(n+8(FP))
	VPXOR Y7, Y7, Y7

loop:
	EXPONENTS(SI, Y1)
	RAISE(Y1, Y7)
	NEXT(loop)
	SPREAD(Y7)
	VMOVQ X7, AX
	MOVQ  AX, ret+16(FP)
	VZEROUPPER
	RET

// func dotLanes(x, y *Float, n int) (sum float64, top int64)
TEXT ·dotLanes(SB), NOSPLIT, $0-40
	MOVQ  x+0(FP), SI
	MOVQ  y+8(FP), DI
	BEGIN(n+16(FP))
	CONSTANTS
	VPXOR Y7, Y7, Y7
	VPXOR Y8, Y8, Y8

top:
	EXPONENTS(SI, Y1)
	EXPONENTS(DI, Y3)
	VPADDQ Y3, Y1, Y1
	RAISE(Y1, Y7)
	NEXT(top)
	SPREAD(Y7)
	XORQ   CX, CX

sum:
	LOAD(SI, Y0, Y1)
	LOAD(DI, Y2, Y3)
	VPADDQ       Y3, Y1, Y1
	VPSUBQ       Y1, Y7, Y1
	SHRINK(Y1)
	VMULPD       Y2, Y0, Y0
	VFMADD231PD  Y1, Y0, Y8
	NEXT(sum)
	VEXTRACTF128 $1, Y8, X0
	VADDPD       X0, X8, X8
	VHADDPD      X8, X8, X8
	VMOVSD       X8, sum+24(FP)
	VMOVQ        X7, AX
	MOVQ         AX, top+32(FP)
	VZEROUPPER
	RET

// func addScaledLanes(y, x *Float, n int, alpha Float)
TEXT ·addScaledLanes(SB), NOSPLIT, $0-40
	MOVQ         y+0(FP), DI
	MOVQ         x+8(FP), SI
	BEGIN(n+16(FP))
	CONSTANTS
	VBROADCASTSD alpha_frac+24(FP), Y7
	BROADCAST(alpha_exp+32(FP), X8, Y8)
	BROADCAST($(1<<60), X9, Y9)
	VPSUBQ       Y9, Y8, Y8            // less the bias

loop:
	LOAD(DI, Y0, Y1)
	LOAD(SI, Y2, Y3)
	VMULPD Y7, Y2, Y2
	VPADDQ Y8, Y3, Y3
	ADDSTORE
	NEXT(loop)
	VZEROUPPER
	RET

// func raiseLanes(tops *int64, x *Float, n int, shift int64)
TEXT ·raiseLanes(SB), NOSPLIT, $0-32
	MOVQ tops+0(FP), DI
	MOVQ x+8(FP), SI
	BEGIN(n+16(FP))
	BROADCAST(shift+24(FP), X8, Y8)

loop:
	EXPONENTS(SI, Y1)
	VPADDQ  Y8, Y1, Y1
	SWAP(Y1)
	VMOVDQU (DI)(CX*1), Y7
	RAISE(Y1, Y7)
	VMOVDQU Y7, (DI)(CX*1)
	NEXT(loop)
	VZEROUPPER
	RET

// func narrowLanes(to *float64, x *Float, n int, frac float64, shift int64, tops *int64, floors *float64)
TEXT ·narrowLanes(SB), NOSPLIT, $0-56
	MOVQ         to+0(FP), DI
	MOVQ         x+8(FP), SI
	BEGIN(n+16(FP))
	VBROADCASTSD frac+24(FP), Y7
	BROADCAST(shift+32(FP), X8, Y8)
	MOVQ         tops+40(FP), R8
	MOVQ         floors+48(FP), R9
	BROADCAST($(1023+500), X15, Y15)      // the exponent of 2**headroom
	BROADCAST($1000, X14, Y14)            // twice the headroom
	BROADCAST($((1023+70)<<52), X13, Y13) // 2**trusted
	VPXOR        Y11, Y11, Y11

loop:
	LOAD(SI, Y0, Y1)
	SWAP(Y0)
	SWAP(Y1)
	VPCMPEQQ Y11, Y1, Y4        // zero
	VPADDQ   Y8, Y1, Y1
	VMOVDQU  (R8)(CX*1), Y2
	VPSUBQ   Y1, Y2, Y2
	VPCMPGTQ Y14, Y2, Y3        // dropped
	VPSUBQ   Y2, Y15, Y2
	VPSLLQ   $52, Y2, Y2
	VPANDN   Y2, Y3, Y2
	VMULPD   Y7, Y0, Y0
	VMULPD   Y2, Y0, Y0
	VMOVUPD  Y0, (DI)(CX*1)
	VPANDN   Y3, Y4, Y3
	VPAND    Y13, Y3, Y3
	VPOR     (R9)(CX*1), Y3, Y3
	VMOVDQU  Y3, (R9)(CX*1)
	NEXT(loop)
	VZEROUPPER
	RET

// func addSumsLanes(to *Float, sums *float64, n int, floor float64, shift int64, tops *int64, floors *float64) (done int)
//
// It stops before the first four sums that include one that cannot be trusted.
TEXT ·addSumsLanes(SB), NOSPLIT, $0-64
	MOVQ         to+0(FP), DI
	MOVQ         sums+8(FP), SI
	BEGIN(n+16(FP))
	CONSTANTS
	VBROADCASTSD floor+24(FP), Y7
	BROADCAST(shift+32(FP), X8, Y8)
	BROADCAST($70, X9, Y9)          // trusted
	MOVQ         tops+40(FP), R8
	MOVQ         floors+48(FP), R9

loop:
	LOAD(DI, Y0, Y1)
	PLAIN(SI, Y2)
	PLAIN(R8, Y3)
	PLAIN(R9, Y4)
	VPADDQ   Y8, Y3, Y3
	VPOR     Y7, Y4, Y4
	VCMPPD   $1, Y4, Y2, Y4 // the sum is below its floor
	VPADDQ   Y9, Y3, Y5
	VPCMPGTQ Y1, Y5, Y5     // and so is what it is added to
	VPTEST   Y4, Y5
	JNZ      done
	NORMALIZE(Y2, Y3)
	ADDSTORE
	NEXT(loop)

done:
	SHRQ $3, CX
	MOVQ CX, done+56(FP)
	VZEROUPPER
	RET
