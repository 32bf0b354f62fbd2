#include "crypto/convolution_layout.h"
#include "base/helpers.h"

bool convolution_valid(const convolution_layout *f)
{
    const size_t longest = (size_t)1 << 22;
    const size_t sizes[] = {f->samples, f->channels, f->outputs, f->block, f->piece, f->taps};
    for (size_t i = 0; i < sizeof sizes / sizeof sizes[0]; i++) {
        if (sizes[i] < 1 || sizes[i] > longest) {
            return false;
        }
    }
    return f->block + f->piece <= RING_N + 1 && f->lead < f->taps &&
           (f->taps <= f->piece || f->piece == f->block) && f->channels * f->outputs <= longest;
}

tiling convolution_tiling(const convolution_layout *f)
{
    return (tiling){.rows = f->taps,
                    .cols = f->outputs * f->channels,
                    .height = f->piece,
                    .width = 1,
                    .stride = 1};
}

size_t convolution_blocks(const convolution_layout *f)
{
    return (f->samples + f->block - 1) / f->block;
}

size_t convolution_slots(const convolution_layout *f)
{
    return f->block + f->piece - 1;
}

convolution_span convolution_replies(const convolution_layout *f)
{
    const size_t slots = convolution_slots(f);
    const size_t pieces = (f->taps + f->piece - 1) / f->piece;
    const size_t first = f->lead < slots ? 0 : (f->lead - slots) / f->block + 1;
    const size_t last =
        smaller((f->lead + f->samples - 1) / f->block, convolution_blocks(f) + pieces - 2);
    return (convolution_span){first, last + 1 - first};
}

size_t convolution_end_blocks(const convolution_layout *f, size_t reach)
{
    return smaller(2 * reach, convolution_blocks(f));
}

size_t convolution_end_block(const convolution_layout *f, size_t reach, size_t index)
{
    return index < reach ? index : index + convolution_blocks(f) - convolution_end_blocks(f, reach);
}
