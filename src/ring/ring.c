#include "ring/ring.h"

#include "os/thread.h"
#include "ring/self_test.h"

_Alignas(64) const poly POLY_ZERO = {0};

void ring_init(ring *r, params_id id, const ring_backend *b)
{
    const params *set = params_get(id);
    modulus *q = &r->prime[PRIME_Q];
    modulus_init(q, set->q, set->q_bits, b->run[id][PRIME_Q]);
    modulus_init(&r->prime[PRIME_P], set->special, set->special_bits, b->run[id][PRIME_P]);
    r->id = id;
    r->backend_name = b->name;
    r->special_inverse = modulus_factor(q, modulus_invert(q, set->special));
}

eilc_status ring_get(params_id id, const ring **out, eilc_error *error)
{
    static mutex lock = MUTEX_STATIC;
    static ring rings[BACKEND_LIMIT][PARAMS_COUNT];
    static bool ready[BACKEND_LIMIT][PARAMS_COUNT];

    if ((unsigned)id >= PARAMS_COUNT) {
        return FAIL(error, EILC_INVALID, "parameter set %u is unknown; a newer eilc may have it",
                    (unsigned)id);
    }
    size_t index = 0;
    TRY(backend_choose(&index, error));

    eilc_status status = EILC_OK;
    *out = &rings[index][id];
    mutex_lock(&lock);
    if (!ready[index][id]) {
        ring_init(&rings[index][id], id, backend_at(index));
        status = index == 0 ? EILC_OK : ring_self_test((*out)->prime, (*out)->backend_name, error);
        ready[index][id] = status == EILC_OK;
    }
    mutex_unlock(&lock);
    return status;
}
