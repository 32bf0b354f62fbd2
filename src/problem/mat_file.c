#include "problem/mat_file.h"

#include "base/capacity.h"
#include "os/thread.h"
#include "problem/mat_framing.h"
#include "problem/spelling.h"
#include "signals/text.h"

#include <matio.h>
#include <stdlib.h>
#include <string.h>

enum { LISTED_NAMES = 12 };

#define OBJECT_SIGNATURE 0xDD000000

#define MODEL_CURE                                                                                 \
    "for an ss object, run [A, B, C] = ssdata(sys) in MATLAB and save A, B and C as plain "        \
    "matrices"
#define RESPONSE_CURE                                                                              \
    "run [H, f] = frdata(chgFreqUnit(sys, 'Hz')); frf = [f(:), reshape(H, [], numel(f)).']; save " \
    "frf.mat frf"
#define TABLE_CURE "save it as CSV with writetable(T, \"T.csv\")"
#define TIMETABLE_CURE "save it as CSV with writetimetable(TT, \"TT.csv\")"

/* What a variable's name may be followed by: a field, an element, or a cell. */
#define STEPS ".({"

typedef struct {
    arena *a;
    const char *context;
    mat_t *file;
    const char *object_class; /* or "" */
    size_t max_side;
} source;

/* matio's log is global, and HDF5 may be built without locks. */
static mutex library_lock = MUTEX_STATIC;
static bool library_complained;

#if MATIO_MAJOR_VERSION * 10000 + MATIO_MINOR_VERSION * 100 + MATIO_RELEASE_LEVEL >= 10527
typedef const char *log_text;
#else
typedef char *log_text;
#endif

/* Without a log, HDF5 prints its errors, and some of matio's are never reported. */
static void note_complaint(int level, log_text message)
{
    (void)message;
    library_complained |= (level & (MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL)) != 0;
}

static void unlock_library(void *lock)
{
    mutex_unlock(lock);
}

static void close_file(void *file)
{
    Mat_Close(file);
}

static void free_variable(void *variable)
{
    Mat_VarFree(variable);
}

static _Noreturn void fail_damaged(const source *s)
{
    mat_framing_fail(s->a, s->context);
}

static matvar_t *owned(const source *s, matvar_t *variable)
{
    if (variable != NULL) {
        arena_defer(s->a, free_variable, variable);
    }
    return variable;
}

/* "a table; save it ..." */
static const char *object_and_cure(const source *s)
{
    static const char *const known[][2] = {
        {"table", "a MATLAB table; " TABLE_CURE},
        {"timetable", "a MATLAB timetable; " TIMETABLE_CURE},
        {"timeseries", "a MATLAB timeseries; save it as CSV with "
                       "writematrix([ts.Time, ts.Data], \"ts.csv\")"},
        {"frd", "a MATLAB frd object; " RESPONSE_CURE},
        {"idfrd", "a MATLAB idfrd object; " RESPONSE_CURE},
        {"ss", "an object; " MODEL_CURE},
    };
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        if (strcmp(s->object_class, known[i][0]) == 0) {
            return known[i][1];
        }
    }
    return "an object; " MODEL_CURE "; for a table, " TABLE_CURE
           "; for a timetable, " TIMETABLE_CURE "; for an frd object, " RESPONSE_CURE;
}

/* The first few, NULL-terminated. The names of version 7 objects are not known. */
static const char **variable_names(const source *s, size_t *count, bool *has_objects)
{
    const char **names = arena_alloc(s->a, LISTED_NAMES + 1, sizeof *names);
    Mat_Rewind(s->file);
    for (size_t seen = 0; seen < MAX_MAT_VARIABLES; seen++) {
        matvar_t *v = owned(s, Mat_VarReadNextInfo(s->file));
        if (v == NULL) {
            break;
        }
        *has_objects |= v->class_type == MAT_C_OPAQUE || v->class_type == MAT_C_OBJECT ||
                        (v->class_type == MAT_C_EMPTY && Mat_GetVersion(s->file) == MAT_FT_MAT73);
        if (v->name != NULL && v->name[0] != '\0' && (*count)++ < LISTED_NAMES) {
            names[*count - 1] = excerpt(s->a, span_of(v->name));
        }
    }
    return names;
}

static _Noreturn void fail_absent(const source *s, const char *name)
{
    size_t count = 0;
    bool has_objects = false;
    const char **names = variable_names(s, &count, &has_objects);
    const char *cause =
        *name == '\0' ? "no variable is named after a colon"
                      : arena_printf(s->a, "there is no matrix '%s'", excerpt(s->a, span_of(name)));
    if (has_objects) {
        arena_raise(s->a, EILC_INVALID, "%s: %s, and the file holds %s", s->context, cause,
                    object_and_cure(s));
    }
    if (count == 0) {
        fail_damaged(s);
    }
    arena_raise(s->a, EILC_INVALID, "%s: %s; choose %s%s", s->context, cause,
                spelling_list(s->a, names), count > LISTED_NAMES ? ", among others" : "");
}

static const char *only_variable(const source *s)
{
    size_t count = 0;
    bool has_objects = false;
    const char **names = variable_names(s, &count, &has_objects);
    if (count != 1) {
        fail_absent(s, "");
    }
    return names[0];
}

/* Above the limit if it is too large. */
static size_t entry_count(const source *s, const matvar_t *v)
{
    size_t count = 1;
    for (int i = 0; i < v->rank && v->dims != NULL; i++) {
        count = v->dims[i] > s->max_side || count > MAX_MATRIX_ENTRIES ? MAX_MATRIX_ENTRIES + 1U
                                                                       : count * v->dims[i];
    }
    return count;
}

static _Noreturn void fail_object(const source *s, const char *name)
{
    arena_raise(s->a, EILC_INVALID, "%s: '%s' is not a matrix but %s", s->context, name,
                object_and_cure(s));
}

static void reject_object(const source *s, const matvar_t *v, const char *name)
{
    if (v->class_type == MAT_C_OBJECT || v->class_type == MAT_C_OPAQUE ||
        v->class_type == MAT_C_EMPTY) {
        fail_object(s, name);
    }
}

/* Takes "(2)" or "{2}" from the start of *steps, and counts from 0. */
static size_t take_index(const source *s, const matvar_t *v, const char *name, const char **steps)
{
    bool cell = **steps == '{';
    size_t digits = strspn(*steps + 1, "0123456789");
    size_t index = digits > 9 ? 0 : strtoul(*steps + 1, NULL, 10);
    if (v->class_type != (cell ? MAT_C_CELL : MAT_C_STRUCT) || v->data == NULL ||
        (*steps)[digits + 1] != (cell ? '}' : ')') || (!cell && (*steps)[digits + 2] != '.')) {
        arena_raise(s->a, EILC_INVALID,
                    "%s: '%s' cannot be followed by '%s'; name a whole matrix, as in s.a, s(2).a "
                    "or c{2}, and its columns after a colon, as in s.a:2,3",
                    s->context, name, excerpt(s->a, span_of(*steps)));
    }
    if (index == 0 || index > entry_count(s, v)) {
        arena_raise(s->a, EILC_INVALID, "%s: '%s' has no element %.*s; choose from 1 to %zu",
                    s->context, name, (int)smaller(digits, 20), *steps + 1, entry_count(s, v));
    }
    *steps += digits + 2;
    return index - 1;
}

/* Takes ".field", "(2).field" or "{2}" from the start of *steps. */
static matvar_t *step_into(const source *s, matvar_t *v, const char **name, const char **steps)
{
    char kind = **steps;
    size_t index = kind == '.' ? 0 : take_index(s, v, *name, steps);
    if (kind == '{') {
        matvar_t *cell = Mat_VarGetCell(v, (int)index);
        if (cell == NULL) {
            fail_damaged(s);
        }
        return cell;
    }
    span key = {*steps + 1, strcspn(*steps + 1, STEPS)};
    *steps = key.start + key.length;
    bool is_struct = v->class_type == MAT_C_STRUCT && v->data != NULL && entry_count(s, v) > 0;
    if (is_struct && kind == '.' && entry_count(s, v) > 1) {
        arena_raise(s->a, EILC_INVALID,
                    "%s: '%s' is an array of %zu structs; choose one, as in %s(1).%s", s->context,
                    *name, entry_count(s, v), *name, excerpt(s->a, key));
    }
    char *const *names = is_struct ? Mat_VarGetStructFieldnames(v) : NULL;
    for (size_t i = 0; is_struct && i < Mat_VarGetNumberOfFields(v); i++) {
        if (names == NULL || names[i] == NULL) { /* matio would compare it */
            fail_damaged(s);
        }
    }
    const char *field = arena_printf(s->a, "%.*s", (int)key.length, key.start);
    v = is_struct ? Mat_VarGetStructFieldByName(v, field, index) : NULL;
    if (v == NULL) {
        arena_raise(s->a, EILC_INVALID,
                    "%s: '%s' is not one struct with a field '%s'; check the name", s->context,
                    *name, excerpt(s->a, key));
    }
    *name = excerpt(s->a, key);
    return v;
}

/* Follows the steps to a matrix that is small enough to read. */
static matvar_t *descend(const source *s, matvar_t *v, const char *name, const char *steps)
{
    for (reject_object(s, v, name); *steps != '\0'; reject_object(s, v, name)) {
        v = step_into(s, v, &name, &steps);
    }
    if (v->class_type < MAT_C_SPARSE || v->class_type > MAT_C_UINT64) {
        arena_raise(s->a, EILC_INVALID, "%s: '%s' is not a numeric matrix; %s", s->context, name,
                    v->class_type == MAT_C_STRUCT ? "name one of its fields after a dot"
                    : v->class_type == MAT_C_CELL ? "name one of its cells, as in c{1}"
                                                  : "save plain numbers");
    }
    if (v->rank < 2 || v->dims == NULL) {
        fail_damaged(s);
    }
    if (entry_count(s, v) > MAX_MATRIX_ENTRIES) {
        arena_raise(
            s->a, EILC_INVALID,
            "%s: '%s' passes the limit of %zu rows or columns, or of %d numbers; make it smaller",
            s->context, name, s->max_side, MAX_MATRIX_ENTRIES);
    }
    return v;
}

static double entry_at(const source *s, const void *data, enum matio_types type, size_t i)
{
    switch (type) {
    case MAT_T_DOUBLE:
        return ((const double *)data)[i];
    case MAT_T_SINGLE:
        return ((const float *)data)[i];
    case MAT_T_INT8:
        return ((const int8_t *)data)[i];
    case MAT_T_UINT8:
        return ((const uint8_t *)data)[i];
    case MAT_T_INT16:
        return ((const int16_t *)data)[i];
    case MAT_T_UINT16:
        return ((const uint16_t *)data)[i];
    case MAT_T_INT32:
        return ((const int32_t *)data)[i];
    case MAT_T_UINT32:
        return ((const uint32_t *)data)[i];
    case MAT_T_INT64:
        return (double)((const int64_t *)data)[i];
    case MAT_T_UINT64:
        return (double)((const uint64_t *)data)[i];
    default:
        fail_damaged(s);
    }
}

static void fill_sparse(const source *s, const matvar_t *v, const void *data, mat m)
{
    const mat_sparse_t *sparse = v->data;
    if (sparse->njc != m.cols + 1 || sparse->jc == NULL) {
        fail_damaged(s);
    }
    for (size_t col = 0; col < m.cols; col++) {
        for (size_t i = sparse->jc[col]; i < sparse->jc[col + 1]; i++) {
            if (data == NULL || i >= sparse->nir || i >= sparse->ndata || sparse->ir[i] >= m.rows) {
                fail_damaged(s);
            }
            AT(m, sparse->ir[i], col) = entry_at(s, data, v->data_type, i);
        }
    }
}

/* MATLAB stores column by column. */
static mat to_matrix(const source *s, const matvar_t *v, const void *data, size_t rows, size_t cols)
{
    mat m = mat_zeros(s->a, rows, cols);
    if (v->class_type == MAT_C_SPARSE) {
        fill_sparse(s, v, data, m);
        return m;
    }
    if (data == NULL || v->nbytes < rows * cols * Mat_SizeOf(v->data_type)) {
        fail_damaged(s);
    }
    for (size_t i = 0; i < rows * cols; i++) {
        AT(m, i % rows, i / rows) = entry_at(s, data, v->data_type, i);
    }
    return m;
}

/* Simulink logs a signal as 1×1×T or p×1×T, so sides of length 1 are dropped down to two. */
static table to_table(const source *s, const matvar_t *v)
{
    size_t sides[2] = {1, 1};
    size_t found = 0;
    for (int i = 0; i < v->rank; i++) {
        if (v->rank > 2 && v->dims[i] == 1) {
            continue;
        }
        if (found == 2) {
            arena_raise(s->a, EILC_INVALID,
                        "%s: the array has %d dimensions; save a matrix. Responses of outputs × "
                        "inputs × points become one by reshape(H, [], size(H, 3)).', and those of "
                        "points × outputs × inputs by h(:, :)",
                        s->context, v->rank);
        }
        sides[found++] = v->dims[i];
    }
    if (entry_count(s, v) == 0) {
        return (table){0};
    }
    if (v->data == NULL) {
        fail_damaged(s);
    }
    const void *data =
        v->class_type == MAT_C_SPARSE ? ((const mat_sparse_t *)v->data)->data : v->data;
    if (!v->isComplex || data == NULL) {
        return (table){.values = to_matrix(s, v, data, sides[0], sides[1])};
    }
    const mat_complex_split_t *parts = data;
    return (table){.values = to_matrix(s, v, parts->Re, sides[0], sides[1]),
                   .imaginary = to_matrix(s, v, parts->Im, sides[0], sides[1])};
}

/* Python's writers of version 7.3 pad the name of a variable's class in a way that matio 1.5.23
 * does not know. HDF5 converts such numbers all the same, and an object shows itself by its first
 * word. */
static bool read_without_class(const source *s, matvar_t *v, const char *name)
{
    if (Mat_GetVersion(s->file) != MAT_FT_MAT73 || v->class_type != MAT_C_EMPTY || v->rank < 2 ||
        entry_count(s, v) == 0) {
        return false;
    }
    v->class_type = MAT_C_DOUBLE;
    descend(s, v, name, "");
    v->data_type = MAT_T_DOUBLE;
    library_complained = false;
    if (Mat_VarReadDataAll(s->file, v) != 0 || library_complained || v->data == NULL) {
        fail_damaged(s);
    }
    if (!v->isComplex && *(const double *)v->data == OBJECT_SIGNATURE) {
        fail_object(s, name);
    }
    return true;
}

static table read_variable(const source *s, const char *variable)
{
    const char *fields = variable + strcspn(variable, STEPS);
    const char *name = *variable == '\0'
                           ? only_variable(s)
                           : arena_printf(s->a, "%.*s", (int)(fields - variable), variable);
    matvar_t *outline = owned(s, Mat_VarReadInfo(s->file, name));
    if (outline == NULL) {
        fail_absent(s, name);
    }
    if (read_without_class(s, outline, name)) {
        return to_table(s, descend(s, outline, name, fields));
    }
    descend(s, outline, name, fields);
    library_complained = false;
    matvar_t *whole = owned(s, Mat_VarRead(s->file, name));
    if (whole == NULL || library_complained) {
        fail_damaged(s);
    }
    return to_table(s, descend(s, whole, name, fields));
}

/* The arena closes the file, and lets go of the lock. */
static void open_source(source *s, const char *path)
{
    mutex_lock(&library_lock);
    arena_defer(s->a, unlock_library, &library_lock);
    Mat_LogInitFunc("eilc", note_complaint);
    s->file = Mat_Open(path, MAT_ACC_RDONLY);
    if (s->file == NULL) {
        fail_damaged(s);
    }
    arena_defer(s->a, close_file, s->file);
}

typedef struct {
    mat_visitor visit;
    void *context;
} visiting;

static void offer(const source *s, const matvar_t *v, const char *path, const char *name,
                  visiting to)
{
    if (v == NULL || v->isComplex || v->rank != 2 || v->dims == NULL ||
        (v->dims[0] != 1 && v->dims[1] != 1)) {
        return;
    }
    bool classless = v->class_type == MAT_C_EMPTY && Mat_GetVersion(s->file) == MAT_FT_MAT73;
    if (classless || (v->class_type >= MAT_C_DOUBLE && v->class_type <= MAT_C_UINT64)) {
        to.visit(to.context, path, name, entry_count(s, v));
    }
}

static bool is_readable_struct(const source *s, matvar_t *v)
{
    bool readable = v != NULL && v->class_type == MAT_C_STRUCT && v->data != NULL &&
                    entry_count(s, v) > 0 && entry_count(s, v) <= MAX_MAT_VARIABLES;
    char *const *names = readable ? Mat_VarGetStructFieldnames(v) : NULL;
    for (size_t i = 0; readable && i < Mat_VarGetNumberOfFields(v); i++) {
        readable = names != NULL && names[i] != NULL;
    }
    return readable;
}

/* dSPACE keeps its times in X.Data, with an element of X for each rate. */
static void offer_fields(const source *s, matvar_t *v, size_t index, const char *path, visiting to)
{
    size_t count = is_readable_struct(s, v) ? Mat_VarGetNumberOfFields(v) : 0;
    for (size_t i = 0; i < count; i++) {
        const char *name = Mat_VarGetStructFieldnames(v)[i];
        matvar_t *field = Mat_VarGetStructFieldByIndex(v, i, index);
        offer(s, field, arena_printf(s->a, "%s.%s", path, name), name, to);
        size_t rates =
            strcmp(name, "X") == 0 && is_readable_struct(s, field) ? entry_count(s, field) : 0;
        for (size_t k = 0; k < rates; k++) {
            offer(s, Mat_VarGetStructFieldByName(field, "Data", k),
                  rates == 1 ? arena_printf(s->a, "%s.X.Data", path)
                             : arena_printf(s->a, "%s.X(%zu).Data", path, k + 1),
                  "time", to);
        }
    }
}

/* Offers the fields of each struct on the way to the variable, from the inside out. */
static void offer_along(const source *s, matvar_t *v, const char *variable, const char *steps,
                        visiting to)
{
    if (*steps == '\0') {
        return;
    }
    const char *name = variable;
    const char *rest = steps;
    matvar_t *inner = step_into(s, v, &name, &rest);
    offer_along(s, inner, variable, rest, to);
    if (*steps != '{') {
        size_t index = *steps == '.' ? 0 : take_index(s, v, variable, &steps);
        offer_fields(s, v, index, arena_printf(s->a, "%.*s", (int)(steps - variable), variable),
                     to);
    }
}

void mat_file_visit_beside(arena *a, const char *path, const char *variable, const char *context,
                           mat_visitor visit, void *visit_context)
{
    source s = {a, context, NULL, "", MAX_MATRIX_ENTRIES};
    const visiting to = {visit, visit_context};
    const span name = {variable, strcspn(variable, STEPS)};
    arena_mark mark = arena_save(a);
    open_source(&s, path);
    if (variable[name.length] != '\0') {
        matvar_t *outline = owned(
            &s, Mat_VarReadInfo(s.file, arena_printf(a, "%.*s", (int)name.length, name.start)));
        if (outline == NULL) {
            fail_damaged(&s);
        }
        offer_along(&s, outline, variable, variable + name.length, to);
        Mat_Rewind(s.file);
    }
    for (size_t seen = 0; seen < MAX_MAT_VARIABLES; seen++) {
        const matvar_t *v = owned(&s, Mat_VarReadNextInfo(s.file));
        if (v == NULL) {
            break;
        }
        if (v->name != NULL) {
            offer(&s, v, v->name, v->name, to);
        }
    }
    arena_release(a, mark, NULL);
}

table mat_file_read(arena *a, const char *path, const char *variable, const char *context,
                    size_t max_side)
{
    span name = {variable, strcspn(variable, STEPS)};
    source s = {a, context, NULL, mat_framing_check(a, path, name, context), max_side};
    arena_mark mark = arena_save(a);
    open_source(&s, path);
    table t = read_variable(&s, variable);

    /* Only one block can outlive the file and the lock. */
    size_t rows = t.values.rows;
    mat both =
        mat_keep(a, mark, t.imaginary.rows == 0 ? t.values : mat_above(a, t.values, t.imaginary));
    t.values = (mat){rows, both.cols, both.v};
    t.imaginary = both.rows == rows ? (mat){0} : (mat){rows, both.cols, both.v + rows * both.cols};
    return t;
}
