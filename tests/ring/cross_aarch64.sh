#!/usr/bin/env bash
# Makes the runtime build for AArch64, and runs the tests of src/ring and src/crypto on it under
# qemu-user with NEON. BUILD/aarch64/emulated then runs its command.
# Usage: tests/ring/cross_aarch64.sh [BUILD]
# Needs `packaging/need.sh runtime cross`. The ARM builds of OpenSSL, SQLite and cmocka are unpacked
# under BUILD; the system's packages are left as they are.
set -euo pipefail

source=$(cd "$(dirname "$0")/../.." && pwd)
mkdir -p "${1:-$source/build}/aarch64"
cd "${1:-$source/build}/aarch64"

if [ ! -e root/unpacked ]; then
    mkdir -p apt/lists/partial
    options=(-o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::Cache="$PWD/apt"
        -o Dir::State::Lists="$PWD/apt/lists" -o Dir::State::Status=/dev/null)
    headers=(libssl-dev libsqlite3-dev libcmocka-dev)
    apt-get -qq "${options[@]}" update
    # The names of the libraries themselves differ from one release of Debian to the next.
    mapfile -t shared < <(apt-cache "${options[@]}" depends "${headers[@]}" |
        awk '$1 == "Depends:" && $2 ~ /^lib(ssl|sqlite|cmocka)/ { print $2 }')
    (cd apt && apt-get -qq "${options[@]}" download "${headers[@]}" "${shared[@]}" zlib1g libzstd1)
    for package in apt/*.deb; do
        dpkg-deb --extract "$package" root
    done
    rm -r apt
    touch root/unpacked
fi

libraries=$PWD/root/usr/lib/aarch64-linux-gnu
includes="-isystem $PWD/root/usr/include -isystem $PWD/root/usr/include/aarch64-linux-gnu"
PKG_CONFIG_SYSROOT_DIR=$PWD/root PKG_CONFIG_LIBDIR=$libraries/pkgconfig PKG_CONFIG_PATH='' \
    CC=aarch64-linux-gnu-gcc CFLAGS=$includes LDFLAGS=-Wl,-rpath-link,$libraries \
    cmake -G Ninja -S "$source" -B runtime -DCMAKE_SYSTEM_NAME=Linux \
    -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DEILC_RUNTIME_ONLY=ON -DEILC_WERROR=ON >/dev/null
cmake --build runtime --target eilc_cli eilc_internal

emulate=(qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$libraries" -E EILC_BACKEND=neon)
printf '#!/usr/bin/env bash\nexec %s"$@"\n' "$(printf '%q ' "${emulate[@]}" "$PWD/runtime/eilc")" >emulated
chmod +x emulated

for test in "$source"/tests/{ring/test_*,crypto/test_{tiled_product,crypto_forms}}.c; do
    name=$(basename "$test" .c)
    # shellcheck disable=SC2086
    aarch64-linux-gnu-gcc -std=c11 -O2 -ffp-contract=off -Wall -Wextra -Wconversion -Werror \
        -D_DEFAULT_SOURCE -I"$source/include" -I"$source/src" -I"$source/tests" $includes \
        "$test" "$source/tests/crypto/fixture.c" runtime/libeilc_internal.a \
        -L"$libraries" -Wl,-rpath-link,"$libraries" -lcrypto -lcmocka -lm -pthread -o "$name"
    "${emulate[@]}" "./$name"
done
