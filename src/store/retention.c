#include "store/retention.h"

#include "base/helpers.h"
#include "os/folder.h"

#include <inttypes.h>

/* The most that one transaction deletes or moves. */
enum { STEP_TRIALS = 256, STEP_PAGES = 1024 };

/* Under a steady limit a trial pushes out one trial, and the best one so far if it beats that. */
enum { PUSHED_OUT = 2 };

/* A rebuild that failed for no lack that could be seen beforehand waits for so many trials. */
enum { RETRY_TRIALS = 1000 };

enum { SQL_SIZE = 256, LOG_INDEX_BYTES = 1 << 16 };

static PRINTF_LIKE(2, 3) void say(const retention *r, const char *format, ...)
{
    if (r->server != NULL) {
        eilc_error line;
        va_list values;
        va_start(values, format);
        error_write_list(&line, format, values);
        va_end(values);
        r->server->log(r->server->context, line.message);
    }
}

static eilc_status ask(const retention *r, const char *sql, uint64_t number, uint64_t *answer,
                       eilc_error *error)
{
    int64_t value = 0;
    TRY(database_run(r->db, sql, (parameters){.number = number}, &value, error));
    *answer = value > 0 ? (uint64_t)value : 0;
    return EILC_OK;
}

/* 0 if the store has no such setting. */
static eilc_status recall(const retention *r, const char *name, uint64_t *value, eilc_error *error)
{
    char sql[SQL_SIZE];
    snprintf(sql, sizeof sql, "SELECT value FROM settings WHERE name = '%s'", name);
    TRY(ask(r, "SELECT count(*) FROM sqlite_master WHERE name = 'settings'", 0, value, error));
    return *value == 0 ? EILC_OK : ask(r, sql, 0, value, error);
}

static eilc_status write_alone(const retention *r, const char *sql, eilc_error *error)
{
    TRY(database_begin_writing(r->db, error));
    return database_finish_writing(r->db, database_execute(r->db, sql, error), error);
}

static eilc_status remember(const retention *r, const char *name, uint64_t value, eilc_error *error)
{
    char sql[SQL_SIZE];
    snprintf(sql, sizeof sql,
             "CREATE TABLE IF NOT EXISTS settings (name TEXT PRIMARY KEY, value);"
             "REPLACE INTO settings VALUES ('%s', %" PRIu64 ")",
             name, value);
    return write_alone(r, sql, error);
}

/* A store that remembers no limit, and holds more than the default allows, shows the limit that it
 * had: as many trials as it holds, or any number at all if it has never deleted one. */
static eilc_status infer_limit(const retention *r, uint64_t *keep, eilc_error *error)
{
    uint64_t held = 0;
    TRY(ask(r, "SELECT count(*) FROM trials WHERE number > 1", 0, &held, error));
    const bool whole = held + 2 == r->number;
    *keep = held <= STORE_KEEP_DEFAULT + (whole ? 0 : 1) ? STORE_KEEP_DEFAULT
            : whole                                      ? STORE_KEEP_LIMIT
                                                         : held;
    return EILC_OK;
}

typedef struct {
    uint64_t remembered; /* 0 for none */
    uint64_t own;        /* that, or else the one that its trials show */
} store_limit;

static eilc_status find_limit(retention *r, store_limit *limit, eilc_error *error)
{
    TRY(recall(r, "keep", &limit->remembered, error));
    limit->own = limit->remembered;
    if (limit->own == 0) {
        TRY(infer_limit(r, &limit->own, error));
    }
    r->keep = r->server != NULL && r->server->keep != 0 ? r->server->keep : limit->own;
    return EILC_OK;
}

static eilc_status adopt_limit(const retention *r, store_limit limit, eilc_error *error)
{
    if (r->keep == limit.remembered) {
        return EILC_OK;
    }
    TRY(remember(r, "keep", r->keep, error));
    if (limit.remembered != 0) {
        say(r, "the store's limit goes from the latest %" PRIu64 " trials to the latest %" PRIu64,
            limit.remembered, r->keep);
    } else if (r->number > 1) {
        say(r,
            "the store remembered no limit, and now keeps the latest %" PRIu64
            " trials; --keep changes that",
            r->keep);
    }
    return EILC_OK;
}

eilc_status retention_greet(retention *r, eilc_error *error)
{
    store_limit limit;
    TRY(find_limit(r, &limit, error));
    eilc_error failure;
    if (r->keep > limit.own && adopt_limit(r, limit, &failure) != EILC_OK) {
        say(r, "the store could not remember its raised limit: %s", failure.message);
    }
    say(r, "the limit in force is the latest %" PRIu64 " trials%s", r->keep,
        r->keep < limit.own ? ", from the next trial on" : "");
    return EILC_OK;
}

/* Trials from 2 to this one are beyond the limit once the new trial is stored. */
static uint64_t last_beyond(const retention *r)
{
    return r->number > r->keep ? r->number - r->keep : 0;
}

typedef struct {
    char text[SQL_SIZE / 2];
} clause;

/* The trials that are beyond the limit already. The last one beyond it and the best so far go only
 * with the new trial, which may yet fail. */
static clause excess_of(const retention *r, uint64_t best_so_far)
{
    clause c;
    snprintf(c.text, sizeof c.text,
             "number > 1 AND number < %" PRIu64 " AND number NOT IN (%" PRIu64 ", %" PRIu64 ")",
             last_beyond(r), r->best, best_so_far);
    return c;
}

static eilc_status ask_about(const retention *r, const char *figure, const clause *trials,
                             uint64_t *answer, eilc_error *error)
{
    char sql[SQL_SIZE];
    snprintf(sql, sizeof sql, "SELECT %s FROM trials WHERE %s", figure, trials->text);
    return ask(r, sql, 0, answer, error);
}

eilc_status retention_settle(retention *r, bool *excess, eilc_error *error)
{
    store_limit limit;
    TRY(find_limit(r, &limit, error));
    TRY(adopt_limit(r, limit, error));
    const clause trials = excess_of(r, r->best);
    uint64_t count = 0;
    TRY(ask_about(r, "count(*)", &trials, &count, error));
    *excess = count > 0;
    return EILC_OK;
}

static eilc_status announce(const retention *r, const clause *trials, uint64_t count,
                            eilc_error *error)
{
    uint64_t held = 0;
    uint64_t first = 0;
    uint64_t last = 0;
    TRY(ask(r, "SELECT count(*) FROM trials", 0, &held, error));
    TRY(ask_about(r, "min(number)", trials, &first, error));
    TRY(ask_about(r, "max(number)", trials, &last, error));
    say(r,
        "deleting %" PRIu64 " of its %" PRIu64 " trials, from trial %" PRIu64 " to trial %" PRIu64
        ", to keep the latest %" PRIu64 "%s",
        count, held, first, last, r->keep,
        first < r->best && r->best < last ? " and the best" : "");
    return EILC_OK;
}

/* Commits `start`, the step's size and ")". Halves the size for as long as the disk is too full. */
static eilc_status take_step(const retention *r, const char *start, unsigned *size,
                             eilc_error *error)
{
    for (;; *size /= 2) {
        char sql[SQL_SIZE + 16];
        snprintf(sql, sizeof sql, "%s%u)", start, *size);
        const eilc_status status = write_alone(r, sql, error);
        if (status == EILC_OK || !r->db->unwritable || *size == 1) {
            return status;
        }
    }
}

eilc_status retention_delete_excess(const retention *r, uint64_t best_so_far, bool *excess,
                                    eilc_error *error)
{
    const clause trials = excess_of(r, best_so_far);
    uint64_t left = 0;
    TRY(ask_about(r, "count(*)", &trials, &left, error));
    *excess = left > 0;
    if (*excess) { /* the log comes first, so that no kill can leave a deletion unlogged */
        TRY(announce(r, &trials, left, error));
    }
    char start[SQL_SIZE];
    snprintf(start, sizeof start,
             "DELETE FROM trials WHERE number IN (SELECT number FROM trials WHERE %s LIMIT ",
             trials.text);
    for (unsigned size = STEP_TRIALS; left > 0; left -= left < size ? left : size) {
        const eilc_status status = take_step(r, start, &size, error);
        if (status != EILC_OK) {
            say(r, "%" PRIu64 " of those could not be deleted yet", left);
            return status;
        }
    }
    return EILC_OK;
}

eilc_status retention_push_out(const retention *r, eilc_error *error)
{
    char sql[SQL_SIZE];
    snprintf(sql, sizeof sql,
             "DELETE FROM trials WHERE number BETWEEN 2 AND %" PRIu64 " AND number != ?1",
             last_beyond(r));
    return database_run(r->db, sql, (parameters){.number = r->best}, NULL, error);
}

typedef struct {
    uint64_t used, spare; /* bytes of the file */
} space;

static eilc_status measure(const retention *r, space *s, eilc_error *error)
{
    uint64_t page = 0;
    uint64_t pages = 0;
    uint64_t free_pages = 0;
    TRY(ask(r, "PRAGMA page_size", 0, &page, error));
    TRY(ask(r, "PRAGMA page_count", 0, &pages, error));
    TRY(ask(r, "PRAGMA freelist_count", 0, &free_pages, error));
    *s = (space){(pages - free_pages) * page, free_pages * page};
    return EILC_OK;
}

/* The next trials will use a little spare room. */
static bool much_to_spare(const retention *r, space s)
{
    return s.spare > (PUSHED_OUT + 1) * r->bytes;
}

/* A rebuild takes time for all that is kept. */
static bool worth_shrinking(const retention *r, space s)
{
    return s.spare > s.used / 10 && much_to_spare(r, s);
}

static uint64_t room_to_rebuild(space s)
{
    return 2 * s.used + LOG_INDEX_BYTES;
}

static bool can_rebuild(const retention *r, space s)
{
    return folder_free_bytes(sqlite3_db_filename(r->db->sql, "main")) >= room_to_rebuild(s);
}

/* Cuts free pages off the file, which needs almost no room but is slow for many, until the disk has
 * room for a rebuild. A store of an older eilc cannot do that before its first rebuild. */
static eilc_status make_room(const retention *r, space *s, eilc_error *error)
{
    uint64_t able = 0;
    TRY(ask(r, "PRAGMA auto_vacuum", 0, &able, error));
    unsigned size = STEP_PAGES;
    for (uint64_t before = UINT64_MAX;
         able && s->spare > 0 && s->spare < before && !can_rebuild(r, *s);) {
        before = s->spare;
        TRY(take_step(r, "PRAGMA incremental_vacuum(", &size, error));
        TRY(measure(r, s, error));
    }
    return EILC_OK;
}

bool retention_find_room(const retention *r)
{
    space s;
    if (measure(r, &s, NULL) != EILC_OK || s.spare < r->bytes) {
        return false;
    }
    if (much_to_spare(r, s)) {
        (void)make_room(r, &s, NULL); /* the trial can also use the pages where they are */
    }
    return true;
}

static eilc_status shrink(const retention *r, space *s, eilc_error *error)
{
    TRY(make_room(r, s, error));
    if (s->spare == 0 || !can_rebuild(r, *s)) {
        return EILC_OK;
    }
    TRY(database_rebuild(r->db, error));
    return measure(r, s, error);
}

eilc_status retention_give_back(const retention *r, bool after_deleting, eilc_error *error)
{
    space before;
    TRY(measure(r, &before, error));
    if (!worth_shrinking(r, before)) {
        return EILC_OK;
    }
    uint64_t retry_at = 0;
    TRY(recall(r, "shrink_at", &retry_at, error));
    if (r->number < retry_at && !after_deleting) {
        return EILC_OK;
    }
    space after = before;
    eilc_error failure;
    if (shrink(r, &after, &failure) != EILC_OK) {
        say(r, "the store could not shrink, and tries again after %d trials: %s", RETRY_TRIALS,
            failure.message);
        return remember(r, "shrink_at", r->number + RETRY_TRIALS, error);
    }
    if (after.spare < before.spare) {
        say(r, "the store shrank from %s to %s", bytes_amount(before.used + before.spare).text,
            bytes_amount(after.used + after.spare).text);
    } else if (after_deleting) {
        say(r, "the store will give back %s once its disk has %s free, and grows no more meanwhile",
            bytes_amount(after.spare).text, bytes_amount(room_to_rebuild(after)).text);
    }
    return EILC_OK;
}
