/* The x86 length decoder, held against Zydis. */
#include <dlfcn.h>
#include <stdio.h>

#include <Zydis/Zydis.h>

#include "shared/isa/x86.h"
#include "support/support.h"

static bool ask_zydis(x86_mode mode, dln_bytes code, ZydisDecodedInstruction *insn)
{
    static const ZydisMachineMode machines[] = {
        ZYDIS_MACHINE_MODE_LEGACY_16, ZYDIS_MACHINE_MODE_LEGACY_32, ZYDIS_MACHINE_MODE_LONG_64};
    static const ZydisStackWidth widths[] = {ZYDIS_STACK_WIDTH_16, ZYDIS_STACK_WIDTH_32,
                                             ZYDIS_STACK_WIDTH_64};
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, machines[mode], widths[mode]);
    if (ZYAN_FAILED(ZydisDecoderDecodeInstruction(&decoder, NULL, code.data, code.size, insn)))
        return false;
    /* Left out on purpose: vector prefixes in DOS code, and the Xeon Phi's own instructions. */
    return (mode != X86_16 || insn->encoding <= ZYDIS_INSTRUCTION_ENCODING_3DNOW) &&
           insn->meta.isa_ext != ZYDIS_ISA_EXT_KNC && insn->meta.isa_ext != ZYDIS_ISA_EXT_KNCE &&
           insn->meta.isa_ext != ZYDIS_ISA_EXT_KNCV;
}

static bool agrees(x86_insn ours, const ZydisDecodedInstruction *theirs)
{
    const bool relative = theirs->raw.imm[0].is_relative;
    const bool rip = !relative && (theirs->attributes & ZYDIS_ATTRIB_IS_RELATIVE);
    const unsigned disp_at = (unsigned)(ours.length - ours.imm_size - ours.disp_size);
    /* XBEGIN shares its opcode with MOV, and is not taken for a branch. */
    return ours.length == theirs->length && ours.disp_size == theirs->raw.disp.size / 8 &&
           (!ours.disp_size || disp_at == theirs->raw.disp.offset) && !(ours.flags & X86_INVALID) &&
           !(ours.flags & X86_RIP_RELATIVE) == !rip &&
           (!(ours.flags & X86_BRANCH) == !relative || theirs->mnemonic == ZYDIS_MNEMONIC_XBEGIN);
}

/* Returns how many instructions Zydis knew. */
static size_t sweep(x86_mode mode, dln_bytes code)
{
    size_t known = 0;
    for (size_t at = 0; at < code.size;) {
        const dln_bytes rest = {code.data + at, code.size - at};
        const x86_insn ours = x86_decode(rest.data, rest.size, mode);
        const x86_insn general = x86_decode_general(rest.data, rest.size, mode);
        ZydisDecodedInstruction theirs;
        if (memcmp(&ours, &general, sizeof ours) != 0)
            fail_msg("%d-bit code at %zu: the shortcut differs", 16 << mode, at);
        if (ask_zydis(mode, rest, &theirs)) {
            if (!agrees(ours, &theirs))
                fail_msg("%d-bit %s at %zu: %u bytes, not %u", 16 << mode,
                         ZydisMnemonicGetString(theirs.mnemonic), at, ours.length, theirs.length);
            known++;
        }
        assert_in_range(ours.length, 1, rest.size);
        at += ours.length;
    }
    return known;
}

static void sweep_in_every_mode(buffer code)
{
    for (x86_mode mode = X86_16; mode <= X86_64; mode++)
        assert_true(sweep(mode, buffer_bytes(&code)) > code.size / 20);
    buffer_free(&code);
}

/* On an x86 machine it has compiled code, and hand-written vector code up to AVX-512. */
static void the_c_library_decodes_alike(void **state)
{
    (void)state;
    Dl_info library;
    assert_true(dladdr(stdout, &library));
    sweep_in_every_mode(read_file(library.dli_fname));
}

static void a_dos_program_decodes_alike(void **state)
{
    (void)state;
    sweep_in_every_mode(read_file(build_path("tests/dos/OLD.com").text));
}

/* Noise reaches the rare opcodes once it is sown with prefixes and escapes. */
static void noise_decodes_alike(void **state)
{
    (void)state;
    static const uint8_t leads[] = {0x0F, 0x0F, 0x0F, 0x38, 0x3A, 0x48, 0x62,
                                    0x66, 0x67, 0x8F, 0xC4, 0xC5, 0xF2, 0xF3};
    rng random = {86};
    buffer code = random_bytes(1, 1 << 20);
    for (size_t at = 0; at < code.size; at += 1 + rng_below(&random, 4))
        code.data[at] = leads[rng_below(&random, sizeof leads)];
    sweep_in_every_mode(code);
}

static void a_cut_instruction_is_one_invalid_byte(void **state)
{
    (void)state;
    static const uint8_t store[] = {0x48, 0xC7, 0x05, 1, 2, 3, 4, 5, 6, 7, 8};
    assert_int_equal(x86_decode(store, sizeof store, X86_64).length, sizeof store);
    for (size_t size = 1; size < sizeof store; size++) {
        const x86_insn insn = x86_decode(store, size, X86_64);
        assert_int_equal(insn.flags, X86_INVALID);
        assert_int_equal(insn.length, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_c_library_decodes_alike),
        cmocka_unit_test(a_dos_program_decodes_alike),
        cmocka_unit_test(noise_decodes_alike),
        cmocka_unit_test(a_cut_instruction_is_one_invalid_byte),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
