# shellcheck shell=bash
# Downloads the pairs of releases.txt with apt and npm as they are configured. Installs nothing.

# apt keeps its lists in the cache, so that other architectures need no change to the system.
private_apt() {
    apt-get -qq -o Dir::State::Lists="$CACHE/apt/lists" -o Dir::Cache="$CACHE/apt" \
        -o APT::Architectures::=amd64 -o APT::Architectures::=i386 -o APT::Architectures::=arm64 \
        -o APT::Sandbox::User="$(id -un)" -o Acquire::Languages=none "$@"
}

# apt_tar|npm_tar PACKAGE VERSION: downloads into this folder, and writes the package's tar.
apt_tar() {
    if [ ! -e "$WORK/apt-updated" ]; then
        mkdir -p "$CACHE/apt/lists/partial" && private_apt update >&2
        touch "$WORK/apt-updated"
    fi
    private_apt download "$1=$2" >&2 && dpkg-deb --fsys-tarfile ./*.deb
}

npm_tar() {
    npm pack --silent --ignore-scripts "$1@$2" >/dev/null && gzip -dc ./*.tgz
}

# download SOURCE PACKAGE VERSION FILE TARGET
download() (
    [ -e "$5" ] && return
    echo "downloading $2 $3" >&2
    cd "$(mktemp -d -p "$WORK")" && "$1_tar" "$2" "$3" >package.tar || return
    case $1:$4 in
    *:-) mv package.tar file ;;
    apt:*) tar -xOf package.tar "./$4" >file ;;
    npm:*) tar -xOf package.tar "package/$4" >file ;;
    esac && mkdir -p "${5%/*}" && mv file "$5"
)

# releases PREFIX...: prints the folder of each such pair that can be had.
releases() {
    local name source package old new file
    while read -r name source package old new file; do
        if ! starts_with "$name" "$@" || ! is_chosen "$name"; then
            continue
        elif download "$source" "$package" "$old" "$file" "$CACHE/pairs/$name/old" &&
            download "$source" "$package" "$new" "$file" "$CACHE/pairs/$name/new"; then
            echo "$CACHE/pairs/$name"
        else
            echo "skipping $name: $source does not offer both $old and $new of $package" >&2
        fi </dev/null
    done <"$HERE/releases.txt"
}
