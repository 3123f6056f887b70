link_HEADER := xxhash.h
