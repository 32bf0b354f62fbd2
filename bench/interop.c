/* eilc's half of the interoperability test, under one key at the paper's parameters:
 *
 *     interop offer | lattigo interop | interop check
 *
 * Each side decrypts the other's ciphertext and the other's external product, and multiplies the
 * other's ciphertext by a gain of its own. */
#include "plain.h"

#include "crypto/secret.h"
#include "ring/modulus.h"

#include <stdio.h>
#include <string.h>

/* Centred coefficients. A pair decrypts as b − a·s; `product` encrypts factor·message. */
typedef struct {
    int64_t b[RING_N], a[RING_N];
} pair;
static struct {
    int64_t key[RING_N], message[RING_N], factor[RING_N];
    pair fresh, product;
} record;

static secret_key *key;
static evaluator *ev;

static void export_pair(const rlwe *in, pair *out)
{
    for (size_t i = 0; i < RING_N; i++) {
        out->b[i] = mod_centre(in->b[i], params_get(PARAMS_PAPER)->q);
        out->a[i] = mod_centre(in->a[i], params_get(PARAMS_PAPER)->q);
    }
}

static rlwe *import_pair(const pair *in)
{
    rlwe *out = allocate(1, sizeof *out);
    for (size_t i = 0; i < RING_N; i++) {
        out->b[i] = mod_signed((uint64_t)in->b[i], params_get(PARAMS_PAPER)->q);
        out->a[i] = mod_signed((uint64_t)in->a[i], params_get(PARAMS_PAPER)->q);
    }
    return out;
}

static rlwe *times_factor(const rlwe *in)
{
    const tiling whole = {.rows = RING_N, .cols = 1, .height = RING_N, .width = 1, .stride = 1};
    operand *x = allocate(1, sizeof *x);
    product *sum = allocate(1, sizeof *sum);
    rlwe *out = allocate(1, sizeof *out);
    gain *g = NULL;
    must(secret_encrypt_gain(key, &whole, record.factor, &g, &failure));
    operand_prepare(ev, in, 1, NULL, x);
    product_add(ev, sum, g, 0, x);
    product_finish_slots(ev, sum, 1, out);
    gain_free(g);
    return out;
}

static void offer(void)
{
    uint8_t stored[SECRET_BYTES];
    must(secret_generate(PARAMS_PAPER, &key, &failure));
    secret_write(key, stored);
    for (size_t i = 0; i < RING_N; i++) {
        record.key[i] = (stored[i / 4] >> (2 * (i % 4)) & 3) - 1;
    }
    fill_random(record.message, RING_N, SIGNAL_LIMIT);
    fill_random(record.factor, RING_N, GAIN_LIMIT);

    uint8_t *wire = allocate(fresh_bytes(PARAMS_PAPER), 1);
    rlwe *fresh = allocate(1, sizeof *fresh);
    must(secret_encrypt(key, record.message, RING_N, 1, wire, &failure));
    must(rlwe_read_fresh(ev, wire, fresh, &failure));
    export_pair(fresh, &record.fresh);
    export_pair(times_factor(fresh), &record.product);
    if (fwrite(&record, sizeof record, 1, stdout) != 1 || fflush(stdout) != 0) {
        must(FAIL(&failure, EILC_SYSTEM, "could not write the record"));
    }
}

static void check_decryption(const char *what, const rlwe *in, const int64_t *exact, int64_t noise)
{
    uint8_t *wire = allocate(reply_bytes(PARAMS_PAPER, RING_N), 1);
    int64_t *got = allocate(RING_N, sizeof *got);
    rlwe_write_reply(ev, in, RING_N, 1, wire);
    must(secret_decrypt_reply(key, wire, RING_N, 1, got, &failure));
    check_near(what, got, exact, RING_N, noise + DECRYPT_GRAIN / 2);
}

static void check(void)
{
    enum { PRODUCT_NOISE = 1 << 19 };
    if (fread(&record, sizeof record, 1, stdin) != 1) {
        must(FAIL(&failure, EILC_INVALID, "Lattigo's side sent no whole record"));
    }
    uint8_t stored[SECRET_BYTES] = {0};
    for (size_t i = 0; i < RING_N; i++) {
        stored[i / 4] |= (uint8_t)((record.key[i] + 1) << (2 * (i % 4)));
    }
    must(secret_read(PARAMS_PAPER, stored, &key, &failure));

    const rlwe *fresh = import_pair(&record.fresh);
    const int64_t *exact = schoolbook(record.message, record.factor);
    check_decryption("Lattigo's ciphertext", fresh, record.message, NOISE_CUT);
    check_decryption("Lattigo's product", import_pair(&record.product), exact, PRODUCT_NOISE);
    check_decryption("a product of Lattigo's ciphertext", times_factor(fresh), exact,
                     PRODUCT_NOISE);
    puts("eilc and Lattigo decrypt each other's ciphertexts and external products.");
}

int main(int argc, char **argv)
{
    const bool offers = argc == 2 && strcmp(argv[1], "offer") == 0;
    if (!offers && (argc != 2 || strcmp(argv[1], "check") != 0)) {
        fputs("usage: interop offer | lattigo interop | interop check\n", stderr);
        return 2;
    }
    must(evaluator_create(PARAMS_PAPER, &ev, &failure));
    (offers ? offer : check)();
    secret_free(key);
    evaluator_free(ev);
    return 0;
}
