#include "store/database.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

static void a_lack_of_memory_is_not_blamed_on_the_disk(void **state)
{
    (void)state;
    static const char sql[] = "SELECT randomblob(8000000)";
    database d = {.name = "a.db"};
    eilc_error error;
    assert_int_equal(sqlite3_open(":memory:", &d.sql), SQLITE_OK);

    sqlite3_hard_heap_limit64(4000000);
    assert_int_equal(database_execute(&d, sql, &error), EILC_SYSTEM);
    assert_non_null(strstr(error.message, "out of memory; close other programs"));
    assert_non_null(strstr(error.message, "ulimit -l"));
    assert_null(strstr(error.message, "disk"));

    sqlite3_hard_heap_limit64(0);
    assert_int_equal(database_execute(&d, sql, &error), EILC_OK);
    database_close(&d);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lack_of_memory_is_not_blamed_on_the_disk),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
