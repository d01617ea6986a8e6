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

// Each of these has one value in all eight lanes.
#define EIGHT(name, pair) \
	DATA name<>+0(SB)/8, $pair;  \
	DATA name<>+8(SB)/8, $pair;  \
	DATA name<>+16(SB)/8, $pair; \
	DATA name<>+24(SB)/8, $pair; \
	GLOBL name<>(SB), RODATA|NOPTR, $32

// The mask that turns −0 into 0, whose sign would mislead the blends.
EIGHT(absolute, 0x7fffffff7fffffff)
EIGHT(zero, 0)
EIGHT(deepest, 0x3d4ccccd3d4ccccd)
EIGHT(deepestShare, 0x3e8000003e800000)

// func stepRangeAVX2(stepRanges *stepRange, values *float32, blocks, horizon int)
TEXT ·stepRangeAVX2(SB), NOSPLIT, $0-32
	MOVQ stepRanges+0(FP), DI
	MOVQ values+8(FP), SI
	MOVQ blocks+16(FP), DX
	MOVQ horizon+24(FP), CX // the points that are left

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
	DECQ       DX
	JGT        block

	VZEROUPPER
	RET

// SAG sets Y7 to piece.sagAt for the next d, or to 0 in the lanes where no vehicle of the piece arrives then.
#define SAG \
	VADDPS Y14, Y6, Y6;        \
	INCQ   DX;                 \
	LEAQ   (BX)(DX*1), AX;     \
	VSUBPS Y0, Y6, Y7;         \
	VMULPS Y7, Y3, Y7;         \
	VADDPS Y7, Y2, Y7;         \
	VSUBPS (R8)(AX*4), Y7, Y7; \
	VCMPPS $1, Y6, Y4, Y8;     \
	VANDPS Y8, Y7, Y7;         \
	VCMPPS $2, Y1, Y6, Y8;     \
	VANDPS Y8, Y7, Y7

// ALONG sets Y8 to how far d lies from the lower end of the piece.
#define ALONG \
	VSUBPS    Y0, Y6, Y8;          \
	VDIVPS    width-32(SP), Y8, Y8; \
	VSUBPS    Y8, Y14, Y9;         \
	VMOVUPS   falls-64(SP), Y10;   \
	VBLENDVPS Y10, Y9, Y8, Y8

// FIRSTBEND turns d back to the start of the step range.
#define FIRSTBEND \
	MOVQ         R9, DX; \
	VMOVD        R9, X6; \
	VPBROADCASTD X6, Y6; \
	VCVTDQ2PS    Y6, Y6

// This is linkPortable for eight points at a time. BX is k, DX and Y6 are d, and R9 and R10 are the step range.
//
// func linkAVX2(top, first, second, old *float32, stepRanges *stepRange, from, to int, rounding float32) (low, high float32)
TEXT ·linkAVX2(SB), NOSPLIT, $160-72
	MOVQ         top+0(FP), DI
	MOVQ         first+8(FP), SI
	MOVQ         second+16(FP), R8
	MOVQ         old+24(FP), CX
	MOVQ         stepRanges+32(FP), R11
	MOVQ         from+40(FP), BX
	MOVQ         to+48(FP), R12
	VBROADCASTSS rounding+56(FP), Y15
	SPLAT($0x3f800000, X14, Y14)      // 1
	SPLAT($0x7f7fffff, X12, Y12)      // the least value so far
	SPLAT($0xff7fffff, X11, Y11)      // and the greatest
	VXORPS       Y13, Y13, Y13        // the drops of the right ends of the eight pieces before

vector:
	MOVWQZX (R11), R9
	MOVWQZX 2(R11), R10
	ADDQ    $4, R11
	FIRSTBEND
	VMOVUPS (SI)(BX*4), Y0 // start
	VMOVUPS 4(SI)(BX*4), Y1
	VANDPS  absolute<>(SB), Y0, Y0
	VANDPS  absolute<>(SB), Y1, Y1
	CMPQ    R9, R10
	JNE     sample

	// Mostly all arrivals fall on one piece each, and pass one point.
	LEAQ    (BX)(R9*1), AX
	VMOVUPS (R8)(AX*4), Y2
	VMOVUPS 4(R8)(AX*4), Y4
	VMOVUPS 8(R8)(AX*4), Y3
	VSUBPS  Y2, Y4, Y5
	VSUBPS  Y6, Y0, Y7
	VMULPS  Y7, Y5, Y5
	VADDPS  Y2, Y5, Y2      // exact
	VSUBPS  Y4, Y3, Y3
	VSUBPS  Y6, Y1, Y7
	VMULPS  Y7, Y3, Y3
	VADDPS  Y4, Y3, Y3      // next
	VADDPS  Y14, Y1, Y1     // end
	VSUBPS  Y2, Y3, Y9
	VSUBPS  Y0, Y1, Y10
	VDIVPS  Y10, Y9, Y3     // the chord's slope
	VADDPS  Y14, Y6, Y6
	VSUBPS  Y0, Y6, Y7
	VMULPS  Y7, Y3, Y7
	VADDPS  Y7, Y2, Y7
	VSUBPS  Y4, Y7, Y7
	VMAXPS  zero<>(SB), Y7, Y5 // sag; 0 if the slope is no number, as it can be off the grid
	JMP     judge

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

	VADDPS Y14, Y1, Y1 // end
	VSUBPS Y2, Y3, Y9
	VSUBPS Y0, Y1, Y10
	VDIVPS Y10, Y9, Y3 // the chord's slope
	VMINPS Y0, Y1, Y4  // the earlier arrival
	VMAXPS Y0, Y1, Y1  // and the later
	VXORPS Y5, Y5, Y5  // sag
	FIRSTBEND

bend:
	SAG
	VMAXPS Y7, Y5, Y5
	CMPQ   DX, R10
	JLE    bend

judge:
	VSUBPS  Y14, Y10, Y7
	VADDPS  Y7, Y9, Y9         // rise
	VMINPS  zero<>(SB), Y9, Y7
	VADDPS  Y2, Y0, Y8
	VADDPS  Y7, Y8, Y7
	VMULPS  deepestShare<>(SB), Y7, Y7
	VMINPS  deepest<>(SB), Y7, Y7 // depth
	VCMPPS  $1, Y5, Y7, Y8
	VTESTPS Y8, Y8
	JNE     steep
	VMOVAPS Y5, Y9

store: // Y5 has the drops of the left ends, and Y9 those of the right ends
	VPERM2F128 $0x21, Y9, Y13, Y7
	VPALIGNR   $12, Y7, Y9, Y7    // the latter, one point later
	VMOVAPS    Y9, Y13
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

steep:
	VMOVUPS Y10, width-32(SP)
	VCMPPS  $1, zero<>(SB), Y9, Y8
	VMOVUPS Y8, falls-64(SP)
	VANDPS  absolute<>(SB), Y9, Y9
	VMOVUPS Y9, height-96(SP)
	VMOVUPS Y7, lower-128(SP) // the depth, for now
	VMOVUPS Y5, sag-160(SP)
	VMOVUPS 4(SI)(BX*4), Y1
	VADDPS  Y14, Y1, Y1
	VMINPS  Y0, Y1, Y4
	VMAXPS  Y0, Y1, Y1
	VXORPS  Y5, Y5, Y5        // dip
	FIRSTBEND

dip:
	SAG
	ALONG
	VMULPS height-96(SP), Y8, Y8
	VSUBPS Y8, Y7, Y8
	VCMPPS $14, zero<>(SB), Y7, Y7 // only a bend that sags can dip
	VANDPS Y7, Y8, Y8
	VMAXPS Y8, Y5, Y5
	CMPQ   DX, R10
	JLE    dip

	VADDPS  lower-128(SP), Y5, Y5
	VMINPS  sag-160(SP), Y5, Y5
	VMOVUPS Y5, lower-128(SP)
	VMOVUPS sag-160(SP), Y5 // higher
	FIRSTBEND

higher:
	SAG
	ALONG
	VSUBPS lower-128(SP), Y7, Y7
	VDIVPS Y8, Y7, Y8
	VMINPS height-96(SP), Y8, Y8
	VADDPS lower-128(SP), Y8, Y8
	VCMPPS $14, zero<>(SB), Y7, Y7
	VANDPS Y7, Y8, Y8
	VMAXPS Y8, Y5, Y5
	CMPQ   DX, R10
	JLE    higher

	VMOVUPS   lower-128(SP), Y7
	VMOVUPS   falls-64(SP), Y10
	VBLENDVPS Y10, Y7, Y5, Y9
	VBLENDVPS Y10, Y5, Y7, Y5
	JMP       store

// func minimaAVX2(minima, values *float32, points int)
TEXT ·minimaAVX2(SB), NOSPLIT, $0-24
	MOVQ minima+0(FP), DI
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

// SCREEN is screenPortable for eight points at a time, which TOP loads into Y1. A minimum covers four points,
// so those at both ends of a step range mostly cover it all. BX is the block, and R12 gathers the marks.
#define SCREEN \
	SPLAT($0x3f7ffffc, X15, Y15)     \
	SHRQ      $3, CX                 \
	SUBQ      R8, SI                 \
	XORQ      BX, BX                 \
	XORL      R12, R12               \
vector:                              \
	MOVWQZX   (R9)(BX*4), DX         \
	MOVWQZX   2(R9)(BX*4), R11       \
	VMOVUPS   (R8)(R11*4), Y0        \
least:                               \
	VMINPS    (R8)(DX*4), Y0, Y0     \
	ADDQ      $4, DX                 \
	CMPQ      DX, R11                \
	JLT       least                  \
	VADDPS    (SI)(R8*1), Y0, Y0     \
	VMULPS    Y15, Y0, Y0            \
	TOP                              \
	VCMPPS    $1, Y1, Y0, Y0         \
	VMOVMSKPS Y0, AX                 \
	MOVB      AX, (R10)(BX*1)        \
	ORL       AX, R12                \
	ADDQ      $32, R8                \
	INCQ      BX                     \
	CMPQ      BX, CX                 \
	JLT       vector                 \
	VZEROUPPER                       \
	TESTL     R12, R12

#define TOP \
	VMOVUPS (DI), Y1 \
	ADDQ    $32, DI

// func screenAVX2(top, first, minima *float32, points int, stepRanges *stepRange, marks *byte) bool
TEXT ·screenAVX2(SB), NOSPLIT, $0-49
	MOVQ  top+0(FP), DI
	MOVQ  first+8(FP), SI
	MOVQ  minima+16(FP), R8
	MOVQ  points+24(FP), CX
	MOVQ  stepRanges+32(FP), R9
	MOVQ  marks+40(FP), R10
	SCREEN
	SETNE ret+48(FP)
	RET

#undef TOP
#define TOP \
	VPMOVZXWD (DI), Y1    \
	VCVTDQ2PS Y1, Y1      \
	VMULPS    Y14, Y1, Y1 \
	ADDQ      $16, DI

// func screenStoredAVX2(top *uint32, first, minima *float32, points int, stepRanges *stepRange, marks *byte, unit float32) bool
TEXT ·screenStoredAVX2(SB), NOSPLIT, $0-57
	MOVQ         top+0(FP), DI
	MOVQ         first+8(FP), SI
	MOVQ         minima+16(FP), R8
	MOVQ         points+24(FP), CX
	MOVQ         stepRanges+32(FP), R9
	MOVQ         marks+40(FP), R10
	VBROADCASTSS unit+48(FP), Y14
	SCREEN
	SETNE        ret+56(FP)
	RET

// DEPTH sets to to depthUnder of the values in from.
#define DEPTH(from, to) \
	VMULPS deepestShare<>(SB), from, to; \
	VMINPS deepest<>(SB), to, to

// This is leewayPortable for eight points at a time. Y3 has the values one point earlier.
//
// func leewayAVX2(values *float32, points int, leeway, lever, limit float32) (low, high float32)
TEXT ·leewayAVX2(SB), NOSPLIT, $0-40
	MOVQ         values+0(FP), SI
	MOVQ         points+8(FP), CX
	VBROADCASTSS leeway+16(FP), Y15
	VBROADCASTSS lever+20(FP), Y9
	VBROADCASTSS limit+24(FP), Y13
	SPLAT($0x3f7ffff8, X14, Y14)    // roundDown, twice
	SPLAT($0x7f7fffff, X12, Y12)    // the least value so far
	SPLAT($0xff7fffff, X11, Y11)    // and the greatest
	VMOVUPS      -4(SI), Y3

vector:
	VMOVUPS (SI), Y1
	VMOVUPS 4(SI), Y2
	VSUBPS  Y3, Y1, Y4
	VMULPS  Y15, Y4, Y4 // the drop for the rise before
	DEPTH(Y3, Y5)
	VMULPS  Y9, Y5, Y5
	VADDPS  Y3, Y5, Y5  // the ceiling
	VMOVUPS 28(SI), Y3
	VSUBPS  Y1, Y2, Y2
	VMULPS  Y15, Y2, Y2
	DEPTH(Y1, Y6)
	VMINPS  Y6, Y2, Y2  // the drop for the rise after
	VMAXPS  Y4, Y2, Y2
	VMAXPS  zero<>(SB), Y2, Y2
	VMULPS  Y14, Y1, Y1
	VSUBPS  Y2, Y1, Y1
	VMULPS  Y14, Y5, Y5
	VMINPS  Y5, Y1, Y1
	VMINPS  Y13, Y1, Y1
	VMOVUPS Y1, (SI)
	VMINPS  Y1, Y12, Y12
	VMAXPS  Y1, Y11, Y11
	ADDQ    $32, SI
	SUBQ    $8, CX
	JGT     vector

	FOLD(VMINPS, Y12, X12)
	FOLD(VMAXPS, Y11, X11)
	VMOVSS X12, low+32(FP)
	VMOVSS X11, high+36(FP)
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

// func widenAVX2(values *float32, pairs *uint32, points int, unit float32) (low, high float32)
TEXT ·widenAVX2(SB), NOSPLIT, $0-40
	MOVQ         values+0(FP), DI
	MOVQ         pairs+8(FP), SI
	MOVQ         points+16(FP), CX
	VBROADCASTSS unit+24(FP), Y3
	VPMOVZXWD    (SI), Y1
	VCVTDQ2PS    Y1, Y1
	VMULPS       Y3, Y1, Y1
	VMOVAPS      Y1, Y2
	VBROADCASTSS X1, Y0
	VMOVUPS      Y0, -32(DI)

vector:
	VPMOVZXWD (SI), Y0
	VCVTDQ2PS Y0, Y0
	VMULPS    Y3, Y0, Y0
	VMOVUPS   Y0, (DI)
	VMINPS    Y0, Y1, Y1
	VMAXPS    Y0, Y2, Y2
	ADDQ      $16, SI
	ADDQ      $32, DI
	SUBQ      $8, CX
	JGT       vector

	VPERMPD $0xff, Y0, Y0
	VPSHUFD $0xff, Y0, Y0 // the last value
	VMOVUPS Y0, (DI)
	VMOVUPS Y0, 32(DI)
	FOLD(VMINPS, Y1, X1)
	FOLD(VMAXPS, Y2, X2)
	VMOVSS  X1, low+32(FP)
	VMOVSS  X2, high+36(FP)
	VZEROUPPER
	RET

// func narrowAVX2(pairs *uint32, values *float32, points int, scale float32)
TEXT ·narrowAVX2(SB), NOSPLIT, $0-28
	MOVQ         pairs+0(FP), DI
	MOVQ         values+8(FP), SI
	MOVQ         points+16(FP), CX
	VBROADCASTSS scale+24(FP), Y2

vector:
	VMULPS       (SI), Y2, Y0
	VCVTTPS2DQ   Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPACKUSDW    X1, X0, X0
	VMOVDQU      X0, (DI)
	ADDQ         $32, SI
	ADDQ         $16, DI
	SUBQ         $8, CX
	JGT          vector

	VZEROUPPER
	RET
