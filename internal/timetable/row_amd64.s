//go:build !purego

#include "textflag.h"

DATA counting<>+0(SB)/8, $0x0000000100000000
DATA counting<>+8(SB)/8, $0x0000000300000002
DATA counting<>+16(SB)/8, $0x0000000500000004
DATA counting<>+24(SB)/8, $0x0000000700000006
GLOBL counting<>(SB), RODATA|NOPTR, $32

// func scanAVX2(least, offsets, heads *uint32, headers *header, edges int, labels *uint32, sizes *[8]int32, offset uint32)
TEXT ·scanAVX2(SB), NOSPLIT, $0-60
	MOVQ         least+0(FP), DI
	MOVQ         offsets+8(FP), R8
	MOVQ         heads+16(FP), SI
	MOVQ         headers+24(FP), R9
	MOVQ         edges+32(FP), CX
	MOVQ         labels+40(FP), R10
	MOVQ         sizes+48(FP), AX
	VMOVDQU      (AX), Y14
	MOVL         offset+56(FP), AX
	VMOVD        AX, X13
	VPBROADCASTD X13, Y13            // the offset of the next eight
	VPCMPEQD     Y12, Y12, Y12       // all ones
	VPSRLD       $21, Y12, Y11       // the mask of a base's eleven bits
	VPSRLD       $29, Y12, Y10       // 7
	XORQ         BX, BX

eight:
	VMOVD        CX, X0
	VPBROADCASTD X0, Y0
	VPCMPGTD     counting<>(SB), Y0, Y0 // the lanes that hold an edge
	VPMASKMOVD   (SI)(BX*1), Y0, Y1
	VPMASKMOVD   (R9)(BX*1), Y0, Y2     // the others get base 0 and no codes
	VMOVDQA      Y12, Y3                // and stay tried
	VPGATHERDD   Y0, (R10)(Y1*4), Y3
	VPAND        Y11, Y2, Y4
	VPSLLD       $16, Y2, Y5
	VPSRLD       $27, Y5, Y5
	VPSLLVD      Y5, Y4, Y4
	VPADDD       Y4, Y3, Y3
	VMOVDQU      Y3, (DI)(BX*1)

	VPSRLD     $24, Y2, Y2
	VPERMD     Y14, Y2, Y2       // the sizes
	VPSLLDQ    $4, Y2, Y3
	VPADDD     Y2, Y3, Y3
	VPSLLDQ    $8, Y3, Y4
	VPADDD     Y4, Y3, Y3        // their running totals in each half
	VPSHUFD    $0xff, Y3, Y4
	VPERM2I128 $0x08, Y4, Y4, Y4
	VPADDD     Y4, Y3, Y3
	VPADDD     Y13, Y3, Y3       // where each function ends
	VPERMD     Y3, Y10, Y13
	VPSUBD     Y2, Y3, Y3
	VMOVDQU    Y3, (R8)(BX*1)

	ADDQ $32, BX
	SUBQ $8, CX
	JGT  eight
	VZEROUPPER
	RET

// func takeAVX2(least *uint32, size int) (edge int, value uint32)
TEXT ·takeAVX2(SB), NOSPLIT, $0-28
	MOVQ     least+0(FP), SI
	MOVQ     size+8(FP), CX
	VPCMPEQD Y0, Y0, Y0

lowest:
	VPMINUD -32(SI)(CX*4), Y0, Y0
	SUBQ    $8, CX
	JGT     lowest

	VPERM2I128 $1, Y0, Y0, Y1
	VPMINUD    Y1, Y0, Y0
	VPSHUFD    $0x4e, Y0, Y1
	VPMINUD    Y1, Y0, Y0
	VPSHUFD    $0xb1, Y0, Y1
	VPMINUD    Y1, Y0, Y0
	VMOVD      X0, AX
	MOVL       AX, value+24(FP)

find:
	VPCMPEQD  (SI)(CX*4), Y0, Y1
	VMOVMSKPS Y1, AX
	ADDQ      $8, CX
	TESTL     AX, AX
	JZ        find

	// The whole vector is written, so that the next call can read it straight from the store buffer.
	BSFL         AX, AX
	VMOVD        AX, X1
	VPBROADCASTD X1, Y1
	VPCMPEQD     counting<>(SB), Y1, Y1
	VPOR         -32(SI)(CX*4), Y1, Y1
	VMOVDQU      Y1, -32(SI)(CX*4)
	LEAQ         -8(CX)(AX*1), CX
	MOVQ         CX, edge+16(FP)
	VZEROUPPER
	RET
