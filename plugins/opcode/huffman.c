/* Huffman's algorithm in place, by the method of Moffat and Katajainen. */
#include "huffman.h"

#include <stdlib.h>

static int compare_upward(const void *left, const void *right)
{
    const tally_entry *a = left;
    const tally_entry *b = right;
    return a->value == b->value ? tally_compare_values(a, b) : -tally_compare_values(a, b);
}

/* Inner nodes come out in order of weight, as the leaves are, and take the places of used leaves.
 * Once a node has a parent, its place holds the parent's number. */
static void build_tree(tally_entry *nodes, size_t count)
{
    size_t leaf = 0;
    size_t inner = 0;
    for (size_t parent = 0; parent < count - 1; parent++) {
        uint64_t weight = 0;
        for (int child = 0; child < 2; child++) {
            if (leaf < count && (inner == parent || nodes[leaf].value <= nodes[inner].value)) {
                weight += nodes[leaf++].value;
            } else {
                weight += nodes[inner].value;
                nodes[inner++].value = parent;
            }
        }
        nodes[parent].value = weight;
    }
}

/* Whatever room the inner nodes leave at a depth goes to the heaviest leaves that remain. */
static void place_leaves(tally_entry *nodes, size_t count)
{
    size_t inner = count - 1;
    nodes[inner - 1].value = 0;
    for (size_t i = inner - 1; i-- > 0;)
        nodes[i].value = nodes[nodes[i].value].value + 1;
    for (size_t depth = 0, room = 1, leaf = count; room; depth++) {
        size_t taken = 0;
        for (; inner && nodes[inner - 1].value == depth; inner--)
            taken++;
        for (; room > taken; room--)
            nodes[--leaf].value = depth;
        room = 2 * taken;
    }
}

void huffman_lengths(tally_entry *entries, size_t count)
{
    if (count == 1) {
        entries[0].value = 0;
        return;
    }
    qsort(entries, count, sizeof *entries, compare_upward);
    build_tree(entries, count);
    place_leaves(entries, count);
    qsort(entries, count, sizeof *entries, compare_upward);
}
