eilc_test(riccati)

# The programs that test_host_blas.py runs. A sanitizer has the malloc() to itself.
function(blas_host name)
    add_executable(${name} blas_host.c)
    target_link_libraries(${name} PRIVATE eilc_internal)
    target_compile_definitions(${name} PRIVATE ${ARGN})
    set_target_properties(${name} PROPERTIES ENABLE_EXPORTS ON)
endfunction()
blas_host(blas_host)
blas_host(blas_and_malloc_host OWN_MALLOC)
