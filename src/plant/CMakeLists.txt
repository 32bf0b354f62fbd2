target_sources(eilc_objects PRIVATE feedback_integer.c feedback_refresh.c learning.c plant.c
                                    sealing.c timings.c trial.c)
