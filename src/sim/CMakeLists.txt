target_sources(eilc_objects PRIVATE memory_channel.c rig.c run.c)
