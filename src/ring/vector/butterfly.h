/* One butterfly of either direction. */
#ifndef EILC_RING_VECTOR_BUTTERFLY_H
#define EILC_RING_VECTOR_BUTTERFLY_H

/* A residue needs no narrowing, so the first layer of all may be `fresh`. */
INLINE void forward_butterfly(const field *f, vec *x, vec *y, twiddle w, bool fresh)
{
    const vec low = fresh ? *x : narrow(f, *x);
    const vec twisted = scale(f, *y, w);
    *x = lazy_sum(low, twisted);
    *y = lazy_difference(f, low, twisted);
}

INLINE void inverse_butterfly(const field *f, vec *x, vec *y, twiddle w, bool fresh)
{
    const vec difference = lazy_difference(f, *x, *y);
    *x = fresh ? lazy_sum(*x, *y) : narrow(f, lazy_sum(*x, *y));
    *y = scale(f, difference, w);
}

/* That of the inverse's last layer also divides by N, and gives residues. */
INLINE void last_butterfly(const field *f, vec *x, vec *y, const factor *head)
{
    const vec sum = lazy_sum(*x, *y);
    const vec difference = lazy_difference(f, *x, *y);
    *x = leave_scaled(f, scale(f, sum, splat_factor(head[0])));
    *y = leave_scaled(f, scale(f, difference, splat_factor(head[1])));
}

#endif
