#include "ring/params.h"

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
