target_sources(eilc_objects PRIVATE apply.c codec.c feedforward.c plan.c)
