target_sources(eilc_objects PRIVATE feedback_integer.c feedback_refresh.c learning.c library.c
                                    plant.c provision.c sealing.c timings.c trial.c)
