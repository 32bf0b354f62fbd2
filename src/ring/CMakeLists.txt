target_sources(eilc_objects PRIVATE backend.c modulus.c params.c portable.c ring.c sample.c
               self_test.c subring.c)
