/* A plugin that copies its input and, by the macro that it is built with, has one fault. */
#include <downline/plugin.h>

#include <stdio.h>

#ifndef NAME
#define NAME "faulty"
#endif
#ifndef ABI
#define ABI DLN_PLUGIN_ABI
#endif

#ifdef MARKS_LOADING
__attribute__((constructor)) static void mark(void)
{
    FILE *marker = fopen("loaded", "w");
    if (marker)
        fclose(marker);
}
#endif

#ifdef NEEDS_HOST_SYMBOL
void symbol_of_the_host(void);
#endif

static dln_status copy(const dln_host *host, void *state, const uint8_t *data, size_t size,
                       uint32_t flags)
{
    (void)state;
#ifdef NEEDS_HOST_SYMBOL
    symbol_of_the_host();
#endif
#ifdef LOSES_DATA
    size -= size > 100;
#endif
    return host->emit(host, data, size, flags);
}

const dln_plugin *downline_plugin(void)
{
    static const dln_plugin plugin = {
        .abi = ABI,
        .struct_size = sizeof(dln_plugin),
        .name = NAME,
        .summary = "has a fault",
        .format_version = 1,
        .capabilities = DLN_CAP_CODEC,
        .encode = {.input = DLN_INPUT_STREAM, .push = copy},
        .decode = {.input = DLN_INPUT_STREAM, .push = copy},
    };
    return &plugin;
}
