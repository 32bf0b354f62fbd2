#!/usr/bin/env bash
# Builds src/ring and src/crypto for AArch64, and runs their tests under qemu-user with NEON.
# Usage: tests/ring/cross_aarch64.sh [BUILD]
# Needs Debian's gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user. The ARM builds of
# OpenSSL and cmocka are unpacked under BUILD; the system's packages are left as they are.
set -euo pipefail

source=$(cd "$(dirname "$0")/../.." && pwd)
mkdir -p "${1:-$source/build}/aarch64"
cd "${1:-$source/build}/aarch64"

if [ ! -e root/ready ]; then
    mkdir -p apt/lists/partial
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o Dir::State::Lists="$PWD/apt/lists" -o Dir::State::Status=/dev/null -o Dir::Cache="$PWD/apt")
    "${apt[@]}" update
    (cd apt && "${apt[@]}" download libssl-dev libcmocka-dev libcmocka0)
    for package in apt/*.deb; do
        dpkg-deb --extract "$package" root
    done
    rm -r apt
    touch root/ready
fi

libraries=$PWD/root/usr/lib/aarch64-linux-gnu
compile=(aarch64-linux-gnu-gcc -std=c11 -O2 -ffp-contract=off -Wall -Wextra -Wconversion -Werror
    -D_DEFAULT_SOURCE -I"$source/include" -I"$source/src" -I"$source/tests"
    -isystem root/usr/include -isystem root/usr/include/aarch64-linux-gnu)

sources=("$source"/src/{base/{error,memory}.c,crypto/*.c} "$source/tests/crypto/fixture.c")
for file in "$source"/src/ring/*.c; do
    [[ $file == */avx*.c ]] || sources+=("$file")
done
rm -f ./*.o
"${compile[@]}" -c "${sources[@]}"

export EILC_BACKEND=neon
for test in "$source"/tests/{ring/test_*,crypto/test_{tiled_product,crypto_forms}}.c; do
    name=$(basename "$test" .c)
    "${compile[@]}" "$test" ./*.o "$libraries/libcrypto.a" -L"$libraries" -lcmocka -lm -pthread \
        -o "$name"
    qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$libraries" "./$name"
done
