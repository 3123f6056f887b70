/* A small program for `make demo`. Its second version, built with -DVERSION=2, adds a function in
 * the middle, so that most addresses after it move. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef VERSION
#define VERSION 1
#endif

typedef struct unit {
    const char *name;
    void (*show)(double bytes);
} unit;

static void show_bits(double bytes)
{
    printf("%.0f bits\n", 8 * bytes);
}

#if VERSION > 1
static void show_bus_time(double bytes)
{
    printf("%.1f ms on a MIL-STD-1553 bus\n", bytes / 2 * 0.020);
}
#endif

static void show_cards(double bytes)
{
    printf("%.1f punched cards\n", bytes / 80);
}

static void show_modem_time(double bytes)
{
    for (int baud = 1200; baud <= 9600; baud *= 8)
        printf("%.1f s at %d baud\n", bytes * 10 / baud, baud);
}

static const unit units[] = {
    {"bits", show_bits},
#if VERSION > 1
    {"bus", show_bus_time},
#endif
    {"cards", show_cards},
    {"modem", show_modem_time},
};

int main(int argc, char **argv)
{
    const double bytes = argc > 1 ? strtod(argv[1], NULL) : 65536;
    printf("units %d.0: %.0f bytes are\n", VERSION, bytes);
    for (size_t i = 0; i < sizeof units / sizeof units[0]; i++) {
        if (argc < 3 || strcmp(argv[2], units[i].name) == 0)
            units[i].show(bytes);
    }
    return 0;
}
