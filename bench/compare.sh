#!/usr/bin/env bash
# Races eilc against Lattigo: prints a table, and writes BUILD/compare.json.
# Usage: bench/compare.sh BUILD, where the CMake target `compare` has been built.
set -euo pipefail

source=$(cd "$(dirname "$0")/.." && pwd)
build=$(cd "${1:?usage: bench/compare.sh BUILD}" && pwd)
bin=$build/bench
problem=$source/tests/cases/paper_total_input.json

(cd "$source/bench/lattigo" && go build -buildvcs=false -o "$bin/lattigo" .)
export GOMAXPROCS=1 OPENBLAS_NUM_THREADS=1 LC_ALL=C

"$bin/interop" offer | "$bin/lattigo" interop | "$bin/interop" check
ours=$("$bin/compare" version)
theirs=$("$bin/lattigo" version)
printf '%s against %s; one thread each, medians.\n\n' "$ours" "$theirs"

median() {
    xargs -n 1 <<<"$1" | sort -g | sed -n "$(((rounds + 1) / 2))p"
}

# race THEIRS OURS...: times one job of Lattigo's, and the rows of eilc's that face it. The sides
# take turns, so that a change in the machine's speed meets both.
race() {
    local job=$1 round row slow fast
    local -A times
    shift
    for ((round = 0; round < rounds; round++)); do
        times[lattigo]+=" $("$bin/lattigo" time "$job" "$problem")"
        for row; do
            times[$row]+=" $("$bin/compare" time "$row" "$problem")"
        done
    done
    slow=$(median "${times[lattigo]}")
    for row; do
        fast=$(median "${times[$row]}")
        awk -v row="$row" -v slow="$slow" -v fast="$fast" \
            'BEGIN { printf "| `%s` | %.1f | %.1f | %.1f× |\n", row, slow, fast, slow / fast }'
        json+="${json:+,}"$'\n'"  \"$row\": {\"lattigo_us\": $slow, \"eilc_us\": $fast}"
    done
}

echo '| Row | Lattigo, µs | eilc, µs | Ratio |'
echo '| --- | ---: | ---: | ---: |'
json=
rounds=15 # these turns are short, and a busy host can slow several in a row
race ntt ntt
race external_product external_product
rounds=5
race update update_column update_block
race step step_integer step_refresh
printf '{%s\n}\n' "$json" >"$build/compare.json"
