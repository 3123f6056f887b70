zstd_HEADER := zstd.h
zstd_LIBS := -lzstd
