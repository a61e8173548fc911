// The instructions that Go's assembler lacks, most of them on pairs of float64. They take
// the numbers of their registers, and the last is the result.

#define NEON(code, m, n, d) WORD $(code | (m)<<16 | (n)<<5 | (d))

#define ADD2(m, n, d) NEON(0x4e60d400, m, n, d) // FADD: d = n + m
#define MUL2(m, n, d) NEON(0x6e60dc00, m, n, d) // FMUL: d = n * m
#define MIN2(m, n, d) NEON(0x4ee0c400, m, n, d) // FMINNM: d = min(n, m), ignoring a NaN
#define ABSLESS2(m, n, d) NEON(0x6ee0ec00, m, n, d) // FACGT: d = all ones where |m| < |n|

#define ADDLANES(n, d) NEON(0x7e70d800, 0, n, d) // FADDP: d = {n[0] + n[1], 0}
#define MINLANES(n, d) NEON(0x7ef0c800, 0, n, d) // FMINNMP: d = {min(n[0], n[1]), 0}

#define FMALANE(m, lane, n, d) NEON(0x4fc01000 | (lane)<<11, m, n, d) // FMLA: d += n * m[lane]

#define MININTS(m, n, d) NEON(0x4ea06c00, m, n, d) // SMIN, on four int32
#define MAXINTS(m, n, d) NEON(0x4ea06400, m, n, d) // SMAX

#define ZERO(v) VMOVI $0, v.B16

// LOWER lowers register number least to v where v is not zero. A zero is made a NaN,
// which MIN2 ignores. V31 is zero, and V30 is overwritten.
#define LOWER(v, least) \
	VCMEQ v.D2, V31.D2, V30.D2;    \
	VORR  v.B16, V30.B16, V30.B16; \
	MIN2(30, least, least)

#define INFINITY $0x7ff0000000000000
