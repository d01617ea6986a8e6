//go:build !purego

#include "textflag.h"

// func each(start unsafe.Pointer, size uintptr, indexes *uint32, count int)
TEXT ·each(SB), NOSPLIT, $0-32
	MOVQ start+0(FP), AX
	MOVQ size+8(FP), BX
	MOVQ indexes+16(FP), SI
	MOVQ count+24(FP), CX

index:
	MOVL       (SI), DX
	IMULQ      BX, DX
	PREFETCHT0 (AX)(DX*1)
	ADDQ       $4, SI
	DECQ       CX
	JNZ        index
	RET
