/* A small program with what the executable codecs model: calls, a jump table, pointers in data,
 * strings, exported names and unwind tables. It needs no C library, so it builds for any target,
 * and is never run. With NEW defined it gains code and data, which move all that follows. */
#include <stdint.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif
#define KEPT __attribute__((noinline))

typedef struct machine {
    uint32_t stack[16];
    uint32_t depth;
    const char *fault;
} machine;

typedef struct operation {
    const char *name;
    uint32_t (*run)(machine *self);
} operation;

EXPORT uint32_t run_program(const uint8_t *code, uint32_t size);
EXPORT const char *operation_name(uint32_t code);

#ifdef NEW
static volatile uint32_t overflows[5] = {1};
#endif
static volatile uint32_t pushes = 1;
static volatile uint32_t uses[32];

KEPT static uint32_t push(machine *self, uint32_t value)
{
#ifdef NEW
    if (self->depth >= 16) {
        self->fault = "the stack is full";
        return overflows[value % 5]++;
    }
#endif
    self->stack[self->depth++ % 16] = value;
    return pushes++;
}

KEPT static uint32_t pop(machine *self)
{
    if (self->depth > 0)
        return self->stack[--self->depth % 16];
    self->fault = "the stack is empty";
    return 0;
}

#ifdef NEW
#define ADDED(X) X(distance, 20, a > b ? a - b : b - a)
#else
#define ADDED(X)
#endif

#define OPERATIONS(X)                                                                              \
    X(add, 0, a + b)                                                                               \
    X(subtract, 1, a - b)                                                                          \
    X(multiply, 2, (a * b))                                                                        \
    X(divide, 3, b ? a / b : 0)                                                                    \
    X(modulo, 4, b ? a % b : a)                                                                    \
    ADDED(X)                                                                                       \
    X(both, 5, (a & b))                                                                            \
    X(either, 6, a | b)                                                                            \
    X(differ, 7, a ^ b)                                                                            \
    X(shift_left, 8, a << (b % 32))                                                                \
    X(shift_right, 9, a >> (b % 32))                                                               \
    X(least, 10, a < b ? a : b)                                                                    \
    X(most, 11, a < b ? b : a)                                                                     \
    X(equal, 12, a == b)                                                                           \
    X(below, 13, a < b)                                                                            \
    X(mean, 14, (a + b) / 2)                                                                       \
    X(hash, 15, (a ^ b) * 16777619U)

#define DEFINE(name, number, result)                                                               \
    EXPORT uint32_t name(machine *self);                                                           \
    uint32_t name(machine *self)                                                                   \
    {                                                                                              \
        const uint32_t b = pop(self);                                                              \
        const uint32_t a = pop(self);                                                              \
        uses[number]++;                                                                            \
        return push(self, result);                                                                 \
    }
OPERATIONS(DEFINE)

#define ROW(name, number, result) {#name, name},
static const operation operations[] = {OPERATIONS(ROW)};
enum { OPERATION_COUNT = sizeof operations / sizeof *operations };

const char *operation_name(uint32_t code)
{
    return operations[code % OPERATION_COUNT].name;
}

KEPT static uint32_t step(machine *self, uint32_t code)
{
    switch (code) {
    case 32:
        return push(self, 0);
    case 33:
        return push(self, ~pop(self));
    case 34:
        return push(self, self->depth);
    case 35:
        return pop(self) + 1;
    case 36:
        return push(self, pushes);
    case 37:
        return push(self, uses[pop(self) % 32]);
    default:
        return operations[code % OPERATION_COUNT].run(self);
    }
}

uint32_t run_program(const uint8_t *code, uint32_t size)
{
    static machine state;
    for (uint32_t i = 0; i < size && !state.fault; i++)
        step(&state, code[i]);
    return pop(&state);
}

/* A table of functions in the manner of Go's: a header, names, and offsets from text and names. */
#ifdef GO_TABLE
#define GO_NAME(name, number, result) ".Lname_" #name ": .asciz \"main." #name "\"\n"
#define GO_FUNCTION(name, number, result) ".long " #name " - .text, .Lname_" #name " - .Lnames\n"
#define GO_NAMES OPERATIONS(GO_NAME)
#define GO_FUNCTIONS OPERATIONS(GO_FUNCTION)
__asm__(".pushsection .gopclntab, \"a\"\n"
        ".balign 8\n"
        ".Ltable: .long 0xFFFFFFF1, 0x08010000\n"
        ".quad (.Lend - .Lfunctions) / 8, 0, .text, .Lnames - .Ltable\n"
        ".rept 4; .quad .Lfunctions - .Ltable; .endr\n"
        ".Lnames:\n" GO_NAMES ".balign 8\n"
        ".Lfunctions:\n" GO_FUNCTIONS ".Lend: .long 0\n"
        ".popsection\n");
#endif
