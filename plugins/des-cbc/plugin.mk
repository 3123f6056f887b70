des-cbc_HEADER := nettle/des.h
des-cbc_LIBS := -lnettle
