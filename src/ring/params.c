#include "ring/params.h"

const uint64_t NOISE_THRESHOLDS[NOISE_CUT] = {
    0x0ff52b40a5917f1d, 0x2e5a25d4bf0e400e, 0x489ae26955b04bd6, 0x5d2bc20f621bf185,
    0x6bc8694c3cc80ff5, 0x7532d89ac6ba7dcf, 0x7ab396cb74436799, 0x7d9e4e916643eb08,
    0x7f05495819eb2051, 0x7fa1ce9c0039a957, 0x7fdfb3f212e8c4e9, 0x7ff5e6f9d2314fcc,
    0x7ffd1f97bc4406a3, 0x7fff40fa0088d11e, 0x7fffd2e835e1c57e, 0x7ffff6524386ff1e,
    0x7ffffe1db4769da5, 0x7fffffac0a1dcb09, 0x7ffffff428673853};

static const params sets[PARAMS_COUNT] = {
    [PARAMS_DEFAULT] = {.name = "default",
                        .q = 1125899906826241,
                        .special = 1125899906629633,
                        .q_bits = 50,
                        .special_bits = 50,
                        .security_bits = 128,
                        .security_note =
                            "The 100-bit modulus is within the 106 bits that the 2024 "
                            "guidelines (ePrint 2024/463) allow for 128-bit security."},
    [PARAMS_PAPER] = {.name = "paper",
                      .q = 72057594038149121, /* just above 2^56 */
                      .special = 2251799813554177,
                      .q_bits = 57,
                      .special_bits = 51,
                      .security_bits = 128,
                      .security_note = "The 107-bit modulus meets the 2018 standard for 128-bit "
                                       "security (109 bits), but is one bit over the 2024 "
                                       "guidelines (ePrint 2024/463)."},
};

const params *params_get(params_id id)
{
    return &sets[id];
}
