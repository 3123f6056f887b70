aead_HEADER := sodium.h
aead_LIBS := -lsodium
