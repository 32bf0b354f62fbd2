#!/usr/bin/env bash
# Races eilc against Lattigo: prints a table, and writes BUILD/compare.json.
# Usage: bench/compare.sh BUILD, where the CMake target `compare` has been built.
set -euo pipefail

source=$(cd "$(dirname "$0")/.." && pwd)
build=$(cd "${1:?usage: bench/compare.sh BUILD}" && pwd)
bin=$build/bench
problem=$source/tests/cases/paper_total_input.json
rows=(ntt external_product update_column update_block step_integer step_refresh)
rounds=5

(cd "$source/bench/lattigo" && go build -buildvcs=false -o "$bin/lattigo" .)
export GOMAXPROCS=1 OPENBLAS_NUM_THREADS=1 LC_ALL=C

"$bin/interop" offer | "$bin/lattigo" interop | "$bin/interop" check
ours=$("$bin/compare" version)
theirs=$("$bin/lattigo" version)
printf '%s against %s; one thread each, medians.\n\n' "$ours" "$theirs"

median() {
    printf '%s\n' "$@" | sort -g | sed -n "$((($# + 1) / 2))p"
}

echo '| Row | Lattigo, µs | eilc, µs | Ratio |'
echo '| --- | ---: | ---: | ---: |'
json=
for row in "${rows[@]}"; do
    # The sides take turns, so that a change in the machine's speed meets both.
    lattigo=() eilc=()
    for ((round = 0; round < rounds; round++)); do
        lattigo+=("$("$bin/lattigo" time "$row" "$problem")")
        eilc+=("$("$bin/compare" time "$row" "$problem")")
    done
    slow=$(median "${lattigo[@]}")
    fast=$(median "${eilc[@]}")
    awk -v row="$row" -v slow="$slow" -v fast="$fast" \
        'BEGIN { printf "| `%s` | %.1f | %.1f | %.1f× |\n", row, slow, fast, slow / fast }'
    json+="${json:+,}"$'\n'"  \"$row\": {\"lattigo_us\": $slow, \"eilc_us\": $fast}"
done
printf '{%s\n}\n' "$json" >"$build/compare.json"
