eilc_test(dishonest_cloud)
eilc_test(store_memory)
set(watched pthread_create pthread_join pthread_cond_timedwait pthread_mutex_init pthread_mutex_lock
    fsync fdatasync)
list(TRANSFORM watched PREPEND LINKER:--wrap=)
foreach(name real_time stop_marker)
    eilc_test(${name} watched_loop.c)
    target_link_options(test_${name} PRIVATE ${watched})
endforeach()

foreach(target client_file job_file key_file message)
    eilc_fuzzer(${target} fuzzing.c)
endforeach()

add_executable(example_stage ${PROJECT_SOURCE_DIR}/examples/machine/stage.c)
target_link_libraries(example_stage PRIVATE eilc_static)

add_library(announce_waits MODULE announce_waits.c)
target_link_libraries(announce_waits PRIVATE ${CMAKE_DL_LIBS})

add_library(faulty_disk MODULE faulty_disk.c)
set_target_properties(faulty_disk PROPERTIES C_VISIBILITY_PRESET default)
target_compile_options(faulty_disk PRIVATE -fno-sanitize=all -U_FORTIFY_SOURCE)
target_link_options(faulty_disk PRIVATE -fno-sanitize=all)
