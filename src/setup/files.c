/* From a design to plant.key and cloud.job: both, or neither. */
#include "net/frame.h"
#include "os/file.h"
#include "setup/provision.h"
#include "store/disk.h"
#include "store/job_file.h"
#include "store/key_file.h"

static eilc_status place(staged_file *f, const char *folder, const char *name, bool overwrite,
                         eilc_error *error)
{
    TRY(disk_join(f->path, folder, name, error));
    file_facts existing;
    if (file_examine_name(f->path, &existing) != 0) {
        return EILC_OK;
    }
    if (existing.type == FILE_IS_FOLDER) {
        return FAIL(error, EILC_INVALID, "%s: is a folder; move it, or choose another", f->path);
    }
    if (!overwrite) {
        return FAIL(error, EILC_INVALID,
                    "%s: already exists, and what a set-up has learned is lost with its files; "
                    "choose another folder, or overwrite it (--force)",
                    f->path);
    }
    return EILC_OK;
}

static eilc_status check_message_sizes(const shape *s, eilc_error *error)
{
    for (message_type type = MESSAGE_FETCH; type <= MESSAGE_RECORD; type++) {
        if (message_bytes(s, type) > FRAME_LIMIT) {
            return FAIL(error, EILC_REFUSED,
                        "a trial needs a message of %zu MiB, and a server takes %d at most; use "
                        "block packing with refresh or local feedback, or a shorter trial",
                        message_bytes(s, type) >> 20, FRAME_LIMIT >> 20);
        }
    }
    return EILC_OK;
}

/* Stages what an encoder gave, if it succeeded, and wipes it. */
static eilc_status stage(eilc_status encoded, envelope *e, staged_file *f, eilc_error *error)
{
    eilc_status status = encoded == EILC_OK ? disk_stage(f, e->bytes, e->size, error) : encoded;
    envelope_clear(e);
    return status;
}

static eilc_status stage_both(const eilc_design *design, const char *folder, staged_file *key_out,
                              staged_file *job_out, eilc_error *error)
{
    provisions made;
    TRY(provision(design, &made, error));
    credential c;
    envelope e = {0};
    eilc_status status = check_message_sizes(&made.job.shape, error);
    if (status == EILC_OK) {
        status = disk_make_folder(folder, error);
    }
    if (status == EILC_OK) {
        status = credential_generate(&c, error);
    }
    if (status == EILC_OK) {
        status = stage(key_file_encode(&made.plan, made.key, &c, &e, error), &e, key_out, error);
    }
    if (status == EILC_OK) {
        status = stage(job_file_encode(&made.job, &c, &e, error), &e, job_out, error);
    }
    credential_wipe(&c);
    provisions_clear(&made);
    return status;
}

/* The key goes last: of the two old files, it is the one that no copy of the other replaces. */
static eilc_status publish_both(staged_file *key_out, staged_file *job_out, bool overwrite,
                                eilc_error *error)
{
    TRY(disk_publish(job_out, overwrite, error));
    eilc_status status = disk_publish(key_out, overwrite, error);
    if (status != EILC_OK) {
        file_remove(job_out->path);
    }
    return status;
}

eilc_status eilc_setup(const eilc_design *design, const char *folder, bool overwrite,
                       eilc_error *error)
{
    staged_file key_out = {0};
    staged_file job_out = {0};
    TRY(place(&key_out, folder, "plant.key", overwrite, error));
    TRY(place(&job_out, folder, "cloud.job", overwrite, error));
    eilc_status status = stage_both(design, folder, &key_out, &job_out, error);
    if (status == EILC_OK) {
        status = publish_both(&key_out, &job_out, overwrite, error);
    }
    disk_discard(&key_out);
    disk_discard(&job_out);
    folder_sync(folder);
    return status;
}
