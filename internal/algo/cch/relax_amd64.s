//go:build !purego

#include "textflag.h"

// This is relaxPortable, with both directions in one register.
// AX is the other edge of the lower vertex, BX
// the end of its edges, and DX the top edge of the triangle.

// func relaxSingleAVX2(weights, head, edgeTo *uint32, lower []span)
TEXT ·relaxSingleAVX2(SB), NOSPLIT, $0-48
	MOVQ weights+0(FP), SI
	MOVQ head+8(FP), R8
	MOVQ edgeTo+16(FP), R9
	MOVQ lower_base+24(FP), DI
	MOVQ lower_len+32(FP), CX

span:
	MOVL    (DI), AX
	MOVL    4(DI), BX
	VMOVQ   (SI)(AX*8), X0
	VPSHUFD $0xe1, X0, X0  // the leg's weight down, then up
	INCQ    AX

triangle:
	MOVL    (R8)(AX*4), DX
	MOVL    (R9)(DX*4), DX
	VMOVQ   (SI)(AX*8), X1
	VMOVQ   (SI)(DX*8), X2
	VPADDD  X0, X1, X1
	VPMINUD X1, X2, X2
	VMOVQ   X2, (SI)(DX*8)
	INCQ    AX
	CMPQ    AX, BX
	JB      triangle

	ADDQ $8, DI
	DECQ CX
	JNZ  span
	RET
