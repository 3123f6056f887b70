/* The layout of an MZ program, plain or as mzhdr filters it. */
#include "shared/exe/mz.h"
#include "shared/exe/parsers.h"

#define SEGMENT_SIZE 0x10000U

bool exe_parse_dos(const uint8_t *data, exe_layout *layout)
{
    mz_file file;
    if (!mz_parse(data, (size_t)layout->file_size, &file) || !file.image.size)
        return false;
    layout->format = EXE_DOS;
    layout->isa = EXE_8086;
    exe_add(layout, EXE_BYTES, "header", SIZE_MAX, 0, file.image.at, EXE_UNLOADED);
    exe_add(layout, EXE_CODE, "code", SIZE_MAX, file.image.at, file.image.size, 0);
    exe_add(layout, EXE_BYTES, "trailer", SIZE_MAX, file.trailer.at, file.trailer.size,
            EXE_UNLOADED);
    /* Variables and the stack follow the image. */
    exe_add(layout, EXE_BSS, "bss", SIZE_MAX, 0, SEGMENT_SIZE, file.image.size);
    return true;
}

void exe_split_code(exe_layout *layout, uint32_t data_start)
{
    const uint32_t segment = data_start - data_start % MZ_PARAGRAPH;
    if (data_start > layout->code_end)
        return;
    exe_carve(layout, EXE_DATA, "data", data_start, EXE_MAX_SIZE / 2);
    exe_measure(layout);
    if (layout->format != EXE_DOS)
        return;
    layout->anchors[0] = (exe_anchor){segment, segment, segment + SEGMENT_SIZE - 1};
    layout->anchor_count = 1;
}
