#!/usr/bin/env bash
# build.sh FOLDER PYTHON builds each release from git history in FOLDER/VERSION, and has its own
# tests record the problems that they write. PYTHON has the packages of tests/requirements.txt.
set -euo pipefail
mkdir -p "$1"
releases=$(cd "$1" && pwd)
python=$(cd "$(dirname "$2")" && pwd)/$(basename "$2")
here=$(cd "$(dirname "$0")" && pwd)
cd "$here/../.."

has_commit() { git cat-file -e "$1^{commit}" 2>/dev/null; }

unpack() {
    if ! has_commit "$1" && [ "$(git rev-parse --is-shallow-repository)" = true ]; then
        git fetch --quiet --unshallow || true
    fi
    if ! has_commit "$1"; then
        echo "$0: this copy lacks the released commit $1; clone eilc with its whole history," \
            "or run: git fetch --unshallow" >&2
        exit 1
    fi
    rm -rf "$2"
    mkdir "$2"
    git archive "$1" | tar -x -C "$2"
}

# The C tests that hold the text of a problem.
c_tests() {
    local name
    for name in loop/test_plant loop/test_update_check deploy/test_dishonest_cloud \
        step/test_pads step/test_cheats step/test_late; do
        [ ! -f "tests/$name.c" ] || echo "tests/$name"
    done
}

# The recorder passes every call on unless EILC_RECORD is set. -O1 takes less time to compile.
build() {
    sed -i -E 's/^eilc_status eilc_(problem_load|problem_parse|run_create|setup)\(/eilc_status released_\1(/' \
        src/*/*.c
    cp "$here/recorder.c" src
    echo 'target_sources(eilc_objects PRIVATE src/recorder.c)' >>CMakeLists.txt
    LDFLAGS=-Wl,--wrap=open cmake -S . -B build -G Ninja -DCMAKE_C_FLAGS_RELEASE="-O1 -DNDEBUG"
    # shellcheck disable=SC2046
    ninja -C build eilc_cli eilc_shared $(c_tests) $(printf '%s\n' tests/problem/dump_*.c | sed 's/\.c$//')
}

# The tests of the readers run whole, and must pass. The others end where they would encrypt.
record() {
    mkdir problems scratch
    export EILC_BUILD=$PWD/build EILC_RECORD=$PWD/problems TMPDIR=$PWD/scratch
    export OPENBLAS_NUM_THREADS=1
    local pytest=("$python" -m pytest --quiet --numprocesses auto --dist worksteal) program
    "${pytest[@]}" --basetemp scratch/readers tests/problem
    export EILC_RECORD_ONLY=1
    "${pytest[@]}" --basetemp scratch/others --tb=no -rN --ignore tests/problem \
        --ignore tests/packaging || [ $? = 1 ]
    for program in $(c_tests); do
        PYTEST_CURRENT_TEST=$program.c "build/$program" || true
    done
}

while read -r version commit; do
    folder=$releases/$version
    stamp=$(cat "$here/build.sh" "$here/recorder.c" | cksum)
    [ "$(cat "$folder/ready" 2>/dev/null)" != "$stamp" ] || continue
    echo "Building $version and recording its problems"
    unpack "$commit" "$folder"
    (
        trap '[ $? = 0 ] || tail -n 50 "$folder/log" >&3' EXIT
        cd "$folder"
        build
        record
    ) 3>&2 >"$folder/log" 2>&1 </dev/null
    echo "$stamp" >"$folder/ready"
done <<EOF
0.1.0 7736760961791b42377e26ac0946e30a4645889b
0.2.0 4a1a58bb45334b7c53c5fe5d9f65d66276ee7ba9
EOF
