/* The jobs of a server's folder, kept in step with its files. Threads may share one. */
#ifndef EILC_DEPLOY_CATALOG_H
#define EILC_DEPLOY_CATALOG_H

#include "deploy/logger.h"
#include "deploy/served_job.h"

typedef struct catalog catalog;

/* Locks the folder against a second server, and reads no job yet. */
eilc_status catalog_create(const char *folder, logger *log, catalog **out, eilc_error *error);
void catalog_free(catalog *c);

/* For the process that serves: from now on, a child that it forks does not hold the folder. */
void catalog_keep_from_children(catalog *c);

/* As an absolute path. */
const char *catalog_folder(const catalog *c);

/* Loads the job files that are new or changed, withdraws the jobs whose files are gone, and logs
 * each. Gives the number of files that hold a job. */
size_t catalog_scan(catalog *c);

/* The job of that set-up, which the caller must drop; or NULL. */
served_job *catalog_find(catalog *c, const char *setup);

#endif
