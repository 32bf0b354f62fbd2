/* Reads a problem in a scratch arena, and then copies the result to an arena of its own. */
#include "base/capacity.h"
#include "learning/learning_law.h"
#include "learning/read_law.h"
#include "os/clock.h"
#include "problem/keys.h"
#include "problem/override.h"
#include "problem/sections.h"
#include "signals/number.h"

#include <string.h>

typedef struct {
    const char *text; /* NULL to read the file `name` */
    const char *name;
    const char *const *settings;
    eilc_problem draft;
    eilc_problem *result;
} loading;

static node read_document(arena *a, const loading *job)
{
    span bytes = job->text != NULL ? span_of(job->text)
                                   : text_file_read(a, job->name, MAX_PROBLEM_BYTES, job->name);
    if (bytes.length > MAX_PROBLEM_BYTES) {
        arena_raise(a, EILC_INVALID,
                    "%s: the text is longer than the limit of %d MiB; keep long "
                    "signals and large matrices in .mat files",
                    job->name, MAX_PROBLEM_BYTES >> 20);
    }
    node file = document_parse(a, text_decode(a, bytes, job->name), job->name, true);
    if (file.kind != NODE_MAP) {
        arena_raise(a, EILC_INVALID,
                    "%s: %s; a problem needs the keys sample_time, plant and "
                    "reference, each written as key: value",
                    node_place(a, &file),
                    file.kind == NODE_NULL ? "the file is empty" : "there are no keys");
    }
    node root = file;
    for (size_t i = 0; job->settings != NULL && job->settings[i] != NULL; i++) {
        root = override_apply(a, root, job->settings[i]);
    }
    return forget_replaced_law(a, &file, root);
}

static void read_problem(arena *a, void *context)
{
    loading *job = context;
    eilc_problem *p = &job->draft;
    node document = read_document(a, job);
    field root = field_root(a, &document, job->name);
    field_check_keys(root, PROBLEM_KEYS);

    p->sample_time = field_positive(
        field_required(field_child(root, "sample_time"), "give the seconds between samples"), 0);
    const plant_section model = read_plant(field_child(root, "plant"), root, p);
    p->plant = model.sampled;
    p->point = model.point;
    p->delay_states = model.delay_states;
    p->inputs = p->plant.B.cols;
    p->outputs = p->plant.C.rows;
    p->reference = read_signal(field_required(field_child(root, "reference"),
                                              "give a list or a file with a row for each sample"),
                               (signal_wanted){output_extent(a, p), 0, p->sample_time, 'r', p});
    p->samples = p->reference.rows;
    read_controller(field_child(root, "controller"), p);
    read_simulation(field_child(root, "simulation"), p);
    frame_loop(root, p);
    read_law(field_child(root, "learning"), p);
    read_learning(field_child(root, "learning"), p);
    const learning_law *law = p->learning.law;
    read_encryption(field_child(root, "encryption"), law->convolution == NULL ? law->name : NULL,
                    p);
    read_guard(field_child(field_child(root, "learning"), "guard"), p);
    read_machine(field_child(root, "machine"), p);
}

static void keep_problem(arena *a, void *context)
{
    loading *job = context;
    job->draft.name = job->name;
    job->result = problem_copy(a, &job->draft);
}

static eilc_status load(loading *job, eilc_problem **problem, eilc_error *error)
{
    job->draft.load_started = clock_seconds();
    arena *scratch = arena_create();
    arena *memory = arena_create();
    eilc_status status = arena_try_in_c_locale(scratch, read_problem, job, error);
    if (status == EILC_OK) {
        status = arena_try(memory, keep_problem, job, error);
    } else if (status == EILC_REFUSED && error != NULL &&
               strstr(error->message, job->name) != error->message &&
               strstr(error->message, "--set ") != error->message) {
        error_write(error, "%s: %s", job->name,
                    error->message); /* LAPACK's callers know no place */
    }
    arena_free(scratch);
    if (status != EILC_OK) {
        arena_free(memory);
    }
    *problem = job->result;
    return status;
}

eilc_status eilc_problem_load(const char *path, const char *const *settings, eilc_problem **problem,
                              eilc_error *error)
{
    if (path == NULL) {
        *problem = NULL;
        return FAIL(error, EILC_INVALID,
                    "eilc_problem_load: the path is NULL; name a problem file");
    }
    return load(&(loading){.name = path, .settings = settings}, problem, error);
}

eilc_status eilc_problem_parse(const char *text, const char *name, const char *const *settings,
                               eilc_problem **problem, eilc_error *error)
{
    if (text == NULL) {
        *problem = NULL;
        return FAIL(error, EILC_INVALID,
                    "eilc_problem_parse: the text is NULL; give a problem in YAML");
    }
    loading job = {.text = text, .name = name == NULL ? "problem" : name, .settings = settings};
    return load(&job, problem, error);
}
