//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Both kernels keep the row in DI and the reader in R14. R8, R9, R10 and R11 are the next
// header, the next head, the edges that are left, and the offset of the next points.
// Y15 is before the part's first entry, Y14 is its last, and Y13 is -1.
#define BEGIN \
	MOVQ     sweepRow_headers(DI), R8         \
	MOVQ     sweepRow_heads(DI), R9           \
	MOVQ     sweepRow_edges(DI), R10          \
	MOVL     sweepRow_offset(DI), R11         \
	VMOVDQU  sweepReader_beforeFrom(R14), Y15 \
	VMOVDQU  sweepReader_to(R14), Y14         \
	VPCMPEQD Y13, Y13, Y13

// EDGE leaves the header in AX, the vertex whose labels are read in R13, those labels in SI, the
// labels that change in R12, the base in DX and Y12, and the level in CX.
#define EDGE \
	MOVL         (R8), AX                 \
	MOVL         (R9), R12                \
	MOVL         sweepRow_vertex(DI), R13 \
	XORL         R13, R12                 \
	MOVL         R12, BX                  \
	ANDL         sweepRow_pulls(DI), BX   \
	XORL         BX, R13                  \
	XORL         R13, R12                 \
	MOVQ         sweepRow_index(DI), BX   \
	MOVL         (BX)(R13*4), SI          \
	MOVL         (BX)(R12*4), R12         \
	SHLQ         $6, SI                   \
	SHLQ         $6, R12                  \
	ADDQ         sweepRow_labels(DI), SI  \
	ADDQ         sweepRow_labels(DI), R12 \
	MOVL         AX, DX                   \
	ANDL         $0x7ff, DX               \
	RORXL        $11, AX, CX              \
	SHLXL        CX, DX, DX               \
	MOVL         $const_longestBase, BX   \
	CMPL         DX, BX                   \
	CMOVLHI      BX, DX                   \
	VMOVD        DX, X12                  \
	VPBROADCASTD X12, Y12                 \
	RORXL        $24, AX, CX              \
	ANDL         $7, CX

// FUNCTION leaves the edge's points in DX, its sweepLevel in AX, its unit in Y11, and in Y10 the
// table's start plus what its codes leave out.
#define FUNCTION \
	ANDL         sweepReader_baseMask(R14), DX       \
	VMOVD        DX, X10                             \
	VPBROADCASTD X10, Y10                            \
	VPADDD       sweepReader_start(R14), Y10, Y10    \
	SHRL         $16, AX                             \
	MOVBLZX      AX, AX                              \
	VBROADCASTSS sweepReader_units(R14)(AX*4), Y11   \
	MOVL         sweepReader_pointShift(R14), DX     \
	SHLXQ        DX, R11, DX                         \
	ADDQ         sweepRow_points(DI), DX             \
	MOVL         CX, AX                              \
	SHLL         $7, AX                              \
	LEAQ         sweepReader_levels(R14)(AX*1), AX

// PIECE finds the pieces of entries since the table's start. One at the very start of a piece gets the piece before.
#define PIECE(entries, k) \
	VCVTDQ2PS  entries, k                     \
	VMULPS     sweepLevel_perStride(AX), k, k \
	VCVTTPS2DQ k, k                           \
	VPMINSD    sweepLevel_lastPiece(AX), k, k

// CODES loads the two ends of the pieces k as floats into Y7 and Y8, for the lanes of Y3. It overwrites Y9.
#define CODES(k) \
	VPSLLVD    sweepReader_pointShift(R14), k, Y8 \
	VMOVDQA    Y3, Y9                             \
	VPXOR      Y7, Y7, Y7                         \
	VPGATHERDD Y9, (DX)(Y8*1), Y7                 \
	VPSRLVD    sweepReader_pointBits(R14), Y7, Y8 \
	VPAND      sweepReader_pointMask(R14), Y7, Y7 \
	VPAND      sweepReader_pointMask(R14), Y8, Y8 \
	VCVTDQ2PS  Y7, Y7                             \
	VCVTDQ2PS  Y8, Y8

#define NEXT \
	ADDL sweepReader_sizes(R14)(CX*4), R11 \
	ADDQ $4, R8                            \
	ADDQ $4, R9                            \
	DECQ R10

// MAYARRIVE loads eight entries into Y0, and leaves their exits by the base in Y2. The mask has the lanes
// whose entries lie in the part, and whose exits then beat those in Y1.
#define MAYARRIVE(entries, exits, mask) \
	VMOVDQU  entries, Y0      \
	VMOVDQU  exits, Y1        \
	VPADDD   Y12, Y0, Y2      \
	VPCMPGTD Y2, Y1, mask     \
	VPCMPGTD Y15, Y0, Y4      \
	VPAND    Y4, mask, mask   \
	VPCMPGTD Y14, Y0, Y4      \
	VPANDN   mask, Y4, mask

// This does what relaxForwardPortable does, for eight lanes at a time.
//
// func forwardAVX2(row *sweepRow, r *sweepReader)
TEXT ·forwardAVX2(SB), NOSPLIT, $0-16
	MOVQ row+0(FP), DI
	MOVQ r+8(FP), R14
	BEGIN

edge:
	EDGE
	MAYARRIVE(32(SI), 32(R12), Y5)
	MAYARRIVE((SI), (R12), Y3)
	VPOR   Y3, Y5, Y5
	VPTEST Y5, Y5
	JEQ    next
	FUNCTION
	XORL   BX, BX

half:
	TESTL CX, CX
	JEQ   store

	VPSUBD     sweepReader_start(R14), Y0, Y4
	PIECE(Y4, Y5)
	VPMULLD    sweepLevel_stride(AX), Y5, Y6
	VPSUBD     Y6, Y4, Y4
	VPMINSD    sweepLevel_stride(AX), Y4, Y4     // how far along the piece; an earlier entry gives a bound too
	VPADDD     Y4, Y6, Y6
	CODES(Y5)
	VMOVDQU    sweepLevel_stride(AX), Y9
	VPSUBD     Y4, Y9, Y9
	VCVTDQ2PS  Y4, Y4
	VCVTDQ2PS  Y9, Y9
	VMULPS     Y9, Y7, Y7
	VMULPS     Y4, Y8, Y8
	VADDPS     Y8, Y7, Y7
	VMULPS     sweepLevel_perStride(AX), Y11, Y8
	VMULPS     Y8, Y7, Y7
	VCVTTPS2DQ Y7, Y7
	VPADDD     Y10, Y6, Y6
	VPADDD     Y13, Y6, Y6
	VPADDD     Y7, Y6, Y6
	VPMAXSD    Y6, Y2, Y2
	VPCMPGTD   Y2, Y1, Y4
	VPAND      Y4, Y3, Y3

store:
	VPBLENDVB    Y3, Y2, Y1, Y1
	VMOVDQU      Y1, (R12)(BX*1)
	VMOVD        R13, X4
	VPBROADCASTD X4, Y4
	MOVQ         R12, R15
	SUBQ         sweepRow_labels(DI), R15
	ADDQ         sweepRow_via(DI), R15
	VMOVDQU      (R15)(BX*1), Y5
	VPBLENDVB    Y3, Y4, Y5, Y5
	VMOVDQU      Y5, (R15)(BX*1)
	XORL         $32, BX
	JEQ          next
	MAYARRIVE(32(SI), 32(R12), Y3)
	JMP          half

next:
	NEXT
	JNE edge
	VZEROUPPER
	RET

// MAYLEAVE loads eight exits into Y0, and leaves their last entries in the part, by the base, in Y2.
// The mask has the lanes that have such an entry, and a later one than in Y1.
#define MAYLEAVE(exits, entries, mask) \
	VMOVDQU  exits, Y0    \
	VMOVDQU  entries, Y1  \
	VPSUBD   Y12, Y0, Y2  \
	VPMINSD  Y14, Y2, Y2  \
	VPMAXSD  Y15, Y1, Y4  \
	VPCMPGTD Y4, Y2, mask

// This does what relaxBackwardPortable does, for eight lanes at a time. It looks for a piece that is
// left in time from its first end and too late from its other. Roads are FIFO, so any entry that is
// too late by the function is a bound, even if the function itself is not FIFO.
//
// func backwardAVX2(row *sweepRow, r *sweepReader)
TEXT ·backwardAVX2(SB), NOSPLIT, $32-16
	MOVQ row+0(FP), DI
	MOVQ r+8(FP), R14
	BEGIN

edge:
	EDGE
	MAYLEAVE(32(SI), 32(R12), Y5)
	MAYLEAVE((SI), (R12), Y3)
	XORL   BX, BX
	TESTL  CX, CX
	JEQ    store
	VPOR   Y3, Y5, Y5
	VPTEST Y5, Y5
	JEQ    next
	FUNCTION

half:
	TESTL   CX, CX
	JEQ     store
	VPSUBD  Y10, Y0, Y0
	VPSUBD  Y13, Y0, Y0                    // the last exit, as the codes count, with a margin
	VPSUBD  sweepReader_start(R14), Y2, Y5
	PIECE(Y5, Y5)
	VMOVDQU Y5, highest-32(SP)

seek: // Y5 has the pieces. Each goes down by leaps, and then up by steps.
	CODES(Y5)
	VMULPS     Y11, Y7, Y7
	VMULPS     Y11, Y8, Y8
	VCVTTPS2DQ Y7, Y7
	VCVTTPS2DQ Y8, Y8
	VPMULLD    sweepLevel_stride(AX), Y5, Y6
	VPADDD     sweepLevel_stride(AX), Y8, Y8
	VPSUBD     Y7, Y8, Y8                    // how much later the other end is left
	VPSUBD     Y7, Y0, Y7
	VPSUBD     Y6, Y7, Y6                    // the time to spare from the first end
	VPXOR      Y9, Y9, Y9
	VPCMPGTD   Y9, Y5, Y4
	VPCMPGTD   Y6, Y9, Y9
	VPAND      Y9, Y4, Y4                    // the lanes that go down
	VPCMPGTD   Y6, Y8, Y1
	VPOR       Y9, Y1, Y1
	VPCMPEQD   highest-32(SP), Y5, Y9
	VPOR       Y9, Y1, Y1
	VPANDN     Y3, Y1, Y1                    // and up
	VPOR       Y1, Y4, Y9
	VPTEST     Y3, Y9
	JEQ        solve
	PIECE(Y7, Y7)
	VPADDD     Y13, Y5, Y9
	VPMINSD    Y9, Y7, Y7
	VPXOR      Y9, Y9, Y9
	VPMAXSD    Y9, Y7, Y7
	VPSUBD     Y1, Y5, Y5
	VPBLENDVB  Y4, Y7, Y5, Y5
	JMP        seek

solve:
	VPCMPGTD   Y13, Y6, Y4
	VPAND      Y4, Y3, Y3                     // the others are too late even from the table's start
	VPCMPGTD   Y6, Y8, Y4                     // the lanes that are too late from the other end
	VPSUBD     Y13, Y6, Y6
	VCVTDQ2PS  Y6, Y6
	VCVTDQ2PS  Y8, Y8
	VMULPS     sweepLevel_strideUp(AX), Y6, Y6
	VDIVPS     Y8, Y6, Y6
	VCVTTPS2DQ Y6, Y6
	VPMULLD    sweepLevel_stride(AX), Y5, Y5
	VPADDD     sweepReader_start(R14), Y5, Y5
	VPADDD     Y6, Y5, Y5
	VPMINSD    Y2, Y5, Y5
	VPBLENDVB  Y4, Y5, Y2, Y2
	VMOVDQU    (R12)(BX*1), Y1
	VPMAXSD    Y15, Y1, Y4
	VPCMPGTD   Y4, Y2, Y4
	VPAND      Y4, Y3, Y3

store:
	VPBLENDVB Y3, Y2, Y1, Y1
	VMOVDQU   Y1, (R12)(BX*1)
	XORL      $32, BX
	JEQ       next
	MAYLEAVE(32(SI), 32(R12), Y3)
	JMP       half

next:
	NEXT
	JNE edge
	VZEROUPPER
	RET
