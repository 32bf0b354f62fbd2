add_compile_definitions(${EILC_POSIX})

add_executable(bench_kernels kernels.c)
target_link_libraries(bench_kernels PRIVATE eilc_internal)
add_executable(bench_update_check update_check.c)
target_link_libraries(bench_update_check PRIVATE eilc_internal)

# The two programs that compare.sh runs.
add_executable(interop interop.c plain.c)
target_link_libraries(interop PRIVATE eilc_internal)
add_executable(compare EXCLUDE_FROM_ALL compare.c plain.c)
target_link_libraries(compare PRIVATE eilc_internal)
add_dependencies(compare interop)

# For network.py.
add_executable(bench_step step.c)
target_link_libraries(bench_step PRIVATE eilc_internal)
