//go:build !purego

#include "textflag.h"

#define SPLAT(bits, x, y) \
	MOVL bits, AX;     \
	VMOVD AX, x;       \
	VPBROADCASTD x, y

// FOLD leaves op of all eight lanes of y in the lowest lane of its half x.
#define FOLD(op, y, x) \
	VEXTRACTF128 $1, y, X0; \
	op X0, x, x;            \
	VPSHUFD $0x4e, x, X0;   \
	op X0, x, x;            \
	VPSHUFD $0xb1, x, X0;   \
	op X0, x, x

// The mask that turns −0 into 0, whose sign would mislead the blends.
DATA absolute<>+0(SB)/8, $0x7fffffff7fffffff
DATA absolute<>+8(SB)/8, $0x7fffffff7fffffff
DATA absolute<>+16(SB)/8, $0x7fffffff7fffffff
DATA absolute<>+24(SB)/8, $0x7fffffff7fffffff
GLOBL absolute<>(SB), RODATA|NOPTR, $32

// func reachAVX2(reaches *reach, values *float32, blocks int)
TEXT ·reachAVX2(SB), NOSPLIT, $0-24
	MOVQ reaches+0(FP), DI
	MOVQ values+8(FP), SI
	MOVQ blocks+16(FP), CX
	SHLQ $3, CX            // the points that are left

block:
	VMOVUPS    -4(SI), Y1
	VMAXPS     4(SI), Y1, Y2
	VMINPS     4(SI), Y1, Y1
	FOLD(VMINPS, Y1, X1)
	FOLD(VMAXPS, Y2, X2)
	VCVTTSS2SI X1, AX
	VCVTTSS2SI X2, BX
	CMPQ       AX, CX
	CMOVQGT    CX, AX
	CMPQ       BX, CX
	CMOVQGT    CX, BX
	MOVW       AX, (DI)
	MOVW       BX, 2(DI)
	ADDQ       $32, SI
	ADDQ       $4, DI
	SUBQ       $8, CX
	JGT        block

	VZEROUPPER
	RET

// This is linkPortable for eight points at a time. BX is k, DX is d, and R9 and R10 are the reach.
//
// func linkAVX2(top, first, second, old *float32, reaches *reach, from, to int, rounding float32) (low, high float32)
TEXT ·linkAVX2(SB), NOSPLIT, $0-72
	MOVQ         top+0(FP), DI
	MOVQ         first+8(FP), SI
	MOVQ         second+16(FP), R8
	MOVQ         old+24(FP), CX
	MOVQ         reaches+32(FP), R11
	MOVQ         from+40(FP), BX
	MOVQ         to+48(FP), R12
	VBROADCASTSS rounding+56(FP), Y15
	SPLAT($0x3f800000, X14, Y14)      // 1
	SPLAT($0x7f7fffff, X12, Y12)      // the least value so far
	SPLAT($0xff7fffff, X11, Y11)      // and the greatest
	VXORPS       Y13, Y13, Y13        // the sags of the eight points before

vector:
	MOVWQZX      (R11), R9
	MOVWQZX      2(R11), R10
	ADDQ         $4, R11
	VMOVD        R9, X10
	VPBROADCASTD X10, Y10
	VCVTDQ2PS    Y10, Y10

	VMOVUPS  (SI)(BX*4), Y0  // start
	VMOVUPS  4(SI)(BX*4), Y1
	VANDPS   absolute<>(SB), Y0, Y0
	VANDPS   absolute<>(SB), Y1, Y1
	CMPQ     R9, R10
	JNE      several

	// Mostly all arrivals fall on one piece each, and pass one point.
	LEAQ    (BX)(R9*1), AX
	VMOVUPS (R8)(AX*4), Y2
	VMOVUPS 4(R8)(AX*4), Y4
	VMOVUPS 8(R8)(AX*4), Y3
	VSUBPS  Y2, Y4, Y5
	VSUBPS  Y10, Y0, Y7
	VMULPS  Y7, Y5, Y5
	VADDPS  Y2, Y5, Y2      // exact
	VSUBPS  Y4, Y3, Y3
	VSUBPS  Y10, Y1, Y7
	VMULPS  Y7, Y3, Y3
	VADDPS  Y4, Y3, Y3      // next
	VADDPS  Y14, Y1, Y1     // end
	VSUBPS  Y2, Y3, Y3
	VSUBPS  Y0, Y1, Y1
	VDIVPS  Y1, Y3, Y3      // the chord's slope
	VADDPS  Y14, Y10, Y6
	VSUBPS  Y0, Y6, Y7
	VMULPS  Y7, Y3, Y7
	VADDPS  Y7, Y2, Y7
	VSUBPS  Y4, Y7, Y7
	VXORPS  Y5, Y5, Y5
	VMAXPS  Y5, Y7, Y5      // sag; 0 if the slope is no number, as it can be off the grid
	JMP     store

several:
	VMOVAPS Y10, Y6 // d as a float
	MOVQ    R9, DX

sample:
	LEAQ      (BX)(DX*1), AX
	VMOVUPS   4(R8)(AX*4), Y4
	VSUBPS    (R8)(AX*4), Y4, Y5
	VSUBPS    Y6, Y0, Y7
	VMULPS    Y7, Y5, Y5
	VADDPS    (R8)(AX*4), Y5, Y5
	VBLENDVPS Y7, Y2, Y5, Y2     // exact, from the last piece that starts by then
	VMOVUPS   8(R8)(AX*4), Y5
	VSUBPS    Y4, Y5, Y5
	VSUBPS    Y6, Y1, Y7
	VMULPS    Y7, Y5, Y5
	VADDPS    Y4, Y5, Y5
	VBLENDVPS Y7, Y3, Y5, Y3     // next
	VADDPS    Y14, Y6, Y6
	INCQ      DX
	CMPQ      DX, R10
	JLE       sample

	VADDPS  Y14, Y1, Y1 // end
	VSUBPS  Y2, Y3, Y3
	VSUBPS  Y0, Y1, Y4
	VDIVPS  Y4, Y3, Y3  // the chord's slope
	VMINPS  Y0, Y1, Y4
	VMAXPS  Y0, Y1, Y1
	VXORPS  Y5, Y5, Y5  // sag
	VMOVAPS Y10, Y6
	MOVQ    R9, DX

bend:
	VADDPS  Y14, Y6, Y6
	INCQ    DX
	LEAQ    (BX)(DX*1), AX
	VSUBPS  Y0, Y6, Y7
	VMULPS  Y7, Y3, Y7
	VADDPS  Y7, Y2, Y7
	VSUBPS  (R8)(AX*4), Y7, Y7
	VCMPPS  $1, Y6, Y4, Y8     // d lies after the earlier arrival
	VCMPPS  $2, Y1, Y6, Y9     // and not after the later
	VANDPS  Y8, Y7, Y7
	VANDPS  Y9, Y7, Y7
	VMAXPS  Y7, Y5, Y5
	CMPQ    DX, R10
	JLE     bend

store:
	VPERM2F128 $0x21, Y5, Y13, Y7
	VPALIGNR   $12, Y7, Y5, Y7    // the sags, one point later
	VMOVAPS    Y5, Y13
	VMAXPS     Y5, Y7, Y7
	VSUBPS     Y7, Y2, Y5
	VSUBPS     Y15, Y0, Y0
	VADDPS     Y0, Y5, Y5
	VMINPS     (CX)(BX*4), Y5, Y5
	VMOVUPS    Y5, (DI)(BX*4)
	VMINPS     Y5, Y12, Y12
	VMAXPS     Y5, Y11, Y11
	ADDQ       $8, BX
	CMPQ       BX, R12
	JLT        vector

	FOLD(VMINPS, Y12, X12)
	FOLD(VMAXPS, Y11, X11)
	VMOVSS X12, low+64(FP)
	VMOVSS X11, high+68(FP)
	VZEROUPPER
	RET

// func troughAVX2(troughs, values *float32, points int)
TEXT ·troughAVX2(SB), NOSPLIT, $0-24
	MOVQ troughs+0(FP), DI
	MOVQ values+8(FP), SI
	MOVQ points+16(FP), CX

vector:
	VMOVUPS -4(SI), Y0
	VMINPS  (SI), Y0, Y0
	VMINPS  4(SI), Y0, Y0
	VMINPS  8(SI), Y0, Y0
	VMOVUPS Y0, (DI)
	ADDQ    $32, SI
	ADDQ    $32, DI
	SUBQ    $8, CX
	JGT     vector

	VZEROUPPER
	RET

// This is doubtPortable for eight points at a time. A trough covers four points,
// so those at both ends of a reach mostly cover it all. BX is the block.
//
// func doubtAVX2(top, first, troughs *float32, points int, reaches *reach, doubts *byte) bool
TEXT ·doubtAVX2(SB), NOSPLIT, $0-49
	MOVQ top+0(FP), DI
	MOVQ first+8(FP), SI
	MOVQ troughs+16(FP), R8
	MOVQ points+24(FP), CX
	MOVQ reaches+32(FP), R9
	MOVQ doubts+40(FP), R10
	SPLAT($0x3f7ffffc, X15, Y15) // roundDown
	SHRQ $3, CX
	SUBQ R8, DI
	SUBQ R8, SI
	XORQ BX, BX
	XORL R12, R12

vector:
	MOVWQZX (R9)(BX*4), DX
	MOVWQZX 2(R9)(BX*4), R11
	VMOVUPS (R8)(R11*4), Y0

least:
	VMINPS (R8)(DX*4), Y0, Y0
	ADDQ   $4, DX
	CMPQ   DX, R11
	JLT    least

	VADDPS    (SI)(R8*1), Y0, Y0
	VMULPS    Y15, Y0, Y0
	VCMPPS    $1, (DI)(R8*1), Y0, Y0 // under the top
	VMOVMSKPS Y0, AX
	MOVB      AX, (R10)(BX*1)
	ORL       AX, R12
	ADDQ      $32, R8
	INCQ      BX
	CMPQ      BX, CX
	JLT       vector

	TESTL R12, R12
	SETNE ret+48(FP)
	VZEROUPPER
	RET

// This is hastenPortable for eight points at a time. Y3 has the values one point earlier.
//
// func hastenAVX2(values *float32, points int, leeway float32) (low, high float32)
TEXT ·hastenAVX2(SB), NOSPLIT, $0-32
	MOVQ         values+0(FP), SI
	MOVQ         points+8(FP), CX
	VBROADCASTSS leeway+16(FP), Y15
	SPLAT($0x3f7ffff8, X14, Y14)    // roundDown, twice
	SPLAT(CX, X13, Y13)
	VCVTDQ2PS    Y13, Y13           // the limit
	SPLAT($0x7f7fffff, X12, Y12)    // the least value so far
	SPLAT($0xff7fffff, X11, Y11)    // and the greatest
	VXORPS       Y10, Y10, Y10
	VMOVUPS      -4(SI), Y3

vector:
	VMOVUPS (SI), Y1
	VMOVUPS 4(SI), Y2
	VSUBPS  Y3, Y1, Y4
	VMOVUPS 28(SI), Y3
	VSUBPS  Y1, Y2, Y2
	VMAXPS  Y4, Y2, Y2
	VMAXPS  Y10, Y2, Y2
	VMULPS  Y15, Y2, Y2
	VMULPS  Y14, Y1, Y1
	VSUBPS  Y2, Y1, Y1
	VMINPS  Y13, Y1, Y1
	VMOVUPS Y1, (SI)
	VMINPS  Y1, Y12, Y12
	VMAXPS  Y1, Y11, Y11
	ADDQ    $32, SI
	SUBQ    $8, CX
	JGT     vector

	FOLD(VMINPS, Y12, X12)
	FOLD(VMAXPS, Y11, X11)
	VMOVSS X12, low+24(FP)
	VMOVSS X11, high+28(FP)
	VZEROUPPER
	RET

// func extentAVX2(values *float32, points int) (low, high float32)
TEXT ·extentAVX2(SB), NOSPLIT, $0-24
	MOVQ    values+0(FP), SI
	MOVQ    points+8(FP), CX
	VMOVUPS (SI), Y1
	VMOVAPS Y1, Y2

vector:
	VMINPS (SI), Y1, Y1
	VMAXPS (SI), Y2, Y2
	ADDQ   $32, SI
	SUBQ   $8, CX
	JGT    vector

	FOLD(VMINPS, Y1, X1)
	FOLD(VMAXPS, Y2, X2)
	VMOVSS X1, low+16(FP)
	VMOVSS X2, high+20(FP)
	VZEROUPPER
	RET

// EVERYOTHER loads every other of the 16 values at an offset from SI: the even
// ones with the mask 0x88, the odd ones with 0xdd. Their middle pairs are swapped.
#define EVERYOTHER(mask, offset, y) \
	VMOVUPS offset(SI), y; \
	VSHUFPS $mask, (offset+32)(SI), y, y

// func halveAVX2(coarse, fine *float32, points int) (loss float32)
TEXT ·halveAVX2(SB), NOSPLIT, $0-28
	MOVQ   coarse+0(FP), DI
	MOVQ   fine+8(FP), SI
	MOVQ   points+16(FP), CX
	SPLAT($0x3f000000, X15, Y15) // a half
	VXORPS Y14, Y14, Y14
	VXORPS Y13, Y13, Y13         // the losses

vector:
	EVERYOTHER(0x88, -8, Y1) // the point before
	EVERYOTHER(0xdd, -8, Y2) // the dropped one before
	EVERYOTHER(0x88, 0, Y3)  // the point
	EVERYOTHER(0xdd, 0, Y4)  // the dropped one after
	EVERYOTHER(0xdd, 4, Y5)  // the point after
	VADDPS  Y3, Y1, Y1
	VMULPS  Y15, Y1, Y1
	VSUBPS  Y2, Y1, Y1       // the sag before
	VADDPS  Y5, Y3, Y5
	VMULPS  Y15, Y5, Y5
	VSUBPS  Y4, Y5, Y5       // the sag after
	VMAXPS  Y5, Y1, Y1
	VMAXPS  Y14, Y1, Y1      // the drop
	VSUBPS  Y1, Y3, Y3
	VPERMPD $0xd8, Y3, Y3
	VMOVUPS Y3, (DI)
	VMULPS  Y15, Y5, Y5
	VSUBPS  Y5, Y1, Y1
	VADDPS  Y1, Y13, Y13
	ADDQ    $64, SI
	ADDQ    $32, DI
	SUBQ    $8, CX
	JGT     vector

	FOLD(VADDPS, Y13, X13)
	VMOVSS X13, loss+24(FP)
	VZEROUPPER
	RET

// func encodeAVX2(codes *byte, values *float32, points int, scale, shift float32)
TEXT ·encodeAVX2(SB), NOSPLIT, $0-32
	MOVQ         codes+0(FP), DI
	MOVQ         values+8(FP), SI
	MOVQ         points+16(FP), CX
	VBROADCASTSS scale+24(FP), Y2
	VBROADCASTSS shift+28(FP), Y3

vector:
	VMULPS       (SI), Y2, Y0
	VSUBPS       Y3, Y0, Y0
	VCVTTPS2DQ   Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPACKSSDW    X1, X0, X0
	VPACKUSWB    X0, X0, X0
	VMOVQ        X0, (DI)
	ADDQ         $32, SI
	ADDQ         $8, DI
	SUBQ         $8, CX
	JGT          vector

	VZEROUPPER
	RET
