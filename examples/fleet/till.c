/* The program that the fleet demo keeps up to date. Each -DVERSION from 1 to 4 adds a feature. */
#include <stdio.h>

#ifndef VERSION
#define VERSION 4
#endif

int main(void)
{
    long cents = 1250;
    printf("till 1.%d:", VERSION);
#if VERSION >= 2
    printf(" %ld.%02ld less 10%%", cents / 100, cents % 100);
    cents -= cents / 10;
#endif
#if VERSION >= 3
    printf(", plus tax");
    cents += cents / 5;
#endif
#if VERSION >= 4
    printf(", rounded");
    cents = (cents + 50) / 100 * 100;
#endif
    printf(" = %ld.%02ld\n", cents / 100, cents % 100);
    return 0;
}
