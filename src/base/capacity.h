/* What a problem may hold. docs/problem-file.md states each of these. */
#ifndef EILC_BASE_CAPACITY_H
#define EILC_BASE_CAPACITY_H

enum {
    MAX_SAMPLES = 100000,
    MAX_CHANNELS = 64,
    MAX_STATES = 1024,
    MAX_DELAY_SAMPLES = 2048, /* over all inputs */
    MAX_RESPONSES = 64,       /* measured: inputs times outputs */
    MAX_TRIALS = 1000000000,
    MAX_PROBLEM_BYTES = 64 << 20,
    MAX_TABLE_BYTES = 256 << 20,
    MAX_MATRIX_ENTRIES = 1 << 25,
    MAX_MAT_VARIABLES = 10000,
    MAX_MAT_VARIABLE_BYTES = 512 << 20, /* unpacked */
    MAX_YAML_VALUES = 4000000,          /* with every alias expanded */
    MAX_YAML_DEPTH = 32,
    MAX_YAML_ANCHORS = 256,
    MAX_SECTION_KEYS = 64,
};

#endif
