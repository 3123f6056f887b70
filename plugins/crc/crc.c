#include "crc.h"

#include "fold.h"
#include "shared/bytes.h"

static uint64_t reflect(uint64_t value)
{
    value = (value & 0x5555555555555555) << 1 | (value >> 1 & 0x5555555555555555);
    value = (value & 0x3333333333333333) << 2 | (value >> 2 & 0x3333333333333333);
    value = (value & 0x0F0F0F0F0F0F0F0F) << 4 | (value >> 4 & 0x0F0F0F0F0F0F0F0F);
    return __builtin_bswap64(value);
}

/* Between a polynomial with x^63 on top and the register's layout. It is its own inverse. */
static uint64_t swap_layout(const crc_model *model, uint64_t value)
{
    return model->refin ? reflect(value) : __builtin_bswap64(value);
}

/* value * x^power, modulo the widened polynomial. */
static uint64_t times_x(const crc_model *model, uint64_t value, unsigned power)
{
    const uint64_t poly = model->poly << (64 - model->width);
    for (; power > 0; power--)
        value = value << 1 ^ (value >> 63 ? poly : 0);
    return value;
}

/* The factors for the low and the high half of 128 bits. A product of reflected operands comes
 * out one place off, which one power less makes up for. */
static void set_fold(const crc_model *model, uint64_t factors[2], unsigned bytes)
{
    const uint64_t lesser = times_x(model, 1, 8 * bytes - model->refin);
    const uint64_t greater = times_x(model, lesser, 64);
    factors[0] = model->refin ? reflect(greater) : lesser;
    factors[1] = model->refin ? reflect(lesser) : greater;
}

static uint64_t step(const crc_engine *engine, uint64_t crc, uint8_t byte)
{
    return crc >> 8 ^ engine->table[0][(crc ^ byte) & 0xFF];
}

void crc_init(crc_engine *engine, const crc_model *model, crc_path path)
{
    engine->model = *model;
    engine->path = path;
    engine->start = swap_layout(model, model->init << (64 - model->width));
    set_fold(model, engine->fold_16, 16);
    set_fold(model, engine->fold_64, 64);
    set_fold(model, engine->fold_256, 256);
    for (unsigned byte = 0; byte < 256; byte++)
        engine->table[0][byte] = swap_layout(model, times_x(model, swap_layout(model, byte), 8));
    for (unsigned zeros = 1; zeros < 8; zeros++)
        for (unsigned byte = 0; byte < 256; byte++)
            engine->table[zeros][byte] = step(engine, engine->table[zeros - 1][byte], 0);
}

static uint64_t update(const crc_engine *engine, uint64_t crc, const uint8_t *data, size_t size)
{
    for (; size >= 8; data += 8, size -= 8) {
        const uint64_t word = crc ^ load_le64(data);
        crc = 0;
#pragma GCC unroll 8
        for (unsigned i = 0; i < 8; i++)
            crc ^= engine->table[7 - i][word >> 8 * i & 0xFF];
    }
    for (size_t i = 0; i < size; i++)
        crc = step(engine, crc, data[i]);
    return crc;
}

uint64_t crc_compute(const crc_engine *engine, const uint8_t *data, size_t size)
{
    const crc_model *model = &engine->model;
    uint8_t folded[CRC_FOLDED_SIZE];
    const size_t taken = crc_fold(engine, data, size, folded);
    uint64_t crc = taken ? update(engine, 0, folded, sizeof folded) : engine->start;
    if (taken < size)
        crc = update(engine, crc, data + taken, size - taken);
    crc = swap_layout(model, crc);
    return (model->refout ? reflect(crc) : crc >> (64 - model->width)) ^ model->xorout;
}
