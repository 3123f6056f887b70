# Prints lib.sh's records as a Markdown table. With -v sizes_only=1, it has no times or memory.
#
#   pair NAME SIZE
#   peer|downline NAME PATCH-SIZE [DIFF-MICROSECONDS DIFF-KIB PATCH-MICROSECONDS PATCH-KIB]

function grouped(n) {
    return n < 1000 ? n : grouped(int(n / 1000)) sprintf(",%03d", n % 1000)
}

function cell(text) { printf " %s |", text }

# Means are geometric, over all pairs and over each family: a name up to its first digit or dash.
function ratio(what, pair, tool, value, yardstick,    family) {
    if (!yardstick)
        return "-"
    family = pair
    sub(/[-0-9].*/, "", family)
    if (!((family, pair) in counted) && ++members[family] == 2)
        families[++family_count] = family
    counted[family, pair]
    logs[what, family, tool] += log(value / yardstick)
    terms[what, family, tool]++
    logs[what, "all", tool] += log(value / yardstick)
    terms[what, "all", tool]++
    return sprintf("%.2f", value / yardstick)
}

function mean(what, family, tool) {
    if (!terms[what, family, tool])
        return "-"
    return sprintf("%.3f", exp(logs[what, family, tool] / terms[what, family, tool]))
}

function print_head(    i, columns) {
    printf "| Pair | Bytes |"
    for (i = 1; i <= counts["peer"]; i++)
        cell(tools["peer", i])
    for (i = 1; i <= counts["downline"]; i++)
        cell("`" tools["downline", i] "`")
    columns = 1 + counts["peer"] + counts["downline"]
    if (!sizes_only) {
        printf " Diff time | Patch time | Diff MiB | Patch MiB |"
        columns += 4
    }
    printf "\n| --- |"
    while (columns--)
        cell("---:")
    print ""
}

# `field` is 4 or 6 for a time, and 5 or 7 for a peak of memory.
function costs(pair, field,    i, tool, value, text) {
    for (i = 1; i <= counts["downline"]; i++) {
        tool = tools["downline", i]
        value = figure[pair, tool, field]
        text = text (i > 1 ? " / " : "") (field % 2 ? int(value / 1024 + 0.5) : \
            ratio(field, pair, tool, value, figure[pair, "bsdiff", field]))
    }
    return text
}

function print_pair(pair,    i, size, best, tool) {
    printf "| %s | %s |", pair, grouped(bytes[pair])
    for (i = 1; i <= counts["peer"]; i++) {
        size = figure[pair, tools["peer", i], 3]
        cell(size ? grouped(size) : "-")
        if (size && (!best || size < best))
            best = size
    }
    for (i = 1; i <= counts["downline"]; i++) {
        tool = tools["downline", i]
        size = figure[pair, tool, 3]
        cell(grouped(size) " (" ratio(3, pair, tool, size, best) ")")
    }
    if (!sizes_only)
        printf " %s | %s | %s | %s |", costs(pair, 4), costs(pair, 6), costs(pair, 5), costs(pair, 7)
    print ""
}

function mean_times(family, field,    i, text) {
    for (i = 1; i <= counts["downline"]; i++)
        text = text (i > 1 ? " / " : "") mean(field, family, tools["downline", i])
    return text
}

function print_mean(family,    i) {
    printf "| **%s**, mean | |", family
    for (i = 1; i <= counts["peer"]; i++)
        printf " |"
    for (i = 1; i <= counts["downline"]; i++)
        cell("(" mean(3, family, tools["downline", i]) ")")
    if (!sizes_only)
        printf " %s | %s | | |", mean_times(family, 4), mean_times(family, 6)
    print ""
}

$1 == "pair" {
    pairs[++pair_count] = $2
    bytes[$2] = $3
    next
}

{
    if (!seen[$2]++)
        tools[$1, ++counts[$1]] = $2
    for (field = 3; field <= NF; field++)
        figure[pairs[pair_count], $2, field] = $field
}

END {
    print_head()
    for (row = 1; row <= pair_count; row++)
        print_pair(pairs[row])
    for (row = 1; row <= family_count; row++)
        print_mean(families[row])
    if (members[families[1]] != pair_count)
        print_mean("all")
    print "\nIn brackets: the share of the smallest peer's patch. Means are geometric."
    if (!sizes_only)
        print "Times are shares of bsdiff's and bspatch's wall time, level by level. Memory is the" \
            "\npeak resident size, mapped files included."
}
