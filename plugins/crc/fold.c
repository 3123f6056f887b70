/* A CRC is the message modulo P, so any 128 bits A that lie D bits before others may be replaced
 * by adding A * x^D mod P to those others. With A split in two halves, that is two 64-bit
 * multiplications by constants. Four such chains run side by side to hide the latency. */
#include "fold.h"

#ifdef __x86_64__

#include <immintrin.h>

#define NARROW __attribute__((target("pclmul,sse4.2")))
#define WIDE __attribute__((target("pclmul,avx512f,avx512bw,avx512vl,vpclmulqdq")))

NARROW static inline __m128i load(const void *data)
{
    return _mm_loadu_si128((const __m128i *)data);
}

/* The shuffle between memory and a polynomial. Reflected models are in order already. */
NARROW static __m128i byte_order(const crc_engine *engine)
{
    return engine->model.refin ? _mm_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
                               : _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
}

NARROW static inline __m128i term(const uint8_t *data, __m128i order)
{
    return _mm_shuffle_epi8(load(data), order);
}

NARROW static inline __m128i fold(__m128i sum, __m128i by, __m128i onto)
{
    return _mm_clmulepi64_si128(sum, by, 0x00) ^ _mm_clmulepi64_si128(sum, by, 0x11) ^ onto;
}

NARROW static inline __m128i merge(const crc_engine *engine, __m128i a, __m128i b, __m128i c,
                                   __m128i d)
{
    const __m128i by = load(engine->fold_16);
    return fold(fold(fold(a, by, b), by, c), by, d);
}

/* size is a multiple of 64, and not 0. */
NARROW static __m128i fold_narrow(const crc_engine *engine, __m128i start, const uint8_t *data,
                                  size_t size)
{
    const __m128i order = byte_order(engine);
    const __m128i by = load(engine->fold_64);
    __m128i a = term(data, order) ^ start;
    __m128i b = term(data + 16, order);
    __m128i c = term(data + 32, order);
    __m128i d = term(data + 48, order);
    for (size_t at = 64; at < size; at += 64) {
        a = fold(a, by, term(data + at, order));
        b = fold(b, by, term(data + at + 16, order));
        c = fold(c, by, term(data + at + 32, order));
        d = fold(d, by, term(data + at + 48, order));
    }
    return merge(engine, a, b, c, d);
}

WIDE static inline __m512i wide_term(const uint8_t *data, __m512i order)
{
    return _mm512_shuffle_epi8(_mm512_loadu_si512(data), order);
}

WIDE static inline __m512i wide_fold(__m512i sum, __m512i by, __m512i onto)
{
    enum { XOR_OF_THREE = 0x96 };
    return _mm512_ternarylogic_epi64(_mm512_clmulepi64_epi128(sum, by, 0x00),
                                     _mm512_clmulepi64_epi128(sum, by, 0x11), onto, XOR_OF_THREE);
}

/* size is a multiple of 64, and at least 256. */
WIDE static __m128i fold_wide(const crc_engine *engine, __m128i start, const uint8_t *data,
                              size_t size)
{
    const __m512i order = _mm512_broadcast_i32x4(byte_order(engine));
    const __m512i far = _mm512_broadcast_i32x4(load(engine->fold_256));
    const __m512i near = _mm512_broadcast_i32x4(load(engine->fold_64));
    __m512i sums[4];
    for (size_t i = 0; i < 4; i++)
        sums[i] = wide_term(data + 64 * i, order);
    sums[0] ^= _mm512_zextsi128_si512(start);
    size_t at = 256;
    for (; size - at >= 256; at += 256) {
#pragma GCC unroll 4
        for (size_t i = 0; i < 4; i++)
            sums[i] = wide_fold(sums[i], far, wide_term(data + at + 64 * i, order));
    }
    __m512i sum = sums[0];
    for (size_t i = 1; i < 4; i++)
        sum = wide_fold(sum, near, sums[i]);
    for (; at < size; at += 64)
        sum = wide_fold(sum, near, wide_term(data + at, order));
    return merge(engine, _mm512_extracti32x4_epi32(sum, 0), _mm512_extracti32x4_epi32(sum, 1),
                 _mm512_extracti32x4_epi32(sum, 2), _mm512_extracti32x4_epi32(sum, 3));
}

NARROW static void fold_blocks(const crc_engine *engine, const uint8_t *data, size_t size,
                               uint8_t *folded)
{
    const __m128i order = byte_order(engine);
    const __m128i start = _mm_shuffle_epi8(_mm_cvtsi64_si128((long long)engine->start), order);
    const __m128i sum = engine->path == CRC_CLMUL_512 && size >= 256
                            ? fold_wide(engine, start, data, size)
                            : fold_narrow(engine, start, data, size);
    _mm_storeu_si128((void *)folded, _mm_shuffle_epi8(sum, order));
}

#endif

size_t crc_fold(const crc_engine *engine, const uint8_t *data, size_t size,
                uint8_t folded[CRC_FOLDED_SIZE])
{
#ifdef __x86_64__
    if (engine->path != CRC_TABLES && size >= 64) {
        fold_blocks(engine, data, size - size % 64, folded);
        return size - size % 64;
    }
#else
    (void)engine, (void)data, (void)size, (void)folded;
#endif
    return 0;
}
