#ifndef SHARED_TUNE_H
#define SHARED_TUNE_H
#ifdef TUNING
#include <stdlib.h>
#define TUNE(name, value) (__extension__({ static int v_ = -999999; if (v_ == -999999) { const char *e_ = getenv("T_" #name); v_ = e_ ? atoi(e_) : (value); } v_; }))
#else
#define TUNE(name, value) (value)
#endif
#endif
