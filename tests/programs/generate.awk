# Writes a freestanding C program with what a delta has to follow: calls, variables, strings, jump
# tables, tables of pointers, imports and exports. Compiled with -DNEW, it has a few edits that move
# most of its code and data. It is never run.

function below(bound) {
    seed = seed * 48271 % 2147483647
    return int(seed / 16) % bound
}

function word(    text, left) {
    for (left = 2 + below(3); left > 0; left--)
        text = text substr("bdfgklmnprstvz", 1 + below(14), 1) substr("aeiou", 1 + below(5), 1)
    return text
}

function callee() { return routine[below(ROUTINES)] }
function variable() { return global[below(VARIABLES)] }

function jump_table(    text, label) {
    for (label = 4 + below(4); label >= 0; label--)
        text = text "case " label ": a = " callee() "(b, " below(99) ") + " label "; break; "
    return "switch (b) { " text "}"
}

function statement(    kind) {
    kind = below(25)
    if (kind < 6) return "a += " callee() "(b, a + " below(100) ");"
    if (kind < 10) return variable() " += a ^ " below(5000) ";"
    if (kind < 14) return "if (a > " variable() ") b = " callee() "(a, " below(9) ");"
    if (kind < 17) return "b += say(\"" word() " " word() "\", a);"
    if (kind < 20) return "while (b & " 2 ^ below(8) ") b = b * " 3 + below(60) " + " variable() ";"
    if (kind < 22) return "a ^= commands[b & 63].run(a, " below(50) ");"
    if (kind < 24) return "scratch[a & 255] = import_" below(IMPORTS) "(b);"
    return jump_table()
}

# Each routine has its own seed, so the edits leave the others alone.
function define(name, number,    left) {
    seed = 7919 * (number + 1)
    print (number % 3 ? "HIDDEN" : "EXPORTED") " int " name "(int a, int b)\n{"
    if (number % 100 == 10)
        print "#ifdef NEW\n    b += say(\"one more thing\", added_variable);\n#endif"
    for (left = 2 + below(5); left > 0; left--)
        print "    " statement()
    print "    return a - b;\n}"
}

BEGIN {
    ROUTINES = 160; VARIABLES = 80; IMPORTS = 8; seed = 1988
    print "#ifdef _WIN32"
    print "#define EXPORTED __declspec(dllexport)\n#define HIDDEN"
    print "#else"
    print "#define EXPORTED\n#define HIDDEN __attribute__((visibility(\"hidden\")))"
    print "#endif"

    print "#ifdef NEW\nHIDDEN int added_variable = 7;\n#endif"
    for (i = 0; i < VARIABLES; i++)
        print (i % 8 ? "HIDDEN" : "EXPORTED") " int " (global[i] = word() "_" i) " = " below(3) ";"
    for (i = 0; i < ROUTINES; i++)
        print (i % 3 ? "HIDDEN" : "EXPORTED") " int " (routine[i] = word() "_" word()) "(int, int);"
    for (i = 0; i < IMPORTS; i++) {
        print "int import_" i "(int a)"
        print "#ifdef IMPORTS\n;\n#else\n{ return a * " 3 + i "; }\n#endif"
    }

    print "HIDDEN int scratch[256];"
    print "HIDDEN struct { const char *name; int (*run)(int, int); int *count; } commands[] = {"
    for (i = 0; i < 64; i++) {
        if (i == 20)
            print "#ifdef NEW\n    {\"added\", " routine[1] ", &added_variable},\n#endif"
        print "    {\"" word() "\", " callee() ", &" variable() "},"
    }
    print "};"
    print "HIDDEN int say(const char *text, int a) { return text[a & 3]; }"

    for (i = 0; i < ROUTINES; i++) {
        if (i == 30 || i == 120) {
            print (i == 30 ? "#ifdef NEW" : "#ifndef NEW")
            define(i == 30 ? "added_routine" : "removed_routine", 3 * (ROUTINES + i))
            print "#endif"
        }
        define(routine[i], i)
    }
    print "int start(void) { return " routine[0] "(1, 2); }"
}
