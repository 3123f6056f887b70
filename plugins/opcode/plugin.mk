opcode_LIBS := -lm
