#include "certificate/blocks.h"

#include <math.h>

double block_start(size_t block)
{
    return block == 0 ? 0 : ldexp(1, (int)block - 1);
}

double block_length(size_t block)
{
    return fmax(block_start(block), 1);
}

size_t blocks_within(uint64_t trials)
{
    size_t blocks = 1;
    while (block_start(blocks) < (double)trials) {
        blocks++;
    }
    return blocks;
}

double block_geometric(size_t block, double pole)
{
    if (pole == 0) {
        return block_length(block);
    }
    return block_start(block) * pole < -200
               ? 0
               : exp(2 * block_start(block) * pole) * expm1(2 * block_length(block) * pole) /
                     expm1(2 * pole);
}

/* The peak follows by Cauchy and Schwarz within each block. */
response_sums blocks_add_up(mat energy, size_t blocks, const double *weights)
{
    response_sums g = {0};
    for (size_t k = 0; k < energy.rows; k++) {
        double squares = 0;
        double sum = 0;
        for (size_t b = 0; b < blocks; b++) {
            const double weighted =
                AT(energy, k, b) * (weights != NULL ? weights[b] * weights[b] : 1);
            squares += weighted;
            sum += sqrt(block_length(b) * weighted);
        }
        if (!isfinite(sum)) {
            return SUMS_UNKNOWN;
        }
        g = (response_sums){fmax(g.rms, sqrt(squares)), fmax(g.peak, sum)};
    }
    return g;
}

double error_envelope_at(const error_envelope *e, double trial)
{
    const double row = floor(fmax(trial - 1, 0) / (double)e->width);
    return row < (double)e->shares.rows ? e->shares.v[(size_t)row] : e->later;
}

/* Trial j has the errors of updates 1 to j − 1, and the one after trial t reaches it by g_(j−1−t).
 * The trials whose oldest error falls in one block are bounded together, by the first of them. */
response_sums blocks_follow(mat energy, const error_envelope *e, uint64_t trials, bool last_only)
{
    const size_t blocks = blocks_within(trials > 1 ? trials - 1 : 1);
    response_sums most = {0};
    for (size_t oldest = last_only ? blocks - 1 : 0; oldest < blocks; oldest++) {
        const double trial = last_only ? (double)trials : block_start(oldest) + 2;
        double weights[MOST_BLOCKS];
        for (size_t b = 0; b <= oldest; b++) {
            weights[b] = error_envelope_at(e, trial - block_start(b) - block_length(b));
        }
        const response_sums g = blocks_add_up(energy, oldest + 1, weights);
        most = (response_sums){fmax(most.rms, g.rms), fmax(most.peak, g.peak)};
    }
    return most;
}
