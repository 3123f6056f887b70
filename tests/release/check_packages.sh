#!/bin/sh
# The Debian package and the tarball work away from the checkout.
# shellcheck source=../cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"

PATH=${PATH#*:}

dpkg-deb --extract "$BUILD"/downline_"$VERSION"_*.deb package
dpkg-deb --field "$BUILD"/downline_"$VERSION"_*.deb Depends | grep -q libinih

# The README's first command, as it stands there. It is not optimized, to save time.
tar -xf "$BUILD/downline-$VERSION.tar.gz"
first=$(grep -m 1 '^make ' "$ROOT/README.md")
(cd "downline-$VERSION" && unset BUILD && CFLAGS=-O0 sh -c "$first") >stdout
printed "rebuilt it exactly"

cp "downline-$VERSION"/build/demo/old "downline-$VERSION"/build/demo/new .
package/usr/bin/downline diff old new patch
"downline-$VERSION/build/downline" diff old new again
same patch again
package/usr/bin/downline patch old patch result
same result new
