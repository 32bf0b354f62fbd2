#include "deploy/opening.h"

#include "client/plant.h"
#include "deploy/hosted.h"
#include "deploy/remote.h"
#include "os/clock.h"
#include "store/client_files.h"
#include "store/disk.h"
#include "store/key_file.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static eilc_status open_parts(const key_file *k, const char *key_path, const char *address,
                              eilc_error *read_only, checkpoint_store **files, channel **line,
                              eilc_error *error)
{
    const shape *s = &k->plan->shape;
    char folder[PATH_SIZE];
    TRY(disk_folder_of(key_path, folder, error));
    /* A key that cannot be stopped would give a cheating cloud a new try at each restart. */
    if (s->version > 1 && access(folder, W_OK) != 0) {
        error_write(read_only != NULL ? read_only : error,
                    "%s: its folder cannot be written: %s. The client notes there how far learning "
                    "has come, and whether the cloud has cheated; copy the key to a lasting folder "
                    "that it can write to",
                    key_path, strerror(errno));
        if (read_only == NULL) {
            return EILC_INVALID;
        }
    }
    TRY(client_files_open(folder, k->credential.setup, k->plan->repeat ? s->samples * s->inputs : 0,
                          files, error));
    return address != NULL ? remote_create(address, &k->credential, s, line, error)
                           : hosted_create(folder, &k->credential, line, error);
}

eilc_status opening_open(const char *key_path, const char *cloud, eilc_error *read_only,
                         eilc_plant **plant, eilc_error *error)
{
    const double started = clock_seconds();
    *plant = NULL;
    key_file k;
    checkpoint_store *files = NULL;
    channel *line = NULL;
    TRY(key_file_load(key_path, &k, error));
    eilc_status status = open_parts(&k, key_path, cloud, read_only, &files, &line, error);
    if (status == EILC_OK) {
        credential_wipe(&k.credential);
        status = plant_create(k.plan, k.memory, k.key, line, plant, error);
    } else {
        key_file_clear(&k);
    }
    if (status != EILC_OK) {
        if (files != NULL) {
            files->close(files);
        }
        return status;
    }
    status = plant_attach(*plant, files, error);
    if (status != EILC_OK) {
        eilc_plant_free(*plant);
        *plant = NULL;
        return status;
    }
    plant_count_setup(*plant, started);
    return EILC_OK;
}

eilc_status eilc_plant_open(const char *key_path, const char *cloud, eilc_plant **plant,
                            eilc_error *error)
{
    return opening_open(key_path, cloud, NULL, plant, error);
}
