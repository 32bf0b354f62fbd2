#!/usr/bin/env bash
# Races eilc against Lattigo: prints a table, and writes BUILD/compare.json.
# Usage: bench/compare.sh BUILD, where the CMake target `compare` has been built.
# ROUNDS sets how many turns each side takes.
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

# race JOB ARG ROW...: times one job of Lattigo's, and the rows of eilc's that face it. The sides
# take turns, so that a change in the machine's speed meets both. ROW=OURS gives a row another name.
race() {
    local job=$1 arg=$2 round row both stock tuned fast
    local -A times
    shift 2
    for ((round = 0; round < rounds; round++)); do
        both=$("$bin/lattigo" time "$job" "$arg")
        times[stock]+=" $(sed -n 1p <<<"$both")"
        times[tuned]+=" $(sed -n 2p <<<"$both")"
        for row; do
            times[$row]+=" $("$bin/compare" time "${row#*=}" "$problem")"
        done
    done
    stock=$(median "${times[stock]}")
    tuned=$(median "${times[tuned]}")
    for row; do
        fast=$(median "${times[$row]}")
        row=${row%=*}
        awk -v row="$row" -v stock="$stock" -v tuned="$tuned" -v fast="$fast" -v job="$job" 'BEGIN {
            printf "| `%s` | %s | %.1f | %s | %.1f | %.1f× | %s |\n", row,
                row == job ? "same" : "ours", stock, tuned ? sprintf("%.1f", tuned) : "", fast,
                stock / fast, tuned ? sprintf("%.1f×", tuned / fast) : "" }'
        json+="${json:+,}"$'\n'"  \"$row\": {\"lattigo_us\": $stock, "
        json+="${tuned:+\"tuned_us\": $tuned, }\"eilc_us\": $fast}"
    done
}

echo '| Row | Method | Lattigo stock, µs | Lattigo tuned, µs | eilc, µs | Over stock | Over tuned |'
echo '| --- | --- | ---: | ---: | ---: | ---: | ---: |'
json=
rounds=${ROUNDS:-15} # these turns are short, and a busy host can slow several in a row
race ntt '' ntt
race external_product '' external_product
rounds=${ROUNDS:-5}
race update_column '' update_column update_block
race update_folded '' update_folded=update_block
race update_cloud "$("$bin/compare" tiling "$problem")" update_cloud
race step_whole '' step_whole
race step_integer "$problem" step_integer step_refresh
printf '{%s\n}\n' "$json" >"$build/compare.json"
