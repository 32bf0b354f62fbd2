#!/bin/sh
# need.sh GROUP... installs the Debian packages that those groups lack; elsewhere it names them.
set -eu

has() { command -v "$1"; }
library() { pkg-config --exists "$@"; }
header() { echo "#include <$1>" | ${2:-cc} -E -; }
# Debian keeps libFuzzer and Clang's sanitizers in a package for each version of Clang.
fuzzer() {
    echo 'int LLVMFuzzerTestOneInput(void) { return 0; }' |
        clang -fsanitize=fuzzer,address -x c -o /dev/null -
}
clang_version() { clang -dumpversion | cut -d . -f 1; }

case " $* " in *" build "*) set -- runtime "$@" ;; esac
case " $* " in *" fuzz "*) "$0" clang ;; esac # its version names a package

# A group, a package, and a command that succeeds if the package, or its like, is there.
table='
runtime gcc                    has cc
runtime libc6-dev              header stdio.h
runtime cmake                  has cmake
runtime ninja-build            has ninja
runtime pkg-config             has pkg-config
runtime libssl-dev             library openssl
runtime libsqlite3-dev         library sqlite3
build   libopenblas-dev        library openblas
build   liblapacke-dev         library lapacke || header lapacke.h
build   libyaml-dev            library yaml-0.1
build   libmatio-dev           library matio || header matio.h
build   zlib1g-dev             library zlib
build   libkissfft-dev         library kissfft-float
test    libcmocka-dev          library cmocka
test    openssl                has openssl
test    valgrind               has valgrind
python  python3-venv           python3 -c "import ensurepip, venv"
go      golang-go              has go
deb     dpkg-dev               has dpkg-shlibdeps
deb     file                   has file
ci      git                    has git
ci      clang-format           has clang-format
ci      clang-tidy             has clang-tidy
clang   clang                  has clang
fuzz    libclang-rt-N-dev      fuzzer
cross   gcc-aarch64-linux-gnu  has aarch64-linux-gnu-gcc
cross   libc6-dev-arm64-cross  header stdio.h aarch64-linux-gnu-gcc
cross   qemu-user              has qemu-aarch64
'

missing=$(echo "$table" | while read -r group package probe; do
    case " $* " in
    *" $group "*) eval "{ $probe; }" >/dev/null 2>&1 </dev/null || printf ' %s' "$package" ;;
    esac
done)
[ -n "$missing" ] || exit 0
case $missing in *-N-*) missing=$(echo "$missing" | sed "s/-N-/-$(clang_version)-/") ;; esac

if ! has apt-get >/dev/null; then
    echo "Install what Debian calls:$missing" >&2
    exit 1
fi
as_root=
if [ "$(id -u)" != 0 ]; then
    if ! has sudo >/dev/null; then
        echo "As root, run: apt-get install$missing" >&2
        exit 1
    fi
    as_root=sudo
fi
echo "Installing$missing"
# One unreachable source fails the update, though the packages may be in the others.
$as_root apt-get -qq update || true
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 \
    install --no-install-recommends $missing >/dev/null
