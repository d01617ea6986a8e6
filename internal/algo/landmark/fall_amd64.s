//go:build !purego

#include "textflag.h"

// func fallAVX2(from, to *uint32, lanes int) uint32
TEXT ·fallAVX2(SB), NOSPLIT, $0-28
	MOVQ  from+0(FP), SI
	MOVQ  to+8(FP), DI
	MOVQ  lanes+16(FP), CX
	VPXOR Y0, Y0, Y0

vector:
	VMOVDQU -32(SI)(CX*4), Y1
	VPSUBD  -32(DI)(CX*4), Y1, Y1
	VPMAXSD Y1, Y0, Y0
	SUBQ    $8, CX
	JNZ     vector

	// Fold the eight maxima into one.
	VEXTRACTI128 $1, Y0, X1
	VPMAXSD      X1, X0, X0
	VPSHUFD      $0x4e, X0, X1
	VPMAXSD      X1, X0, X0
	VPSHUFD      $0xb1, X0, X1
	VPMAXSD      X1, X0, X0
	VMOVD        X0, AX
	VZEROUPPER
	MOVL         AX, ret+24(FP)
	RET
