#include "os/calendar.h"

int64_t calendar_now(void)
{
    return (int64_t)time(NULL);
}

bool calendar_utc(int64_t seconds, struct tm *parts)
{
    const time_t moment = (time_t)seconds;
    return gmtime_r(&moment, parts) != NULL;
}
