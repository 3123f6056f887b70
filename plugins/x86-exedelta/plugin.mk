x86-exedelta_HEADER := divsufsort.h
x86-exedelta_LIBS := -ldivsufsort
