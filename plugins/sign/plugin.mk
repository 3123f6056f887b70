sign_HEADER := sodium.h
sign_LIBS := -lsodium
