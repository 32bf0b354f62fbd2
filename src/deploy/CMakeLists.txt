target_sources(eilc_objects PRIVATE catalog.c history.c logger.c remote.c served_job.c server.c
               session.c setup.c)
