reed-solomon_HEADER := fec.h
reed-solomon_LIBS := -lfec -lm
