/* The crc plugin against ISA-L's CRC-32, on a record of 256 KiB that is in the cache. */
#include <isa-l/crc.h>
#include <stdio.h>

#include "base/machine.h"
#include "pipeline/pipeline.h"
#include "support/random.h"

enum { RECORD_SIZE = 256 << 10, RECORDS = 16, ROUNDS = 301 };

static _Alignas(64) uint8_t record[RECORD_SIZE], plugin_memory[64 << 10];
static uint32_t ours;

static void *lend_memory(const dln_host *host, size_t count, size_t size)
{
    (void)host;
    return count * size <= sizeof plugin_memory ? plugin_memory : NULL;
}

static dln_status keep_crc(const dln_host *host, const uint8_t *data, size_t size, uint32_t flags)
{
    (void)host;
    if (flags & DLN_END_RECORD)
        ours = size == 4 ? load_le32(data) : 0;
    return DLN_OK;
}

typedef uint32_t peer_crc(uint32_t start, const unsigned char *data, uint64_t size);

/* Returns whether the two agree. */
static bool race(const stage *crc, const char *path, uint32_t cpu, peer_crc *peer)
{
    const dln_host host = {
        .cpu = cpu, .options = crc->values, .emit = keep_crc, .alloc = lend_memory};
    const dln_coder *coder = &crc->plugin->encode;
    void *state = NULL;
    if (coder->open(&host, &state) != DLN_OK)
        return false;
    uint64_t best[2] = {UINT64_MAX, UINT64_MAX};
    uint32_t theirs = 0;
    for (size_t round = 0; round < 2 * ROUNDS; round++) {
        const uint64_t start = machine_nanoseconds();
        for (size_t i = 0; i < RECORDS; i++) {
            if (round % 2)
                theirs = peer(0, record, RECORD_SIZE);
            else
                coder->push(&host, state, record, RECORD_SIZE, DLN_END_RECORD);
        }
        const uint64_t elapsed = machine_nanoseconds() - start;
        best[round % 2] = MIN(best[round % 2], elapsed);
    }
    const double bytes = (double)RECORDS * RECORD_SIZE;
    printf("  %-16s %5.1f GB/s, ISA-L %5.1f GB/s: %.2f\n", path, bytes / (double)best[0],
           bytes / (double)best[1], (double)best[1] / (double)best[0]);
    return ours == theirs;
}

/* What both would do on a processor without AVX-512. ISA-L exports this path, undeclared. It runs
 * first, as ISA-L's AVX-512 code leaves the registers in a state that slows SSE code. */
#ifdef __x86_64__
peer_crc crc32_gzip_refl_by8_02;

static bool race_narrow(const stage *crc)
{
    return !(machine_cpu() & DLN_CPU_AVX512) ||
           race(crc, "without AVX-512", machine_cpu() & ~(uint32_t)DLN_CPU_AVX512,
                crc32_gzip_refl_by8_02);
}
#else
static bool race_narrow(const stage *crc)
{
    (void)crc;
    return true;
}
#endif

int main(void)
{
    rng_fill(&(rng){1}, record, sizeof record);
    stage crc = {0};
    dln_error error = {.message = "the two CRCs differ"};
    printf("CRC-32 on 256 KiB records, best of %d rounds\n", ROUNDS);
    const bool done = pipeline_load_stage(&crc, "crc", &(config){0}, &error) == DLN_OK &&
                      race_narrow(&crc) &&
                      race(&crc, "fastest path", machine_cpu(), crc32_gzip_refl) &&
                      race(&crc, "plain C", 0, crc32_gzip_refl);
    if (!done)
        fprintf(stderr, "%s\n", error.message);
    stage_free(&crc);
    return !done;
}
