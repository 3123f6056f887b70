/* Preloaded into a program, kills it just before its Nth call that changes a file or sends on a
 * socket, where N is $KILL_AT. Counting N up visits every state that a crash can leave. */
#include <dlfcn.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/types.h>

static void step(void)
{
    static atomic_long calls;
    const char *limit = getenv("KILL_AT");
    if (limit && ++calls == strtol(limit, NULL, 10))
        (void)raise(SIGKILL);
}

/* The function gets its real name from the assembler, so that it need not match any header. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define COUNTED(type, name, parameters, arguments)                                                 \
    __attribute__((visibility("default"))) type counted_##name parameters __asm__(#name);          \
    type counted_##name parameters                                                                 \
    {                                                                                              \
        type(*real) parameters = NULL;                                                             \
        const void *symbol = dlsym(RTLD_NEXT, #name);                                              \
        memcpy(&real, &symbol, sizeof real);                                                       \
        step();                                                                                    \
        return real arguments;                                                                     \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

COUNTED(ssize_t, write, (int fd, const void *data, size_t size), (fd, data, size))
COUNTED(ssize_t, send, (int fd, const void *data, size_t size, int flags), (fd, data, size, flags))
COUNTED(int, fsync, (int fd), (fd))
COUNTED(int, link, (const char *from, const char *to), (from, to))
COUNTED(int, rename, (const char *from, const char *to), (from, to))
COUNTED(int, renameat, (int a, const char *from, int b, const char *to), (a, from, b, to))
COUNTED(int, unlinkat, (int folder, const char *name, int flags), (folder, name, flags))

/* The ledger's transactions begin and end with this. */
COUNTED(int, sqlite3_exec, (void *database, const char *sql, void *read, void *context, char **why),
        (database, sql, read, context, why))
