/* Numbers the places at which a copy may start or end, so that its size counts instructions. */
#ifndef EXEDELTA_MODEL_GRID_H
#define EXEDELTA_MODEL_GRID_H

#include "x86-exedelta/model/fields.h"

/* The places are the starts of old instructions and the ends of the regions that hold them. */
typedef struct grid {
    const exe_layout *layout;
    uint64_t *places; /* a bit for each offset from `first` */
    uint32_t *before; /* how many places precede each word of them */
    uint64_t first;
    size_t word_count;
} grid;

dln_status grid_create(const dln_host *host, const exe_layout *layout, bitmap starts, grid *self);
void grid_release(const dln_host *host, grid *self);

/* How many places lie before an offset. */
uint64_t grid_number(const grid *self, uint64_t offset);

/* The offset of a place; UINT64_MAX if there are not that many. */
uint64_t grid_offset(const grid *self, uint64_t number);

#endif
