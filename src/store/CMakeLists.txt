target_sources(eilc_objects PRIVATE credential.c cursor.c disk.c envelope.c job_file.c key_file.c
               trials.c)
