#include "scaling/tiles.h"

#include "base/helpers.h"

#include <math.h>

/* Rows of zeros, which catch a garbled reply. */
enum { SPARE_WANTED = 3, SPARE_MOST = 4 };

/* Rough times, in like units: an input is encrypted and transformed, an output is transformed back
 * and decrypted, and a tile is read from memory. */
static const double INPUT_COST = 7, OUTPUT_COST = 6, TILE_COST = 1.3;

static size_t power_of_two_within(size_t x)
{
    size_t power = 1;
    while (2 * power <= x) {
        power *= 2;
    }
    return power;
}

/* A stride that is a power of two lets the ring work on a smaller transform. */
static tiling lay_out(size_t rows, size_t cols, size_t height, size_t width, size_t spare)
{
    const size_t room = RING_N / (height + spare);
    const size_t power = power_of_two_within(room);
    const size_t stride = power >= width ? power : room;
    return (tiling){.rows = rows,
                    .cols = cols,
                    .height = height,
                    .width = width,
                    .stride = stride,
                    .spare = smaller(RING_N / stride - height, SPARE_MOST)};
}

tiling tiles_cheapest(size_t rows, size_t cols)
{
    tiling best = {0};
    double least = INFINITY;
    for (size_t down = divide_up(rows, RING_N - SPARE_WANTED); down <= rows; down++) {
        const size_t height = divide_up(rows, down);
        const size_t across = divide_up(cols, RING_N / (height + SPARE_WANTED));
        const double cost = INPUT_COST * (double)across + OUTPUT_COST * (double)down +
                            TILE_COST * (double)(across * down);
        if (cost < least) {
            least = cost;
            best = lay_out(rows, cols, height, divide_up(cols, across), SPARE_WANTED);
        }
    }
    return best;
}

static size_t fitting_height(size_t height)
{
    return divide_up(height, divide_up(height, RING_N - 1));
}

tiling tiles_tall(size_t rows, size_t cols)
{
    const size_t height = fitting_height(rows);
    return lay_out(rows, cols, height, smaller(RING_N / (height + 1), cols), 1);
}

tiling tiles_narrow(size_t rows, size_t cols, size_t height)
{
    height = fitting_height(height);
    return lay_out(rows, cols, height, 1, smaller(SPARE_WANTED, RING_N - height));
}
