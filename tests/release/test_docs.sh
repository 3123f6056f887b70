#!/bin/sh
# The manual is true of this build: its examples run, its links lead somewhere, and its stage
# reference matches the plugins.
# shellcheck source=../cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"

"$ROOT/tools/stage-reference.sh" downline >stages.md
diff "$ROOT/docs/stages.md" stages.md || fail "docs/stages.md is out of date: run make docs"

# blocks LANGUAGE PAGE prints what the page's code blocks in that language hold.
blocks() {
    sed -n "/^\`\`\`$1\$/,/^\`\`\`\$/{/^\`\`\`/!p}" "$ROOT/$2"
}

# Running `make` is left to check_packages.sh and to CI.
for page in README.md docs/pipelines.md; do
    mkdir -p "$page/build/demo"
    (
        cd "$page"
        cp "$BUILD/demo/old" app-1.0
        cp "$BUILD/demo/new" app-1.1
        ln -s "$BUILD/downline" build
        blocks ini "$page" >site.ini
        blocks sh "$page" | grep -Ev '^(sudo )?make ' >commands
        sh -e commands >stdout
        same app app-1.1
    )
done

cd "$ROOT"
for page in ./*.md docs/*.md $(find plugins -name '*.md'); do
    grep -o ']([^)#:]*[)#]' "$page" | sed 's/^](\(.*\).$/\1/' | while read -r target; do
        [ -e "$(dirname "$page")/$target" ] || fail "$page links to $target, which is not there"
    done
done
for page in docs/*.md; do
    grep -qF "($page)" README.md || fail "the README does not list $page"
done
