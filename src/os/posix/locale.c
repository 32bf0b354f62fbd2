#include "os/locale.h"

#include <locale.h>

bool locale_use_plain(saved_locale *saved)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (plain == (locale_t)0) {
        return false;
    }
    saved->before = uselocale(plain);
    return true;
}

void locale_restore(const saved_locale *saved)
{
    freelocale(uselocale(saved->before));
}
