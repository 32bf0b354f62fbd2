#include "deploy/opening.h"

#include "client/client.h"
#include "deploy/hosted.h"
#include "deploy/remote.h"
#include "os/clock.h"
#include "os/file.h"
#include "store/client_files.h"
#include "store/disk.h"
#include "store/key_file.h"

#include <string.h>

static eilc_status open_parts(const key_file *k, const char *key_path, const char *address,
                              eilc_error *read_only, client_parts *parts, eilc_error *error)
{
    const shape *s = &k->plan->shape;
    char folder[PATH_SIZE];
    TRY(disk_folder_of(key_path, folder, error));
    /* A key that cannot be stopped would give a cheating cloud a new try at each restart. */
    const int refusal = s->version > 1 ? file_check_writable(folder) : 0;
    if (refusal != 0) {
        error_write(read_only != NULL ? read_only : error,
                    "%s: its folder cannot be written: %s. The client notes there how far learning "
                    "has come, and whether the cloud has cheated; copy that whole folder, with "
                    "every file beside the key, to a lasting place "
                    "that it can write to",
                    key_path, strerror(refusal));
        if (read_only == NULL) {
            return EILC_INVALID;
        }
    }
    TRY(client_files_open(folder, k->credential.setup, k->plan->repeat ? s->samples * s->inputs : 0,
                          &parts->store, error));
    return address != NULL ? remote_create(address, &k->credential, s, &parts->cloud, error)
                           : hosted_create(folder, &k->credential, &parts->cloud, error);
}

eilc_status opening_open(const char *key_path, const char *cloud, eilc_error *read_only,
                         eilc_plant **plant, eilc_error *error)
{
    *plant = NULL;
    key_file k;
    TRY(key_file_load(key_path, &k, error));
    client_parts parts = {.plan = k.plan, .plan_memory = k.memory, .key = k.key};
    const eilc_status status = open_parts(&k, key_path, cloud, read_only, &parts, error);
    if (status != EILC_OK) {
        if (parts.store != NULL) {
            parts.store->close(parts.store);
        }
        key_file_clear(&k);
        return status;
    }
    credential_wipe(&k.credential);
    return client_create(parts, plant, error);
}

eilc_status eilc_plant_open(const char *key_path, const char *cloud, eilc_plant **plant,
                            eilc_error *error)
{
    const double started = clock_seconds();
    TRY(opening_open(key_path, cloud, NULL, plant, error));
    client_prepare(*plant, started);
    return EILC_OK;
}
