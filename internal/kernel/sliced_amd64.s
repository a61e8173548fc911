//go:build !purego

#include "textflag.h"

// func sweepAsm(slices *slice, count int, col *int32, weight, out, part, in, x *float64, floor float64) (nonzero bool)
//
//	for each slice {
//		for k < 4*width {
//			sum[k%4] += weight[k] * x[col[k]]
//		}
//		for each lane and its row i, or with the lanes added up for the one row i {
//			part[i], out[i] = sum, flushed(sum + in[i])
//		}
//	}
//
// Four loads are faster than a gather on most processors.
TEXT ·sweepAsm(SB), NOSPLIT, $0-73
	MOVQ         slices+0(FP), R8
	MOVQ         count+8(FP), R9
	MOVQ         col+16(FP), SI
	MOVQ         weight+24(FP), DI
	MOVQ         out+32(FP), R10
	MOVQ         part+40(FP), R11
	MOVQ         in+48(FP), R12
	MOVQ         x+56(FP), R13
	VBROADCASTSD floor+64(FP), Y14
	VPCMPEQQ     Y13, Y13, Y13
	VPSRLQ       $1, Y13, Y13      // all bits but the sign
	VXORPD       Y12, Y12, Y12     // the union of the results' bits

slice:
	VXORPD Y0, Y0, Y0
	MOVL   16(R8), CX
	TESTL  CX, CX
	JZ     summed

entries:
	MOVL        (SI), AX
	MOVL        4(SI), BX
	VMOVSD      (R13)(AX*8), X1
	VMOVHPD     (R13)(BX*8), X1, X1
	MOVL        8(SI), AX
	MOVL        12(SI), BX
	VMOVSD      (R13)(AX*8), X2
	VMOVHPD     (R13)(BX*8), X2, X2
	VINSERTF128 $1, X2, Y1, Y1
	VFMADD231PD (DI), Y1, Y0
	PREFETCHT0  1024(DI)
	PREFETCHT0  512(SI)
	ADDQ        $16, SI
	ADDQ        $32, DI
	DECL        CX
	JNZ         entries

summed:
	MOVL         (R8), AX
	MOVL         4(R8), BX
	VEXTRACTF128 $1, Y0, X3
	VMOVSD       (R12)(AX*8), X1
	TESTL        BX, BX
	JS           single
	MOVL         8(R8), CX
	MOVL         12(R8), DX
	VMOVHPD      (R12)(BX*8), X1, X1
	VMOVSD       (R12)(CX*8), X2
	VMOVHPD      (R12)(DX*8), X2, X2
	VINSERTF128  $1, X2, Y1, Y1
	VADDPD       Y0, Y1, Y1
	VANDPD       Y13, Y1, Y2
	VCMPPD       $1, Y14, Y2, Y2      // less than floor
	VANDNPD      Y1, Y2, Y1
	VORPD        Y1, Y12, Y12
	VEXTRACTF128 $1, Y1, X2
	VMOVSD       X0, (R11)(AX*8)
	VMOVHPD      X0, (R11)(BX*8)
	VMOVSD       X3, (R11)(CX*8)
	VMOVHPD      X3, (R11)(DX*8)
	VMOVSD       X1, (R10)(AX*8)
	VMOVHPD      X1, (R10)(BX*8)
	VMOVSD       X2, (R10)(CX*8)
	VMOVHPD      X2, (R10)(DX*8)

next:
	ADDQ   $20, R8
	DECQ   R9
	JNZ    slice
	VPTEST Y13, Y12
	SETNE  nonzero+72(FP)
	VZEROUPPER
	RET

single:
	VADDPD    X3, X0, X0
	VUNPCKHPD X0, X0, X3
	VADDSD    X3, X0, X0
	VADDSD    X0, X1, X1
	VANDPD    X13, X1, X2
	VCMPPD    $1, X14, X2, X2
	VANDNPD   X1, X2, X1
	VORPD     Y1, Y12, Y12
	VMOVSD    X0, (R11)(AX*8)
	VMOVSD    X1, (R10)(AX*8)
	JMP       next
