/* Applies a patch. Build it with
 *
 *     cc apply.c $(pkg-config --cflags --libs downline) -o apply
 */
#include <downline/downline.h>

#include <stdio.h>

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("usage: apply OLD PATCH NEW\n", stderr);
        return 2;
    }
    dln_error error;
    if (dln_patch(argv[1], argv[2], argv[3], &error) == DLN_OK)
        return 0;
    fprintf(stderr, "apply: %s\n", error.message);
    return error.status == DLN_WRONG_OLD ? 3 : 1;
}
