target_sources(eilc_objects PRIVATE controllers.c decompose.c lapack.c matrix.c placement.c
               reachability.c riccati.c sampling.c system.c transfer.c)
