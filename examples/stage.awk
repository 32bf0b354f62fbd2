# Prints the reference of stage.yaml: 50 mm out and back in two seconds, at 10 kHz.
function ramp(x) {
    x = x < 0 ? 0 : x > 1 ? 1 : x
    return x ^ 4 * (35 - 84 * x + 70 * x ^ 2 - 20 * x ^ 3)
}

BEGIN {
    for (k = 0; k < 20000; k++) {
        t = k / 20000
        printf "%.15g\n", 0.05 * (ramp((t - 0.05) / 0.3) - ramp((t - 0.55) / 0.3))
    }
}
