//go:build !purego

#include "textflag.h"

// func sweepAVX2(rows *row, first *uint32, links *link, place, end int)
TEXT ·sweepAVX2(SB), NOSPLIT, $0-40
	MOVQ rows+0(FP), SI
	MOVQ first+8(FP), BX
	MOVQ links+16(FP), R8
	MOVQ place+24(FP), CX
	MOVQ end+32(FP), R9
	MOVQ CX, DI
	SHLQ $6, DI
	ADDQ SI, DI
	MOVL (BX)(CX*4), AX

place:
	MOVL    4(BX)(CX*4), R10
	VMOVDQU (DI), Y0
	VMOVDQU 32(DI), Y1
	CMPQ    AX, R10
	JAE     store

link:
	MOVL         (R8)(AX*8), DX
	VPBROADCASTD 4(R8)(AX*8), Y2
	SHLQ         $6, DX
	VPADDD       (SI)(DX*1), Y2, Y3
	VPADDD       32(SI)(DX*1), Y2, Y2
	VPMINUD      Y3, Y0, Y0
	VPMINUD      Y2, Y1, Y1
	INCQ         AX
	CMPQ         AX, R10
	JB           link

store:
	VMOVDQU Y0, (DI)
	VMOVDQU Y1, 32(DI)
	ADDQ    $64, DI
	INCQ    CX
	CMPQ    CX, R9
	JB      place
	VZEROUPPER
	RET

// func markTightAVX2(rows *row, probes *Probe, marks *bool, count int)
TEXT ·markTightAVX2(SB), NOSPLIT, $0-32
	MOVQ rows+0(FP), SI
	MOVQ probes+8(FP), BX
	MOVQ marks+16(FP), DI
	MOVQ count+24(FP), CX

probe:
	MOVL         (BX), AX
	MOVL         4(BX), DX
	VPBROADCASTD 8(BX), Y0
	SHLQ         $6, AX
	SHLQ         $6, DX
	VPADDD       (SI)(AX*1), Y0, Y1
	VPADDD       32(SI)(AX*1), Y0, Y0
	VPCMPEQD     (SI)(DX*1), Y1, Y1
	VPCMPEQD     32(SI)(DX*1), Y0, Y0
	VPOR         Y1, Y0, Y0
	VPTEST       Y0, Y0
	SETNE        AX
	ORB          AX, (DI)
	ADDQ         $12, BX
	INCQ         DI
	DECQ         CX
	JNZ          probe
	VZEROUPPER
	RET
