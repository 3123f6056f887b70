#!/bin/sh
# Turns the tree in WORK/debian/downline into a package. Usage: make-deb.sh WORK VERSION OUTPUT
set -eu
version=$2
output=$(cd "$3" && pwd)
cd "$1"
tree=debian/downline
docs=$tree/usr/share/doc/downline

programs=$(find $tree/usr/bin $tree/usr/lib* -type f \( -perm -100 -o -name '*.so*' \))
# shellcheck disable=SC2086 # a list of paths without blanks
strip --strip-unneeded $programs
strip --strip-debug $tree/usr/lib/libdownline.a
gzip -9n $tree/usr/share/man/*/*
cp $docs/LICENSE $docs/copyright

mkdir $tree/DEBIAN
echo "libdownline ${version%%.*} downline (>= $version)" >$tree/DEBIAN/shlibs
echo "activate-noawait ldconfig" >$tree/DEBIAN/triggers
printf 'Source: downline\n\nPackage: downline\nArchitecture: any\n' >debian/control
# shellcheck disable=SC2086
depends=$(dpkg-shlibdeps -O -xdownline -xlibcmocka0 $programs)

cat >$tree/DEBIAN/control <<END
Package: downline
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: ${DEB_MAINTAINER:-The Downline authors}
Installed-Size: $(du -sk $tree/usr | cut -f 1)
Depends: ${depends#shlibs:Depends=}
Recommends: libcmocka0
Section: utils
Priority: optional
Description: small patches between executables, and their delivery over bad lines
 Downline makes and applies patches for ELF, PE and DOS programs. It runs
 pipelines of plugins for compression, error control and encryption, and
 keeps remote machines up to date over serial lines or TCP.
END
chmod -R go=u,go-w $tree
dpkg-deb --root-owner-group --build $tree "$output"
