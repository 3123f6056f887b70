xz_HEADER := lzma.h
xz_LIBS := -llzma
