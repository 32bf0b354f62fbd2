add_executable(dump_problem dump_problem.c)
target_link_libraries(dump_problem PRIVATE eilc_internal)
add_executable(dump_log dump_log.c)
target_link_libraries(dump_log PRIVATE eilc_internal)

eilc_fuzzer(csv)
eilc_fuzzer(matrix_text)
eilc_fuzzer(problem)
