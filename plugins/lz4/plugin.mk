lz4_HEADER := lz4frame.h
lz4_LIBS := -llz4
