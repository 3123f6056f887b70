/* .gnu.hash follows from four numbers and the names of the dynamic symbols. */
#include "x86-exedelta/tables/names.h"
#include "x86-exedelta/tables/rows.h"
#include "x86-exedelta/tables/tables.h"

enum { BUCKETS, FIRST_SYMBOL, BLOOM_WORDS, BLOOM_SHIFT, HEADER_WORDS };

static void set_bloom_bit(uint8_t *word, uint32_t bit)
{
    word[bit / 8] |= (uint8_t)(1U << bit % 8);
}

static void derive(const model *m, const uint32_t *header, source symbols, cursor out)
{
    const size_t word = exe_pointer_size(m->new.layout);
    const size_t row_size = exe_symbol_size(m->new.layout);
    const uint32_t bits = 8 * (uint32_t)word;
    uint8_t *buckets = out.bytes + header[BLOOM_WORDS] * word;
    uint8_t *link = buckets + 4 * (size_t)header[BUCKETS];
    name_table names = new_names(m, EXE_DYNSTR);
    uint32_t last_bucket = UINT32_MAX;

    memset(out.bytes, 0, out.left);
    for (size_t row = header[FIRST_SYMBOL];
         row < symbols.left / row_size && out.bytes + out.left - link >= 4; row++, link += 4) {
        const uint32_t hash = name_hash(name_at(&names, load_le32(symbols.bytes + row * row_size)));
        const uint32_t bucket = hash % header[BUCKETS];
        uint8_t *bloom = out.bytes + (hash / bits & (header[BLOOM_WORDS] - 1)) * word;
        set_bloom_bit(bloom, hash % bits);
        set_bloom_bit(bloom, (hash >> header[BLOOM_SHIFT] % 32) % bits);
        /* The low bit marks the last symbol of a bucket. */
        if (bucket == last_bucket)
            link[-4] &= 0xFE;
        else
            store_le32(buckets + 4 * (size_t)bucket, (uint32_t)row);
        store_le32(link, hash | 1);
        last_bucket = bucket;
    }
}

dln_status code_gnu_hash(model *m, cursor *at, source old)
{
    uint32_t header[HEADER_WORDS];
    if (at->left < sizeof header)
        return DLN_OK;
    for (size_t i = 0; i < HEADER_WORDS; i++) {
        const uint32_t was = old.left >= sizeof header ? load_le32(old.bytes + 4 * i) : 0;
        header[i] = CODE_NEAR(m, ABOUT_ROW_NUMBER, load_le32(at->truth),
                              i == BUCKETS ? m->symbols.buckets : was, CHOOSE_HASH_HEADER);
        store_le32(at->bytes, header[i]);
        cursor_skip(at, 4);
    }
    const uint64_t size = (uint64_t)header[BLOOM_WORDS] * exe_pointer_size(m->new.layout) +
                          4 * (uint64_t)header[BUCKETS];
    if (header[BUCKETS] && header[BLOOM_WORDS] && size <= at->left) {
        derive(m, header, new_source_of(m, exe_find_kind(m->new.layout, EXE_DYNSYM)), *at);
        confirm_derived(m, at);
    }
    return DLN_OK;
}
