//go:build !noasm

#include "textflag.h"

// Each function has a Go twin in products.go, or skips ahead for a loop there. Each takes a positive multiple of 8 numbers.

// The assembler lacks these instructions on pairs of doubles. The operands are register numbers, with the result last.
#define FSUB2(m, n, d) WORD $(0x4EE0D400 | m<<16 | n<<5 | d) // n − m
#define FMIN2(m, n, d) WORD $(0x4EE0F400 | m<<16 | n<<5 | d) // NaN if either is
#define FCMGE2(m, n, d) WORD $(0x6E60E400 | m<<16 | n<<5 | d) // n ≥ m

// func subtractFromNEON(from, v []float64)
TEXT ·subtractFromNEON(SB), NOSPLIT, $0-48
	MOVD from_base+0(FP), R0
	MOVD from_len+8(FP), R2
	MOVD v_base+24(FP), R1

eight:
	VLD1.P 64(R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1   (R1), [V4.D2, V5.D2, V6.D2, V7.D2]
	FSUB2(4, 0, 0)
	FSUB2(5, 1, 1)
	FSUB2(6, 2, 2)
	FSUB2(7, 3, 3)
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R1)
	SUBS   $8, R2
	BNE    eight
	RET

// func leastNEON(v []float64) float64
TEXT ·leastNEON(SB), NOSPLIT, $0-32
	MOVD v_base+0(FP), R0
	MOVD v_len+8(FP), R2
	VLD1 (R0), [V0.D2, V1.D2, V2.D2, V3.D2]

eight:
	VLD1.P 64(R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	FMIN2(4, 0, 0)
	FMIN2(5, 1, 1)
	FMIN2(6, 2, 2)
	FMIN2(7, 3, 3)
	SUBS   $8, R2
	BNE    eight
	FMIN2(1, 0, 0)
	FMIN2(3, 2, 2)
	FMIN2(2, 0, 0)
	VDUP   V0.D[1], V1.D2
	FMIND  F1, F0
	FMOVD  F0, ret+24(FP)
	RET

// func skipAtLeastNEON(v []float64, bar float64) int
TEXT ·skipAtLeastNEON(SB), NOSPLIT, $0-40
	MOVD v_base+0(FP), R0
	MOVD v_len+8(FP), R2
	MOVD bar+24(FP), R3
	VDUP R3, V8.D2
	MOVD $0, R1

eight:
	VLD1.P 64(R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	FMIN2(1, 0, 0)
	FMIN2(3, 2, 2)
	FMIN2(2, 0, 0)
	FCMGE2(8, 0, 0)
	VMOV   V0.D[0], R3
	VMOV   V0.D[1], R4
	AND    R4, R3
	CBZ    R3, done
	ADD    $8, R1
	CMP    R1, R2
	BNE    eight

done:
	MOVD R1, ret+32(FP)
	RET

// func skipZerosNEON(x []float64) int
TEXT ·skipZerosNEON(SB), NOSPLIT, $0-32
	MOVD x_base+0(FP), R0
	MOVD x_len+8(FP), R2
	MOVD $0, R1

eight:
	VLD1.P 64(R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	VORR   V1.B16, V0.B16, V0.B16
	VORR   V3.B16, V2.B16, V2.B16
	VORR   V2.B16, V0.B16, V0.B16
	VMOV   V0.D[0], R3
	VMOV   V0.D[1], R4
	ORR    R4, R3
	CBNZ   R3, done
	ADD    $8, R1
	CMP    R1, R2
	BNE    eight

done:
	MOVD R1, ret+24(FP)
	RET
