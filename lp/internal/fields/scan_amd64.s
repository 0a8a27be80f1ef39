//go:build !noasm

#include "textflag.h"

// SI text, BX offset, CX length; DI edge table, R8 edges so far; DX line table, R9 lines so far;
// R10 carry, R11 changes, R12 line feeds, R13 where the next entry goes.
//
// Entries are written in fixed groups, whether or not that many bits are set, because a loop on the
// exact count would be mispredicted. The next 64 bytes overwrite the surplus.

#define EDGE(at) \
	TZCNTQ R11, AX; \
	BLSRQ  R11, R11; \
	ADDL   BX, AX; \
	MOVW   AX, at(R13)

#define FOUR_EDGES(at) EDGE(at); EDGE(at+2); EDGE(at+4); EDGE(at+6)

#define LINE(at) \
	TZCNTQ  R12, AX; \
	ADDL    BX, AX; \
	MOVW    AX, at(R13); \
	BLSMSKQ R12, AX; \
	ANDQ    R11, AX; \
	POPCNTQ AX, AX; \
	ADDL    R8, AX; \
	MOVW    AX, at+2(R13); \
	BLSRQ   R12, R12

#define BROADCAST(value, x, y) \
	MOVL         $value, AX; \
	VMOVD        AX, x; \
	VPBROADCASTB x, y

// func scanAVX2(edges *uint16, lines *Line, text []byte) int
TEXT ·scanAVX2(SB), NOSPLIT, $0-48
	MOVQ edges+0(FP), DI
	MOVQ lines+8(FP), DX
	MOVQ text_base+16(FP), SI
	MOVQ text_len+24(FP), CX
	XORL BX, BX
	XORL R8, R8
	XORL R9, R9
	XORL R10, R10

	// Adding 127 takes the blanks, 1 to 32, to the signed bytes up to -97.
	BROADCAST(0x7f, X4, Y4)
	BROADCAST(0x9f, X5, Y5)
	BROADCAST(0x0a, X6, Y6)

next:
	PREFETCHT1 8192(SI)(BX*1) // the next window
	VMOVDQU    (SI)(BX*1), Y0
	VMOVDQU    32(SI)(BX*1), Y1
	VPCMPEQB   Y6, Y0, Y2
	VPCMPEQB   Y6, Y1, Y3
	VPMOVMSKB  Y2, R12
	VPMOVMSKB  Y3, AX
	SHLQ       $32, AX
	ORQ        AX, R12
	VPADDB     Y4, Y0, Y0
	VPADDB     Y4, Y1, Y1
	VPCMPGTB   Y5, Y0, Y0
	VPCMPGTB   Y5, Y1, Y1
	VPMOVMSKB  Y0, R13
	VPMOVMSKB  Y1, AX
	SHLQ       $32, AX
	ORQ        R13, AX
	LEAQ       (R10)(AX*2), R11
	XORQ       AX, R11
	SHRQ       $63, AX
	MOVQ       AX, R10

	LEAQ    (DX)(R9*4), R13
	POPCNTQ R12, AX
	ADDQ    AX, R9

feeds:
	LINE(0)
	LINE(4)
	LEAQ 8(R13), R13
	JNZ  feeds

	LEAQ    (DI)(R8*2), R13
	POPCNTQ R11, AX
	ADDQ    AX, R8
	FOUR_EDGES(0)

changes:
	FOUR_EDGES(8)
	FOUR_EDGES(16)
	ADDQ  $16, R13
	TESTQ R11, R11
	JNZ   changes

	ADDQ $64, BX
	CMPQ BX, CX
	JB   next
	VZEROUPPER
	MOVQ R9, ret+40(FP)
	RET
