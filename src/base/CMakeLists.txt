target_sources(eilc_objects PRIVATE arena.c bytes.c clock.c error.c memory.c)
