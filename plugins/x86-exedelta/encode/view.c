#include "x86-exedelta/encode/view.h"

#include "x86-exedelta/model/a64_fields.h"
#include "x86-exedelta/model/survey.h"
#include "x86-exedelta/model/x86_fields.h"

#define ALL_BITS 31
#define LOCAL_REACH 2048U

typedef struct scanner {
    view *view;
    image file;
    landmarks marks;
} scanner;

static uint32_t offset_of(const scanner *self, source at)
{
    return (uint32_t)(at.bytes - self->view->raw.data);
}

static dln_status add_field(scanner *self, source at, unsigned skipped, uint32_t mask,
                            uint32_t target, bool sure)
{
    view *file = self->view;
    if (!file->unmasked)
        APPEND(file->host, &file->fields,
               (field){offset_of(self, at) + skipped, mask,
                       MIN(target, LOCAL_TARGET) & LOCAL_TARGET, sure});
    return DLN_OK;
}

static uint32_t jump_target(source code, uint32_t target)
{
    return target - code.address + LOCAL_REACH < 2 * LOCAL_REACH ? LOCAL_TARGET : target;
}

static dln_status scan_word(scanner *self, source word, uint32_t table)
{
    const exe_layout *layout = self->file.layout;
    const unsigned rules = word_rules(layout, word, table);
    if (!rules)
        return DLN_OK;
    const field_rule rule = (field_rule)__builtin_ctz(rules);
    const field_place place = {.address = table, .size = 4};
    return add_field(self, word, 0, UINT32_MAX,
                     field_target(layout, rule, place, load_le32(word.bytes)),
                     rule == RULE_ABSOLUTE);
}

static dln_status scan_x86_operands(scanner *self, source code, x86_insn insn)
{
    if (x86_is_far(insn)) {
        const unsigned head = x86_head_size(insn);
        return add_field(self, code, head, UINT32_MAX, far_target(load_le32(code.bytes + head)),
                         true);
    }
    for (x86_slot slot = SLOT_DISP; slot < SLOT_COUNT; slot++) {
        if (!x86_operand_size(insn, slot))
            continue;
        const x86_field found = x86_read_field(&self->file, code, insn, slot);
        if (found.rule != RULE_NONE)
            TRY(add_field(self, code, found.place.at, field_mask(found.place.size),
                          x86_is_jump(insn) ? jump_target(code, found.target) : found.target,
                          rule_is_sure(found.rule) ||
                              (slot == SLOT_DISP && insn.flags & X86_DIRECT)));
    }
    return DLN_OK;
}

static dln_status scan_x86(scanner *self, source code)
{
    const x86_mode mode = x86_mode_of(self->file.layout->isa);
    while (code.left) {
        bitmap_add(self->view->starts, offset_of(self, code));
        if (at_embedded_word(self->file.layout, code)) {
            TRY(scan_word(self, code, 0));
            source_skip(&code, 4);
            continue;
        }
        const x86_insn insn = x86_decode(code.bytes, code.left, mode);
        if (x86_may_hold_field(insn, mode))
            TRY(scan_x86_operands(self, code, insn));
        source_skip(&code, insn.length);
    }
    return DLN_OK;
}

static dln_status scan_a64(scanner *self, source code)
{
    a64_pages pages = {0};
    for (; code.left >= 4; source_skip(&code, 4)) {
        uint32_t target;
        const a64_form form = a64_read_field(&pages, code, &target);
        bitmap_add(self->view->starts, offset_of(self, code));
        if (at_embedded_word(self->file.layout, code))
            TRY(scan_word(self, code, 0));
        else if (form != A64_PLAIN)
            TRY(add_field(self, code, 0, a64_mask(form),
                          a64_is_jump(form) ? jump_target(code, target) : target, true));
        a64_track(&pages, load_le32(code.bytes), code.address);
    }
    return DLN_OK;
}

static dln_status scan_data(scanner *self, source data)
{
    uint32_t table = data.address;
    for (source_skip(&data, -data.address % 4); data.left >= 4; source_skip(&data, 4)) {
        table = bitmap_has(self->marks.entries, data.address) ? data.address : table;
        TRY(scan_word(self, data, table));
    }
    return DLN_OK;
}

static dln_status scan_dos_data(scanner *self, source data)
{
    for (; data.left >= 4; source_skip(&data, 1)) {
        if (!is_relocated(&self->file, data.address + 2))
            continue;
        TRY(add_field(self, data, 0, UINT32_MAX, far_target(load_le32(data.bytes)), true));
        source_skip(&data, 3);
    }
    return DLN_OK;
}

static dln_status scan_region(scanner *self, const exe_region *region)
{
    const exe_isa isa = self->file.layout->isa;
    if (region->kind != EXE_CODE && region->kind != EXE_DATA)
        return DLN_OK;
    const source start = source_in(self->view->raw.data, region, region->offset);
    if (!has_instructions(self->view, region))
        return isa == EXE_8086 ? scan_dos_data(self, start) : scan_data(self, start);
    bitmap_add(self->view->starts, (uint32_t)region->offset);
    bitmap_add(self->view->starts, (uint32_t)exe_region_end(region));
    dln_status (*const scan)(scanner *, source) = isa_is_x86(isa) ? scan_x86 : scan_a64;
    source first = start;
    source second = start;
    first.left = (size_t)(survey_seam(self->view->raw.data, region) - region->offset);
    source_skip(&second, first.left);
    TRY(scan(self, first));
    return scan(self, second);
}

static void write_field(view *self, field place, uint32_t bits)
{
    uint8_t *site = self->masked + place.site;
    store_le32(site, (load_le32(site) & ~place.mask) | (bits & place.mask));
}

dln_status view_open(void *argument)
{
    view *self = argument;
    const exe_layout *layout = self->layout;
    self->bytes = self->raw.data;
    self->own_size = self->raw.size;
    if (layout->format == EXE_RAW)
        return DLN_OK;

    scanner scan = {self, {.layout = layout}, {{0}, {0}, {0}, {0}}};
    if (layout->isa != EXE_NO_ISA)
        TRY(bitmap_create(self->host, &self->starts, self->raw.size + 64, ALL_BITS));
    TRY(survey_relocations(self->host, self->raw, &scan.file));
    TRY(landmarks_create(self->host, layout, (mark_bits){ALL_BITS, ALL_BITS}, &scan.marks));
    TRY(survey_code(self->host, self->raw.data, &scan.file, &scan.marks));
    for (unsigned i = 0; i < layout->region_count; i++)
        TRY(scan_region(&scan, &layout->regions[i]));
    landmarks_release(self->host, &scan.marks);
    release(self->host, scan.file.relocated.words);

    if (self->unmasked)
        return DLN_OK;

    ALLOCATE(self->host, self->masked, self->raw.size + sizeof(uint32_t));
    self->bytes = memcpy(self->masked, self->raw.data, self->raw.size);
    for (size_t i = 0; i < self->fields.count; i++)
        write_field(self, self->fields.items[i], 0);
    return DLN_OK;
}

void view_show_targets(view *self, const address_map *map)
{
    for (size_t i = 0; i < self->fields.count; i++) {
        const field place = self->fields.items[i];
        if (place.target == LOCAL_TARGET)
            continue;
        const uint32_t target = map ? map_address(map, place.target) : place.target;
        write_field(self, place, target << __builtin_ctz(place.mask));
    }
}

dln_status view_append(view *self, dln_bytes new, size_t batch_size)
{
    if (!new.size || new.size / batch_size >= EXE_MAX_REGIONS - 1)
        return DLN_OK;
    ALLOCATE(self->host, self->longer_layout, 1);
    ALLOCATE(self->host, self->masked, self->raw.size + new.size);
    exe_layout *layout = self->longer_layout;
    *layout = *self->layout;
    for (size_t at = 0; at < new.size; at += batch_size)
        layout->regions[layout->region_count++] =
            (exe_region){.offset = self->own_size + at,
                         .size = MIN(batch_size, new.size - at),
                         .kind = EXE_BYTES};
    if (self->raw.size)
        memcpy(self->masked, self->raw.data, self->raw.size);
    memcpy(self->masked + self->raw.size, new.data, new.size);
    self->layout = layout;
    self->raw = (dln_bytes){self->masked, self->raw.size + new.size};
    self->bytes = self->masked;
    return DLN_OK;
}

void view_close(view *self)
{
    release(self->host, self->longer_layout);
    release(self->host, self->masked);
    release(self->host, self->starts.words);
    release(self->host, self->fields.items);
}
