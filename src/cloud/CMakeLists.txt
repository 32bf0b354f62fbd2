target_sources(eilc_objects PRIVATE cloud.c feedback_integer.c feedback_refresh.c learning.c)
