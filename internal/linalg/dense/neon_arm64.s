//go:build !noasm

#include "textflag.h"

// Each function has a Go twin in portable.go.

// The assembler lacks these instructions on pairs of doubles. The operands are register numbers, with the result last.
#define FADD2(m, n, d) WORD $(0x4E60D400 | m<<16 | n<<5 | d)
#define FSUB2(m, n, d) WORD $(0x4EE0D400 | m<<16 | n<<5 | d) // n − m
#define FMUL2(m, n, d) WORD $(0x6E60DC00 | m<<16 | n<<5 | d)
#define FADDP2(m, n, d) WORD $(0x6E60D400 | m<<16 | n<<5 | d) // the sum of n, and that of m
#define FSQRT2(n, d) WORD $(0x6EE1F800 | n<<5 | d)
#define FMLA2(m, lane, n, d) WORD $(0x4FC01000 | lane<<11 | m<<16 | n<<5 | d) // by one lane of m

// COLUMN adds the panel column in V16 to V19, times a lane of m, to four registers.
#define COLUMN(m, lane, d0, d1, d2, d3) \
	FMLA2(m, lane, 16, d0); \
	FMLA2(m, lane, 17, d1); \
	FMLA2(m, lane, 18, d2); \
	FMLA2(m, lane, 19, d3)

#define ZERO(a, b, c, d) \
	VEOR a.B16, a.B16, a.B16; \
	VEOR b.B16, b.B16, b.B16; \
	VEOR c.B16, c.B16, c.B16; \
	VEOR d.B16, d.B16, d.B16

// ADD4 adds four registers, times V31, to the column at R0, and moves on.
#define ADD4(a, b, c, d) \
	VLD1   (R0), [V16.D2, V17.D2, V18.D2, V19.D2]; \
	VFMLA  V31.D2, a.D2, V16.D2;                   \
	VFMLA  V31.D2, b.D2, V17.D2;                   \
	VFMLA  V31.D2, c.D2, V18.D2;                   \
	VFMLA  V31.D2, d.D2, V19.D2;                   \
	VST1.P [V16.D2, V17.D2, V18.D2, V19.D2], 64(R0)

// func multiplyHalfNEON(c, a, b *float64, depth int, sign float64)
TEXT ·multiplyHalfNEON(SB), NOSPLIT, $0-40
	MOVD  c+0(FP), R0
	MOVD  a+8(FP), R1
	MOVD  b+16(FP), R2
	MOVD  depth+24(FP), R3
	MOVD  sign+32(FP), R4
	VDUP  R4, V31.D2
	MOVD  $64, R5
	ZERO(V0, V1, V2, V3)
	ZERO(V4, V5, V6, V7)
	ZERO(V8, V9, V10, V11)
	ZERO(V12, V13, V14, V15)

product:
	VLD1.P 64(R1), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1.P (R2)(R5), [V20.D2, V21.D2]
	COLUMN(20, 0, 0, 1, 2, 3)
	COLUMN(20, 1, 4, 5, 6, 7)
	COLUMN(21, 0, 8, 9, 10, 11)
	COLUMN(21, 1, 12, 13, 14, 15)
	SUBS   $1, R3
	BNE    product
	ADD4(V0, V1, V2, V3)
	ADD4(V4, V5, V6, V7)
	ADD4(V8, V9, V10, V11)
	ADD4(V12, V13, V14, V15)
	RET

// func divideNEON(c *float64, l *square)
TEXT ·divideNEON(SB), NOSPLIT, $0-16
	MOVD c+0(FP), R0
	MOVD l+8(FP), R1
	MOVD $8, R2

column:
	MOVD    R1, R4
	VLD1R.P 8(R4), [V4.D2]
	VLD1    (R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	FMUL2(4, 0, 0)
	FMUL2(4, 1, 1)
	FMUL2(4, 2, 2)
	FMUL2(4, 3, 3)
	VST1.P  [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
	SUBS    $1, R2
	BEQ     done
	MOVD    R0, R3
	MOVD    R2, R5

later:
	VLD1R.P 8(R4), [V4.D2]
	VLD1    (R3), [V16.D2, V17.D2, V18.D2, V19.D2]
	VFMLS   V4.D2, V0.D2, V16.D2
	VFMLS   V4.D2, V1.D2, V17.D2
	VFMLS   V4.D2, V2.D2, V18.D2
	VFMLS   V4.D2, V3.D2, V19.D2
	VST1.P  [V16.D2, V17.D2, V18.D2, V19.D2], 64(R3)
	SUBS    $1, R5
	BNE     later
	ADD     $72, R1
	B       column

done:
	RET

// func subtractProductNEON(y, panel, x *float64, n int)
TEXT ·subtractProductNEON(SB), NOSPLIT, $0-32
	MOVD y+0(FP), R0
	MOVD panel+8(FP), R1
	MOVD x+16(FP), R2
	MOVD n+24(FP), R3
	CBZ  R3, done
	ZERO(V0, V1, V2, V3)
	ZERO(V4, V5, V6, V7)

two:
	VLD1.P 16(R2), [V20.D2]
	VLD1.P 64(R1), [V16.D2, V17.D2, V18.D2, V19.D2]
	COLUMN(20, 0, 0, 1, 2, 3)
	VLD1.P 64(R1), [V16.D2, V17.D2, V18.D2, V19.D2]
	COLUMN(20, 1, 4, 5, 6, 7)
	SUBS   $2, R3
	BNE    two
	FADD2(4, 0, 0)
	FADD2(5, 1, 1)
	FADD2(6, 2, 2)
	FADD2(7, 3, 3)
	FMOVD  $-1.0, F31
	VDUP   V31.D[0], V31.D2
	ADD4(V0, V1, V2, V3)

done:
	RET

// DOT sets d to two halves of the product of the next panel column with V0 to V3.
#define DOT(d, number) \
	VLD1.P 64(R1), [V16.D2, V17.D2, V18.D2, V19.D2]; \
	FMUL2(16, 0, number);                            \
	VFMLA  V17.D2, V1.D2, d.D2;                      \
	VFMLA  V18.D2, V2.D2, d.D2;                      \
	VFMLA  V19.D2, V3.D2, d.D2

// func subtractTransposedNEON(y, panel, x *float64, n int)
TEXT ·subtractTransposedNEON(SB), NOSPLIT, $0-32
	MOVD y+0(FP), R0
	MOVD panel+8(FP), R1
	MOVD x+16(FP), R2
	MOVD n+24(FP), R3
	CBZ  R3, done
	VLD1 (R2), [V0.D2, V1.D2, V2.D2, V3.D2]

two:
	DOT(V4, 4)
	DOT(V5, 5)
	FADDP2(5, 4, 4)
	VLD1   (R0), [V6.D2]
	FSUB2(4, 6, 6)
	VST1.P [V6.D2], 16(R0)
	SUBS   $2, R3
	BNE    two

done:
	RET

// func rootsNEON(x *float64, n int)
TEXT ·rootsNEON(SB), NOSPLIT, $0-16
	MOVD x+0(FP), R0
	MOVD n+8(FP), R1
	CBZ  R1, done

four:
	VLD1   (R0), [V0.D2, V1.D2]
	FSQRT2(0, 0)
	FSQRT2(1, 1)
	VST1.P [V0.D2, V1.D2], 32(R0)
	SUBS   $4, R1
	BNE    four

done:
	RET

// func dotNEON(x, y *float64, n int) float64
TEXT ·dotNEON(SB), NOSPLIT, $0-32
	MOVD x+0(FP), R0
	MOVD y+8(FP), R1
	MOVD n+16(FP), R2
	ZERO(V0, V1, V2, V3)
	LSR  $3, R2, R3
	CBZ  R3, fold

eight:
	VLD1.P 64(R0), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1.P 64(R1), [V20.D2, V21.D2, V22.D2, V23.D2]
	VFMLA  V16.D2, V20.D2, V0.D2
	VFMLA  V17.D2, V21.D2, V1.D2
	VFMLA  V18.D2, V22.D2, V2.D2
	VFMLA  V19.D2, V23.D2, V3.D2
	SUBS   $1, R3
	BNE    eight

fold:
	FADD2(1, 0, 0)
	FADD2(3, 2, 2)
	FADD2(2, 0, 0)
	FADDP2(0, 0, 0)
	ANDS $7, R2
	BEQ  done

one:
	FMOVD.P 8(R0), F1
	FMOVD.P 8(R1), F2
	FMADDD  F1, F0, F2, F0
	SUBS    $1, R2
	BNE     one

done:
	FMOVD F0, ret+24(FP)
	RET

// func axpyNEON(a float64, x, y *float64, n int)
TEXT ·axpyNEON(SB), NOSPLIT, $0-32
	FMOVD a+0(FP), F31
	MOVD  x+8(FP), R1
	MOVD  y+16(FP), R0
	MOVD  n+24(FP), R2
	VDUP  V31.D[0], V31.D2
	LSR   $3, R2, R3
	CBZ   R3, rest

eight:
	VLD1.P 64(R1), [V0.D2, V1.D2, V2.D2, V3.D2]
	ADD4(V0, V1, V2, V3)
	SUBS   $1, R3
	BNE    eight

rest:
	ANDS $7, R2
	BEQ  done

one:
	FMOVD.P 8(R1), F1
	FMOVD   (R0), F0
	FMADDD  F1, F0, F31, F0
	FMOVD.P F0, 8(R0)
	SUBS    $1, R2
	BNE     one

done:
	RET
