target_sources(eilc_objects PRIVATE decompose.c lapack.c matrix.c)
