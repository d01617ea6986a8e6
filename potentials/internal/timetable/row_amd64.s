//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The numbers from 0 to 7, as integers and as floats.
DATA counting<>+0(SB)/8, $0x0000000100000000
DATA counting<>+8(SB)/8, $0x0000000300000002
DATA counting<>+16(SB)/8, $0x0000000500000004
DATA counting<>+24(SB)/8, $0x0000000700000006
GLOBL counting<>(SB), RODATA|NOPTR, $32
DATA countingFloats<>+0(SB)/8, $0x3f80000000000000
DATA countingFloats<>+8(SB)/8, $0x4040000040000000
DATA countingFloats<>+16(SB)/8, $0x40a0000040800000
DATA countingFloats<>+24(SB)/8, $0x40e0000040c00000
GLOBL countingFloats<>(SB), RODATA|NOPTR, $32

DATA one<>+0(SB)/4, $0x3f800000
GLOBL one<>(SB), RODATA|NOPTR, $4
DATA longestSchedule<>+0(SB)/4, $0x4e800000
GLOBL longestSchedule<>(SB), RODATA|NOPTR, $4

// LEAST spreads the least lane of a vector over all of them.
#define LEAST(vector, spare) \
	VPERM2I128 $1, vector, vector, spare \
	VPMINUD    spare, vector, vector     \
	VPSHUFD    $0x4e, vector, spare      \
	VPMINUD    spare, vector, vector     \
	VPSHUFD    $0xb1, vector, spare      \
	VPMINUD    spare, vector, vector

// SPREAD puts an integer into all lanes of y, whose lower half is x. SPREADFLOAT converts it too.
#define SPREAD(r, x, y) \
	VMOVD        r, x \
	VPBROADCASTD x, y

#define SPREADFLOAT(r, x, y) \
	SPREAD(r, x, y) \
	VCVTDQ2PS y, y

// RANK stores the keys and the offsets of a row's edges. A key has the edge's place in its last few bits.
//
// It takes the row in R9, the heads in SI, the labels in R8, the ranks in DI, the number of edges in CX and
// the sizes in AX. It leaves the mask of the places in R13, half the bytes of the ranks in BX, and the least
// key of each lane in Y6.
//
// Y0 has the lanes that hold an edge; the others get no points and the highest key. Y8 has the places of the
// next eight edges, and Y13 their first offset. Y11 masks a base's eleven bits, and Y10 is 7.
#define RANK \
	VMOVDQU      (AX), Y14           \
	VPBROADCASTD (R9), Y13           \
	SPREAD(CX, X1, Y1)               \
	BSRL         CX, AX              \
	MOVL         $2, R13             \
	SHLXL        AX, R13, R13        \
	DECL         R13                 \
	SPREAD(R13, X9, Y9)              \
	VMOVDQU      counting<>(SB), Y8  \
	VPCMPEQD     Y12, Y12, Y12       \
	VPSRLD       $21, Y12, Y11       \
	VPSRLD       $29, Y12, Y10       \
	VMOVDQA      Y12, Y6             \
	XORQ         BX, BX              \
eight:                               \
	VPCMPGTD     Y8, Y1, Y0          \
	VPMASKMOVD   4(R9)(BX*1), Y0, Y2 \
	VPMASKMOVD   (SI)(BX*1), Y0, Y3  \
	VMOVDQA      Y12, Y7             \
	VPGATHERDD   Y0, (R8)(Y3*4), Y7  \
	KEYS                             \
	OFFSETS                          \
	VPADDD       Y10, Y8, Y8         \
	VPSUBD       Y12, Y8, Y8         \
	ADDQ         $32, BX             \
	SUBQ         $8, CX              \
	JGT          eight

// KEYS adds the bases of the headers in Y2 to the labels in Y7.
#define KEYS \
	VPAND   Y11, Y2, Y4    \
	VPSLLD  $16, Y2, Y5    \
	VPSRLD  $27, Y5, Y5    \
	VPSLLVD Y5, Y4, Y4     \
	VPADDD  Y7, Y4, Y4     \
	VPANDN  Y4, Y9, Y4     \
	VPOR    Y8, Y4, Y4     \
	VMOVDQU Y4, (DI)(BX*2) \
	VPMINUD Y4, Y6, Y6

// OFFSETS takes the running total of the sizes of the headers' functions, first within each half.
#define OFFSETS \
	VPSRLD     $24, Y2, Y2       \
	VPERMD     Y14, Y2, Y2       \
	VPSLLDQ    $4, Y2, Y3        \
	VPADDD     Y2, Y3, Y3        \
	VPSLLDQ    $8, Y3, Y4        \
	VPADDD     Y4, Y3, Y3        \
	VPSHUFD    $0xff, Y3, Y4     \
	VPERM2I128 $0x08, Y4, Y4, Y4 \
	VPADDD     Y4, Y3, Y3        \
	VPADDD     Y13, Y3, Y3       \
	VPERMD     Y3, Y10, Y13      \
	VPSUBD     Y2, Y3, Y3        \
	VMOVDQU    Y3, 32(DI)(BX*2)

// EDGE takes a key in AX, and leaves its place there, its header in R10 and its offset in BX.
#define EDGE \
	ANDL R13, AX          \
	MOVL 4(R9)(AX*4), R10 \
	MOVL AX, BX           \
	ANDL $-8, BX          \
	ADDL AX, BX           \
	MOVL 32(DI)(BX*4), BX

// func leastKeyAVX2(row *header, heads, labels, ranks *uint32, edges int, sizes *[8]int32) (key uint32, h header, offset uint32)
TEXT ·leastKeyAVX2(SB), NOSPLIT, $0-60
	MOVQ  row+0(FP), R9
	MOVQ  heads+8(FP), SI
	MOVQ  labels+16(FP), R8
	MOVQ  ranks+24(FP), DI
	MOVQ  edges+32(FP), CX
	MOVQ  sizes+40(FP), AX
	RANK
	LEAST(Y6, Y1)
	VMOVD X6, AX
	ANDNL AX, R13, DX
	MOVL  DX, key+48(FP)
	EDGE
	MOVL  R10, h+52(FP)
	MOVL  BX, offset+56(FP)
	VZEROUPPER
	RET

// This does what ascendPortable does, but tries the edges in the order of their keys, and reads
// eight pieces of a function at a time. R12 is best, and R14 the reader.
//
// Whoever enters at t and leaves within the window takes at least the function's value, and at least until the
// window's start. On one piece, the greater of those two is least where it is left at the window's end if
// the function falls, and otherwise where it is left at the window's start. A piece counts if it can be
// left in time from its first point, since the roads are FIFO. A margin covers the rounding of the floats.
//
// func ascendAVX2(row *header, heads, labels, ranks *uint32, edges int, r *reader, best uint32) uint32
TEXT ·ascendAVX2(SB), NOSPLIT, $32-60
	MOVQ row+0(FP), R9
	MOVQ heads+8(FP), SI
	MOVQ labels+16(FP), R8
	MOVQ ranks+24(FP), DI
	MOVQ edges+32(FP), CX
	MOVQ r+40(FP), R14
	MOVQ reader_sizes(R14), AX
	RANK
	MOVQ BX, size-8(SP)
	MOVL best+48(FP), R12

next:
	LEAST(Y6, Y1)
	VMOVD X6, AX
	ANDNL AX, R13, DX
	CMPL  DX, R12
	JCS   try
	MOVL  R12, ret+56(FP)
	VZEROUPPER
	RET

try:
	MOVL    AX, key-12(SP)
	EDGE
	MOVL    (SI)(AX*4), R11
	MOVL    (R8)(R11*4), R11
	MOVL    R10, DX
	ANDL    $0x7ff, DX
	RORXL   $11, R10, CX
	SHLXL   CX, DX, DX           // the base
	ADDL    DX, R11              // the distance, so far
	RORXL   $24, R10, CX
	ANDL    $7, CX               // the level
	JNE     varies
	MOVL    reader_wait(R14), AX
	CMPL    AX, R11
	CMOVLGT AX, R11
	JMP     offer

varies: // From here on, travel times and exits are counted without the base.
	MOVL reader_late(R14), AX
	SUBL R11, AX
	JLT  following
	MOVL AX, late-16(SP)
	SPREADFLOAT(DX, X8, Y8)
	ADDL AX, DX
	SHRL $20, DX
	ADDL $2, DX
	MOVL DX, margin-20(SP)
	MOVL BX, offset-24(SP)

	DECL    CX
	SHLQ    $16, AX
	MULQ    reader_perStep(R14)
	SHRXL   CX, DX, DX
	MOVL    reader_steps(R14), BX
	SHRXL   CX, BX, BX
	SPREAD(BX, X15, Y15)          // the last point
	DECL    BX
	CMPL    DX, BX
	CMOVLGT BX, DX
	XORL    AX, AX
	SUBL    $7, DX
	CMOVLLT AX, DX                // the first point of the eight pieces
	MOVL    reader_step(R14), BX
	SHLXL   CX, BX, BX            // the stride

	SPREADFLOAT(BX, X14, Y14)
	VMULPS       countingFloats<>(SB), Y14, Y13 // the entries, since the first point
	VBROADCASTSS longestSchedule<>(SB), Y12     // the least time so far
	VBROADCASTSS one<>(SB), Y11
	VXORPS       Y10, Y10, Y10
	SHRL         $16, R10
	MOVBLZX      R10, CX                        // the header's unit
	MOVL         offset-24(SP), AX
	MOVQ         reader_points(R14), R10
	CMPB         reader_near(R14), $0
	JEQ          dayUnit
	LEAQ         (R10)(AX*2), R10
	SHLL         $23, CX
	SPREAD(CX, X9, Y9)
	VPSUBD       Y9, Y14, Y9                    // the unit: the step, with a lower exponent
	JMP          pieces

dayUnit:
	ADDQ  AX, R10
	MOVL  CX, AX
	SHRL  $4, CX
	ANDL  $15, AX
	SHLXL CX, AX, AX
	SPREADFLOAT(AX, X9, Y9)
	VXORPS Y8, Y8, Y8 // the codes are without the base already

pieces:
	CMPB      reader_near(R14), $0
	JEQ       dayCodes
	VPMOVZXWD (R10)(DX*2), Y0
	VPMOVZXWD 2(R10)(DX*2), Y1
	JMP       window

dayCodes:
	VPMOVZXBD (R10)(DX*1), Y0
	VPMOVZXBD 1(R10)(DX*1), Y1

window:
	VCVTDQ2PS Y0, Y0
	VCVTDQ2PS Y1, Y1
	VSUBPS    Y0, Y1, Y1
	VMULPS    Y9, Y1, Y1            // the rises
	VMULPS    Y9, Y0, Y0
	VSUBPS    Y8, Y0, Y0            // the values at the first ends
	MOVL      DX, AX
	IMULL     BX, AX
	MOVL      late-16(SP), CX
	SUBL      AX, CX
	MOVL      CX, AX
	ADDL      margin-20(SP), AX
	SUBL      reader_width(R14), CX
	SUBL      margin-20(SP), CX
	SPREADFLOAT(AX, X2, Y2)         // the window's end
	SPREADFLOAT(CX, X3, Y3)         // and its start
	VADDPS    Y13, Y0, Y4           // the exits from the first ends
	VADDPS    Y14, Y1, Y5
	VMAXPS    Y11, Y5, Y5           // how much later the other ends are left
	VBLENDVPS Y1, Y2, Y3, Y6
	VSUBPS    Y4, Y6, Y6
	VDIVPS    Y5, Y6, Y6
	VMAXPS    Y10, Y6, Y6
	VMINPS    Y11, Y6, Y6           // how far along each piece the least time lies
	VMULPS    Y6, Y1, Y1
	VADDPS    Y0, Y1, Y1            // the values there
	VMULPS    Y6, Y14, Y6
	VSUBPS    Y13, Y3, Y5
	VSUBPS    Y6, Y5, Y5            // the times until the window's start
	VMAXPS    Y5, Y1, Y1
	SPREAD(DX, X5, Y5)
	VPADDD    counting<>(SB), Y5, Y5
	VPCMPGTD  Y5, Y15, Y5           // the pieces that the function has
	VCMPPS    $2, Y2, Y4, Y6        // and that can be left in time
	VPAND     Y5, Y6, Y6
	VBLENDVPS Y6, Y1, Y12, Y1
	VMINPS    Y1, Y12, Y12

	// Earlier pieces matter only if the first of these is left after the window's start.
	VUCOMISS X3, X4
	JLS      least
	XORL     AX, AX
	CMPL     DX, AX
	JEQ      least
	SUBL     $8, DX
	CMOVLLT  AX, DX
	JMP      pieces

least:
	VMAXPS     Y10, Y12, Y12
	VCVTTPS2DQ Y12, Y12
	LEAST(Y12, Y1)
	VMOVD      X12, AX
	XORL       CX, CX
	SUBL       margin-20(SP), AX
	CMOVLLT    CX, AX
	ADDL       AX, R11

offer:
	CMPL    R11, R12
	CMOVLCS R11, R12

following: // Each lane finds its least key above the one just tried.
	VPBROADCASTD key-12(SP), Y2
	VPCMPEQD     Y6, Y6, Y6
	MOVQ         size-8(SP), BX

above:
	VMOVDQU  -64(DI)(BX*2), Y1
	VPMINUD  Y1, Y2, Y3
	VPCMPEQD Y1, Y3, Y3
	VPOR     Y3, Y1, Y1
	VPMINUD  Y1, Y6, Y6
	SUBQ     $32, BX
	JGT      above
	JMP      next
