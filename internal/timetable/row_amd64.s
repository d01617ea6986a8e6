//go:build !purego

#include "textflag.h"

DATA counting<>+0(SB)/8, $0x0000000100000000
DATA counting<>+8(SB)/8, $0x0000000300000002
DATA counting<>+16(SB)/8, $0x0000000500000004
DATA counting<>+24(SB)/8, $0x0000000700000006
GLOBL counting<>(SB), RODATA|NOPTR, $32

// LEAST spreads the least lane of a vector over all of them.
#define LEAST(vector, spare) \
	VPERM2I128 $1, vector, vector, spare \
	VPMINUD    spare, vector, vector     \
	VPSHUFD    $0x4e, vector, spare      \
	VPMINUD    spare, vector, vector     \
	VPSHUFD    $0xb1, vector, spare      \
	VPMINUD    spare, vector, vector

// func rankAVX2(keys, offsets, labels *uint32, headers *header, edges int, sizes *[8]int32, offset, mask uint32) (first, second uint32)
TEXT ·rankAVX2(SB), NOSPLIT, $0-64
	MOVQ         keys+0(FP), DI
	MOVQ         offsets+8(FP), R8
	MOVQ         labels+16(FP), SI
	MOVQ         headers+24(FP), R9
	MOVQ         edges+32(FP), CX
	MOVQ         sizes+40(FP), AX
	VMOVDQU      (AX), Y14
	MOVL         offset+48(FP), AX
	VMOVD        AX, X13
	VPBROADCASTD X13, Y13            // the offset of the next eight
	MOVL         mask+52(FP), AX
	VMOVD        AX, X9
	VPBROADCASTD X9, Y9
	VMOVD        CX, X1
	VPBROADCASTD X1, Y1              // the number of edges
	VMOVDQU      counting<>(SB), Y8  // the places of the next eight
	VPCMPEQD     Y12, Y12, Y12       // all ones
	VPSRLD       $21, Y12, Y11       // the mask of a base's eleven bits
	VPSRLD       $29, Y12, Y10       // 7
	VMOVDQA      Y12, Y6             // each lane's least key
	VMOVDQA      Y12, Y7             // and its second
	XORQ         BX, BX

eight:
	VPCMPGTD   Y8, Y1, Y0         // the lanes that hold an edge
	VPMASKMOVD (R9)(BX*1), Y0, Y2 // the others get no codes
	VPAND      Y11, Y2, Y4
	VPSLLD     $16, Y2, Y5
	VPSRLD     $27, Y5, Y5
	VPSLLVD    Y5, Y4, Y4
	VPADDD     (SI)(BX*1), Y4, Y4
	VPANDN     Y4, Y9, Y4
	VPOR       Y8, Y4, Y4
	VPXOR      Y12, Y0, Y0
	VPOR       Y0, Y4, Y4         // and no key
	VMOVDQU    Y4, (DI)(BX*1)
	VPMAXUD    Y4, Y6, Y5
	VPMINUD    Y4, Y6, Y6
	VPMINUD    Y5, Y7, Y7
	VPADDD     Y10, Y8, Y8
	VPSUBD     Y12, Y8, Y8

	VPSRLD     $24, Y2, Y2
	VPERMD     Y14, Y2, Y2       // the sizes
	VPSLLDQ    $4, Y2, Y3
	VPADDD     Y2, Y3, Y3
	VPSLLDQ    $8, Y3, Y4
	VPADDD     Y4, Y3, Y3        // their running totals in each half
	VPSHUFD    $0xff, Y3, Y4
	VPERM2I128 $0x08, Y4, Y4, Y4
	VPADDD     Y4, Y3, Y3
	VPERMD     Y3, Y10, Y4       // their sum
	VPSUBD     Y2, Y3, Y3
	VPADDD     Y13, Y3, Y3
	VMOVDQU    Y3, (R8)(BX*1)
	VPADDD     Y4, Y13, Y13

	ADDQ $32, BX
	SUBQ $8, CX
	JGT  eight

	VMOVDQA   Y6, Y0
	LEAST(Y0, Y1)
	VPCMPEQD  Y0, Y6, Y1
	VPBLENDVB Y1, Y7, Y6, Y6
	LEAST(Y6, Y1)
	VMOVD     X0, AX
	MOVL      AX, first+56(FP)
	VMOVD     X6, AX
	MOVL      AX, second+60(FP)
	VZEROUPPER
	RET

// func gapAVX2(keys *uint32, size int, from uint32) uint32
TEXT ·gapAVX2(SB), NOSPLIT, $0-28
	MOVQ         keys+0(FP), SI
	MOVQ         size+8(FP), CX
	MOVL         from+16(FP), AX
	VMOVD        AX, X2
	VPBROADCASTD X2, Y2
	VPCMPEQD     Y0, Y0, Y0

eight:
	VMOVDQU -32(SI)(CX*4), Y1
	VPSUBD  Y2, Y1, Y1
	VPMINUD Y1, Y0, Y0
	SUBQ    $8, CX
	JGT     eight

	LEAST(Y0, Y1)
	VMOVD X0, AX
	MOVL  AX, ret+24(FP)
	VZEROUPPER
	RET
