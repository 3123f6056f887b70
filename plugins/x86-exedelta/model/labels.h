/* The numbers that set the model's contexts apart. Their values are part of the format. */
#ifndef EXEDELTA_MODEL_LABELS_H
#define EXEDELTA_MODEL_LABELS_H

/* The kinds of decision. */
typedef enum topic {
    ABOUT_LAYOUT,
    ABOUT_GAP,
    ABOUT_COPY_TRACK,
    ABOUT_COPY_SKIP,
    ABOUT_COPY_SIZE,
    ABOUT_OVERRIDE,
    ABOUT_STRETCH_MISS,
    ABOUT_INSTRUCTION_MISS,
    ABOUT_SAME_HEAD,
    ABOUT_UPPER_BYTES,
    ABOUT_OPERAND_MOVED,
    ABOUT_OPERAND_IS_FIELD,
    ABOUT_OPERAND_GUESS,
    ABOUT_TARGET_ZONE,
    ABOUT_WORD_MISS,
    ABOUT_WORD_RULE,
    ABOUT_WORD_IS_FIELD,
    ABOUT_BLOCK,
    ABOUT_FAR_POINTER,
    ABOUT_ROW_MISS,
    ABOUT_ROW_GUESS,
    ABOUT_ROW_NUMBER,
    ABOUT_FUNCTION_END,
    ABOUT_FRAME_STEP,
    ABOUT_FRAME_BYTE,
    ABOUT_RELOCATED
} topic;

typedef enum target_kind {
    TARGET_CALL,
    TARGET_JUMP,
    TARGET_SHORT_JUMP,
    TARGET_DATA,    /* from code */
    TARGET_POINTER, /* from data */
    TARGET_CASE,    /* from a jump table */
    TARGET_ROW,     /* from another table */
    TARGET_KIND_COUNT
} target_kind;

/* The uses of code_choice. The first ones are for the kinds of target. */
typedef enum choice_label {
    CHOOSE_WORD = TARGET_KIND_COUNT,
    CHOOSE_NAME,
    CHOOSE_SYMBOL_TYPE,
    CHOOSE_SYMBOL_ADDRESS,
    CHOOSE_SYMBOL_VALUE,
    CHOOSE_SYMBOL_SIZE,
    CHOOSE_VERSION,
    CHOOSE_HASH_HEADER,
    CHOOSE_SITE,
    CHOOSE_SYMBOL_SITE,
    CHOOSE_RELOCATION_TYPE,
    CHOOSE_RELOCATION_SYMBOL,
    CHOOSE_ADDEND,
    CHOOSE_FUNCTION,
    CHOOSE_FUNCTION_END,
    CHOOSE_HANDLER,
    CHOOSE_CIE,
    CHOOSE_FRAME_STEP,
    CHOOSE_FRAME_OFFSET,
    CHOICE_COUNT
} choice_label;

/* The uses of remember(): what is kept, and under what. */
enum {
    KEPT_X86_TARGET = 3, /* a new target, under the old one */
    KEPT_SEGMENT,        /* likewise a DOS segment, */
    KEPT_SEGMENT_ONCE,   /* and one that has yet to be confirmed */
    KEPT_NEXT_POINTER,   /* under the pointer before it */
    KEPT_A64_TARGET,
    KEPT_SECTION, /* a symbol's, under its old one */
    KEPT_VERSION, /* likewise */
    KEPT_UNWIND,  /* a record, under its function's prologue */
    KEPT_CIE      /* its new offset, under the old one */
};

#endif
