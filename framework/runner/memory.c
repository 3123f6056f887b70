#include "runner/memory.h"

#include <stdlib.h>
#include <sys/mman.h>

/* The sanitizer guards only what comes from malloc. */
#if defined(__SANITIZE_ADDRESS__)
#define CHECKED_HEAP 1
#elif defined(__has_feature)
#define CHECKED_HEAP __has_feature(address_sanitizer)
#else
#define CHECKED_HEAP 0
#endif

enum { ALIGNMENT = 64, MAPPED_FROM = CHECKED_HEAP ? 32 << 20 : 64 << 10, HUGE_PAGE = 2 << 20 };

typedef struct block {
    struct block *next;
    void *data;
    size_t size;
    void *mapping; /* NULL if data is from the heap */
    size_t mapping_size;
} block;

static bool map_block(block *self)
{
    /* One fault on a huge page costs less than half of its small ones. It needs
     * alignment. Small pages are cheapest when mapped all at once. */
    const bool is_huge = self->size > HUGE_PAGE / 2;
    const size_t huge_size = (self->size + HUGE_PAGE / 2) / HUGE_PAGE * HUGE_PAGE;
    self->mapping_size = is_huge ? MAX(self->size, huge_size) + HUGE_PAGE : self->size;
    self->mapping = mmap(NULL, self->mapping_size, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | (is_huge ? 0 : MAP_POPULATE), -1, 0);
    if (self->mapping == MAP_FAILED)
        return false;
    self->data = (uint8_t *)self->mapping + (is_huge ? -(uintptr_t)self->mapping % HUGE_PAGE : 0);
    if (is_huge)
        madvise(self->data, huge_size, MADV_HUGEPAGE);
    return true;
}

static block *new_block(size_t size)
{
    block *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->size = size;
    if (size >= MAPPED_FROM) {
        if (map_block(self))
            return self;
    } else if (posix_memalign(&self->data, ALIGNMENT, MAX(size, 1)) == 0) {
        memset(self->data, 0, size);
        return self;
    }
    free(self);
    return NULL;
}

static void free_block(block *self)
{
    if (self->mapping)
        munmap(self->mapping, self->mapping_size);
    else
        free(self->data);
    free(self);
}

void memory_init(memory_pool *self, uint64_t limit)
{
    *self = (memory_pool){.lock = PTHREAD_MUTEX_INITIALIZER, .limit = MIN(limit, PTRDIFF_MAX)};
}

void memory_free_all(memory_pool *self)
{
    while (self->blocks)
        memory_release(self, self->blocks->data);
    pthread_mutex_destroy(&self->lock);
}

bool memory_charge(memory_pool *self, uint64_t size)
{
    pthread_mutex_lock(&self->lock);
    const bool fits = size <= self->limit - self->used;
    if (fits)
        self->used += size;
    else
        self->refused = size;
    self->peak = MAX(self->peak, self->used);
    pthread_mutex_unlock(&self->lock);
    return fits;
}

void *memory_alloc(memory_pool *self, size_t count, size_t size)
{
    uint64_t total = 0;
    if (__builtin_mul_overflow(count, size, &total))
        total = UINT64_MAX;
    if (!memory_charge(self, total))
        return NULL;
    block *added = new_block((size_t)total);

    pthread_mutex_lock(&self->lock);
    if (added) {
        added->next = self->blocks;
        self->blocks = added;
    } else {
        self->used -= total;
        self->refused = total;
    }
    pthread_mutex_unlock(&self->lock);
    return added ? added->data : NULL;
}

void memory_release(memory_pool *self, void *memory)
{
    pthread_mutex_lock(&self->lock);
    block **place = &self->blocks;
    while (*place && (*place)->data != memory)
        place = &(*place)->next;
    block *found = *place;
    if (found) {
        *place = found->next;
        self->used -= found->size;
    }
    pthread_mutex_unlock(&self->lock);
    if (found)
        free_block(found);
}
