//go:build !noasm

#include "textflag.h"

// WORD_AT stores the word of the stream position SI, and steps on.
#define WORD_AT(offset) \
	MOVQ  SI, DX         \
	XORQ  R9, DX         \
	MULXQ SI, AX, BX     \
	XORQ  BX, AX         \
	MOVQ  AX, offset(DI) \
	ADDQ  R8, SI

// func fillWordsBMI2(dst []byte, s stream, stride, scramble uint64)
TEXT ·fillWordsBMI2(SB), NOSPLIT, $0-48
	MOVQ  dst_base+0(FP), DI
	MOVQ  dst_len+8(FP), CX
	MOVQ  s+24(FP), SI
	MOVQ  stride+32(FP), R8
	MOVQ  scramble+40(FP), R9
	TESTQ CX, CX
	JZ    done

loop:
	WORD_AT(0)
	WORD_AT(8)
	WORD_AT(16)
	WORD_AT(24)
	ADDQ $32, DI
	SUBQ $32, CX
	JNZ  loop

done:
	RET

// FOUR_VALUES converts four lanes. X6 holds ones, and Y7 the step.
#define FOUR_VALUES(from, to) \
	VPMOVSXWD from(SI), X0 \
	VPOR      X6, X0, X0   \
	VCVTDQ2PD X0, Y0       \
	VMULPD    Y7, Y0, Y0   \
	VMOVUPD   Y0, to(DI)

// func fillValuesAVX2(values []float64, random lanes, step float64)
TEXT ·fillValuesAVX2(SB), NOSPLIT, $0-56
	MOVQ         values_base+0(FP), DI
	MOVQ         values_len+8(FP), CX
	MOVQ         random_base+24(FP), SI
	TESTQ        CX, CX
	JZ           done
	VBROADCASTSD step+48(FP), Y7
	VPCMPEQD     X6, X6, X6
	VPSRLD       $31, X6, X6

loop:
	FOUR_VALUES(0, 0)
	FOUR_VALUES(8, 32)
	FOUR_VALUES(16, 64)
	FOUR_VALUES(24, 96)
	ADDQ $32, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JNZ  loop
	VZEROUPPER

done:
	RET

// func fillRowsAVX2(rows []uint16, random lanes, first, count []uint16)
TEXT ·fillRowsAVX2(SB), NOSPLIT, $0-96
	MOVQ  rows_base+0(FP), DI
	MOVQ  rows_len+8(FP), CX
	MOVQ  random_base+24(FP), SI
	MOVQ  first_base+48(FP), R8
	MOVQ  count_base+72(FP), R9
	XORQ  AX, AX
	TESTQ CX, CX
	JZ    done

loop:
	VMOVDQU  (SI)(AX*2), Y0
	VPMULHUW (R9)(AX*2), Y0, Y0
	VPADDW   (R8)(AX*2), Y0, Y0
	VMOVDQU  Y0, (DI)(AX*2)
	ADDQ     $16, AX
	CMPQ     AX, CX
	JLT      loop
	VZEROUPPER

done:
	RET
