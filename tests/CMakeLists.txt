add_compile_definitions(${EILC_POSIX})

pkg_check_modules(Cmocka REQUIRED IMPORTED_TARGET cmocka)
# cmocka 2 deprecates assert_in_range(), for a name that cmocka 1 lacks.
target_compile_options(PkgConfig::Cmocka INTERFACE -Wno-deprecated-declarations)

# eilc_test(NAME [more sources]) builds test_NAME.c of the calling folder as a cmocka program.
function(eilc_test name)
    add_executable(test_${name} test_${name}.c ${ARGN})
    target_link_libraries(test_${name} PRIVATE eilc_internal PkgConfig::Cmocka)
    target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
    target_compile_definitions(test_${name} PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    add_test(NAME ${name} COMMAND test_${name})
endfunction()

# eilc_fuzzer(NAME [more sources]) builds fuzz_NAME.c: a libFuzzer program with EILC_FUZZ, and
# otherwise only an object, so that it is still compiled and linted.
function(eilc_fuzzer name)
    if(EILC_FUZZ)
        add_executable(fuzz_${name} fuzz_${name}.c ${ARGN})
        target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    else()
        add_library(fuzz_${name} OBJECT fuzz_${name}.c ${ARGN})
    endif()
    target_link_libraries(fuzz_${name} PRIVATE eilc_internal)
    target_include_directories(fuzz_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
    target_compile_definitions(fuzz_${name} PRIVATE SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endfunction()

foreach(folder ring crypto model problem loop step report deploy)
    add_subdirectory(${folder})
endforeach()

# Compiled here so that it is linted; release/build.sh builds it into each release.
add_library(release_recorder OBJECT release/recorder.c)
target_link_libraries(release_recorder PRIVATE eilc_shared)
