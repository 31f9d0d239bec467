/* Linear combinations of rows over Z/m, the inner loop of all of linear/.
 *
 * A row is a whole number of 64-byte lines. Each function sets
 *
 *     out[j] = (out[j] + sum of scalars[i] * sources[i][j]) mod m,   for start <= j < stop,
 *
 * with at most 64 sources. The caller picks a type in which that sum cannot overflow. The loops
 * have fixed lengths, so that the compiler vectorises them. */

#include <stddef.h>
#include <stdint.h>

/* One copy for each instruction set, picked when the module loads. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define VECTORISED __attribute__((target_clones("arch=x86-64-v4", "avx2", "default")))
#else
#define VECTORISED
#endif

/* GCC would fuse the loops over two sources, and then fail to vectorise them. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-loop-unroll-and-jam")
#endif

#define prefetch(address) __builtin_prefetch(address)

#define COMBINE_LINES(T, LINES, ADD, REDUCE)                                \
    for (; start + LINES * 64 / sizeof(T) <= stop; start += LINES * 64 / sizeof(T)) { \
        enum { N = LINES * 64 / sizeof(T) };                                \
        T sum[N];                                                           \
        for (int j = 0; j < N; j++) sum[j] = out[start + j];                \
        for (int i = 0; i < count; i++) {                                   \
            const T *source = sources[i] + start;                           \
            for (int j = 0; j < N; j++) ADD(sum[j], scalars[i], source[j]); \
        }                                                                   \
        for (int j = 0; j < N; j++) out[start + j] = REDUCE(T, sum[j]);     \
    }

#define DEFINE_COMBINE(T, ADD, REDUCE)                                                    \
    VECTORISED static void combine_##T(T *out, T **sources, const T *scalars, int count,  \
                                       size_t start, size_t stop, T m, T reciprocal) {    \
        COMBINE_LINES(T, 4, ADD, REDUCE)                                                  \
        COMBINE_LINES(T, 1, ADD, REDUCE)                                                  \
    }

#define XOR(sum, scalar, x) sum ^= x
#define MULTIPLY_ADD(sum, scalar, x) sum += scalar * x
#define UNREDUCED(T, x) x
#define DIVIDE(T, x) x % m
/* Barrett's reduction. The reciprocal is floor(2^bits / m), so the quotient is short by 0 or 1. */
#define BARRETT(T, x) barrett_##T(x, m, reciprocal)

static inline uint16_t barrett_uint16_t(uint16_t x, uint16_t m, uint16_t reciprocal) {
    uint16_t r = x - (uint16_t)((uint32_t)x * reciprocal >> 16) * m, less = r - m;
    return less < r ? less : r;
}

static inline uint32_t barrett_uint32_t(uint32_t x, uint32_t m, uint32_t reciprocal) {
    uint32_t r = x - (uint32_t)((uint64_t)x * reciprocal >> 32) * m, less = r - m;
    return less < r ? less : r;
}

DEFINE_COMBINE(uint8_t, XOR, UNREDUCED) /* Z/2, eight entries to a byte */
DEFINE_COMBINE(uint16_t, MULTIPLY_ADD, BARRETT)
DEFINE_COMBINE(uint32_t, MULTIPLY_ADD, BARRETT)
DEFINE_COMBINE(uint64_t, MULTIPLY_ADD, DIVIDE)
