target_sources(eilc_objects PRIVATE job.c message.c shape.c)
