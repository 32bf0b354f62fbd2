/* Stored trials, read by a client that never claims its job. */
#include "base/bytes.h"
#include "client/client.h"
#include "deploy/opening.h"
#include "store/trials.h"

#include <stdlib.h>

struct eilc_history {
    eilc_plant *plant;
    eilc_error read_only; /* empty unless the key's folder is */
    uint64_t *numbers;
    int64_t *times;
};

eilc_status eilc_history_open(const char *key_path, const char *cloud, eilc_history **history,
                              eilc_error *error)
{
    *history = NULL;
    eilc_history *h = calloc(1, sizeof *h);
    if (h == NULL) {
        return OUT_OF_MEMORY(error);
    }
    eilc_status status = opening_open(key_path, cloud, &h->read_only, &h->plant, error);
    if (status != EILC_OK) {
        free(h);
        return status;
    }
    *history = h;
    return EILC_OK;
}

void eilc_history_free(eilc_history *history)
{
    if (history != NULL) {
        eilc_plant_free(history->plant);
        free(history->numbers);
        free(history->times);
        free(history);
    }
}

const eilc_task *eilc_history_task(const eilc_history *history)
{
    return eilc_plant_task(history->plant);
}

eilc_status eilc_history_list(eilc_history *history, const uint64_t **numbers,
                              const int64_t **times, size_t *count, eilc_error *error)
{
    *numbers = NULL;
    *times = NULL;
    *count = 0;
    const uint8_t *entries = NULL;
    size_t size = 0;
    TRY(client_read_list(history->plant, &entries, &size, error));
    size_t listed = size / STORE_ENTRY_BYTES;
    free(history->numbers);
    free(history->times);
    history->numbers = calloc(listed + 1, sizeof *history->numbers);
    history->times = calloc(listed + 1, sizeof *history->times);
    if (history->numbers == NULL || history->times == NULL) {
        return OUT_OF_MEMORY(error);
    }
    bool sound = size % STORE_ENTRY_BYTES == 0;
    for (size_t i = 0; i < listed; i++, entries += STORE_ENTRY_BYTES) {
        history->numbers[i] = load_u64(entries);
        history->times[i] = (int64_t)load_u64(entries + sizeof(uint64_t));
        sound &= history->numbers[i] > (i == 0 ? 0 : history->numbers[i - 1]);
    }
    if (!sound) { /* nothing was decrypted, so the key is not at stake */
        return FAIL(error, EILC_SYSTEM,
                    "the cloud's list of trials is malformed; restore its store from a backup");
    }
    *numbers = history->numbers;
    *times = history->times;
    *count = listed;
    return EILC_OK;
}

eilc_status eilc_history_trial(eilc_history *history, uint64_t number, const eilc_trial **trial,
                               eilc_error *error)
{
    return client_read_record(history->plant, number, trial, error);
}

eilc_status eilc_history_feedforward(eilc_history *history, const double **feedforward,
                                     eilc_error *error)
{
    if (history->read_only.message[0] != '\0') {
        *feedforward = NULL;
        return FAIL(error, EILC_INVALID, "%s", history->read_only.message);
    }
    return client_read_state(history->plant, feedforward, error);
}
