//go:build !noasm

#include "textflag.h"

// Each function has a Go twin in products.go, or skips ahead for a loop there. None takes an empty slice.

// How far ahead of a stream to prefetch, in bytes.
#define AHEAD 8192

// func denseDotsAVX2(value, p, out []float64, mask *int64)
TEXT ·denseDotsAVX2(SB), NOSPLIT, $0-80
	MOVQ       value_base+0(FP), SI
	MOVQ       p_base+24(FP), BX
	MOVQ       p_len+32(FP), R8
	MOVQ       out_base+48(FP), DI
	MOVQ       out_len+56(FP), CX
	MOVQ       mask+72(FP), AX
	VMOVDQU    (AX), Y15
	MOVQ       R8, R9
	ANDQ       $-4, R9
	MOVQ       R8, R10
	ANDQ       $-8, R10
	VMASKMOVPD (BX)(R9*8), Y15, Y14

column:
	PREFETCHT0 AHEAD(SI)
	VMASKMOVPD (SI)(R9*8), Y15, Y0
	VMULPD     Y14, Y0, Y0
	VXORPD     Y1, Y1, Y1
	XORQ       AX, AX
	JMP        more

eight:
	PREFETCHT0  (AHEAD+64)(SI)(AX*8)
	VMOVUPD     (SI)(AX*8), Y2
	VMOVUPD     32(SI)(AX*8), Y3
	VFMADD231PD (BX)(AX*8), Y2, Y0
	VFMADD231PD 32(BX)(AX*8), Y3, Y1
	ADDQ        $8, AX

more:
	CMPQ        AX, R10
	JLT         eight
	CMPQ        AX, R9
	JEQ         fold
	VMOVUPD     (SI)(AX*8), Y2
	VFMADD231PD (BX)(AX*8), Y2, Y1

fold:
	VADDPD       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VADDSD       X1, X0, X0
	VMOVSD       X0, (DI)
	ADDQ         $8, DI
	LEAQ         (SI)(R8*8), SI
	DECQ         CX
	JNZ          column
	VZEROUPPER
	RET

// func shortAddAVX2(value, sum, x []float64, mask *int64, stride int, keep int64)
TEXT ·shortAddAVX2(SB), NOSPLIT, $0-96
	VPBROADCASTQ keep+88(FP), Y9
	MOVQ       value_base+0(FP), SI
	MOVQ       sum_base+24(FP), DI
	MOVQ       stride+80(FP), R8
	MOVQ       x_base+48(FP), BX
	MOVQ       x_len+56(FP), CX
	MOVQ       mask+72(FP), AX
	VMOVDQU    (AX), Y10
	VMOVDQU    32(AX), Y11
	VMOVDQU    64(AX), Y12
	VMOVDQU    96(AX), Y13
	VMASKMOVPD (DI), Y10, Y0
	VMASKMOVPD 32(DI), Y11, Y1
	VMASKMOVPD 64(DI), Y12, Y2
	VMASKMOVPD 96(DI), Y13, Y3

column:
	VBROADCASTSD (BX), Y4
	VMASKMOVPD   (SI), Y10, Y5
	VMASKMOVPD   32(SI), Y11, Y6
	VMASKMOVPD   64(SI), Y12, Y7
	VMASKMOVPD   96(SI), Y13, Y8
	VANDPD       Y9, Y4, Y4
	VANDPD       Y9, Y5, Y5
	VANDPD       Y9, Y6, Y6
	VANDPD       Y9, Y7, Y7
	VANDPD       Y9, Y8, Y8
	VFMADD231PD  Y4, Y5, Y0
	VFMADD231PD  Y4, Y6, Y1
	VFMADD231PD  Y4, Y7, Y2
	VFMADD231PD  Y4, Y8, Y3
	ADDQ         $8, BX
	LEAQ         (SI)(R8*8), SI
	DECQ         CX
	JNZ          column
	VMASKMOVPD   Y0, Y10, (DI)
	VMASKMOVPD   Y1, Y11, 32(DI)
	VMASKMOVPD   Y2, Y12, 64(DI)
	VMASKMOVPD   Y3, Y13, 96(DI)
	VZEROUPPER
	RET

// The sparse products take entries in pairs, with plain loads, which are quicker than gathers.
// AX is the entry, R9 the end of its column, and R10 the column's last entry.

// func patternDotsAVX2(start []int32, rows []uint16, p, out []float64)
TEXT ·patternDotsAVX2(SB), NOSPLIT, $0-96
	MOVQ    start_base+0(FP), R8
	MOVQ    rows_base+24(FP), SI
	MOVQ    p_base+48(FP), BX
	MOVQ    out_base+72(FP), DI
	MOVQ    out_len+80(FP), CX
	MOVLQSX (R8), AX

column:
	ADDQ    $4, R8
	MOVLQSX (R8), R9
	LEAQ    -1(R9), R10
	VXORPD  X0, X0, X0
	VXORPD  X1, X1, X1
	CMPQ    AX, R10
	JGE     last

pair:
	MOVWLZX (SI)(AX*2), R11
	MOVWLZX 2(SI)(AX*2), R12
	VADDSD  (BX)(R11*8), X0, X0
	VADDSD  (BX)(R12*8), X1, X1
	ADDQ    $2, AX
	CMPQ    AX, R10
	JLT     pair

last:
	JNE     store
	MOVWLZX (SI)(AX*2), R11
	VADDSD  (BX)(R11*8), X0, X0

store:
	MOVQ   R9, AX
	VADDSD X1, X0, X0
	VMOVSD X0, (DI)
	ADDQ   $8, DI
	DECQ   CX
	JNZ    column
	RET

#define PAIR(k) \
	MOVWLZX     (2*k)(SI)(AX*2), R11;   \
	MOVWLZX     (2*k+2)(SI)(AX*2), R12; \
	VMOVSD      (BX)(R11*8), X1;        \
	VMOVHPD     (BX)(R12*8), X1, X1;    \
	VFMADD231PD (8*k)(DX)(AX*8), X1, X0

// func sparseDotsAVX2(start []int32, rows []uint16, value, p, out, next []float64)
TEXT ·sparseDotsAVX2(SB), NOSPLIT, $0-144
	MOVQ    start_base+0(FP), R8
	MOVQ    rows_base+24(FP), SI
	MOVQ    value_base+48(FP), DX
	MOVQ    p_base+72(FP), BX
	MOVQ    out_base+96(FP), DI
	MOVQ    out_len+104(FP), CX
	MOVQ    next_base+120(FP), R13
	SUBQ    DI, R13
	MOVLQSX (R8), AX

column:
	PREFETCHT0 AHEAD(DX)(AX*8)
	PREFETCHT0 (AHEAD+64)(DX)(AX*8)
	PREFETCHT0 (AHEAD/4)(SI)(AX*2)
	PREFETCHT0 (DI)(R13*1)
	ADDQ       $4, R8
	MOVLQSX    (R8), R9
	LEAQ       -1(R9), R10
	VXORPD     X0, X0, X0
	LEAQ       -3(R9), R14
	CMPQ       AX, R14
	JGE        rest

two:
	PAIR(0)
	PAIR(2)
	ADDQ $4, AX
	CMPQ AX, R14
	JLT  two

rest:
	CMPQ AX, R10
	JGE  last
	PAIR(0)
	ADDQ $2, AX
	CMPQ AX, R10

last:
	JNE         store
	MOVWLZX     (SI)(AX*2), R11
	VMOVSD      (BX)(R11*8), X1
	VFMADD231SD (DX)(AX*8), X1, X0

store:
	MOVQ      R9, AX
	VUNPCKHPD X0, X0, X1
	VADDSD    X1, X0, X0
	VMOVSD    X0, (DI)
	ADDQ      $8, DI
	DECQ      CX
	JNZ       column
	RET

// func subtractFromAVX2(from, v []float64)
TEXT ·subtractFromAVX2(SB), NOSPLIT, $0-48
	MOVQ from_base+0(FP), SI
	MOVQ from_len+8(FP), CX
	MOVQ v_base+24(FP), DI
	XORQ AX, AX

four:
	VMOVUPD (SI)(AX*8), Y0
	VSUBPD  (DI)(AX*8), Y0, Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     four
	VZEROUPPER
	RET

// func leastAVX2(v []float64) float64
TEXT ·leastAVX2(SB), NOSPLIT, $0-32
	MOVQ    v_base+0(FP), SI
	MOVQ    v_len+8(FP), CX
	VMOVUPD (SI), Y0
	VMOVUPD Y0, Y1
	VXORPD  Y2, Y2, Y2 // all ones, which is a NaN, in a lane that has met one

eight:
	VMOVUPD (SI), Y3
	VMOVUPD 32(SI), Y4
	VMINPD  Y3, Y0, Y0
	VMINPD  Y4, Y1, Y1
	VCMPPD  $3, Y3, Y4, Y3
	VORPD   Y3, Y2, Y2
	ADDQ    $64, SI
	SUBQ    $8, CX
	JNZ     eight

	VMINPD       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VMINPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VMINSD       X1, X0, X0
	VMOVMSKPD    Y2, AX
	NEGQ         AX
	SARQ         $63, AX
	VMOVQ        X0, BX
	ORQ          BX, AX
	MOVQ         AX, ret+24(FP)
	VZEROUPPER
	RET

// func skipAtLeastAVX2(v []float64, bar float64) int
TEXT ·skipAtLeastAVX2(SB), NOSPLIT, $0-40
	MOVQ         v_base+0(FP), SI
	MOVQ         v_len+8(FP), CX
	VBROADCASTSD bar+24(FP), Y0
	XORQ         AX, AX

eight:
	VCMPPD    $6, (SI)(AX*8), Y0, Y1 // not bar ≤ v
	VCMPPD    $6, 32(SI)(AX*8), Y0, Y2
	VMOVMSKPD Y1, BX
	VMOVMSKPD Y2, DX
	SHLL      $4, DX
	ORL       DX, BX
	JNZ       found
	ADDQ      $8, AX
	CMPQ      AX, CX
	JLT       eight
	JMP       done

found:
	BSFL BX, BX
	ADDQ BX, AX

done:
	MOVQ AX, ret+32(FP)
	VZEROUPPER
	RET

// func skipZerosAVX2(x []float64) int
TEXT ·skipZerosAVX2(SB), NOSPLIT, $0-32
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	XORQ AX, AX

sixteen:
	VMOVDQU (SI)(AX*8), Y0
	VPOR    32(SI)(AX*8), Y0, Y0
	VPOR    64(SI)(AX*8), Y0, Y0
	VPOR    96(SI)(AX*8), Y0, Y0
	VPTEST  Y0, Y0
	JNZ     done
	ADDQ    $16, AX
	CMPQ    AX, CX
	JLT     sixteen

done:
	MOVQ AX, ret+24(FP)
	VZEROUPPER
	RET
