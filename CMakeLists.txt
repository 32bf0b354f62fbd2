cmake_minimum_required(VERSION 3.18)
project(eilc VERSION 0.1.0 LANGUAGES C)

option(EILC_TESTS "Build the tests" ON)
option(EILC_WERROR "Treat compiler warnings as errors" OFF)
option(EILC_SANITIZE "Build with ASan and UBSan" OFF)
option(EILC_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)

# Every folder under src/ adds its files to this one library, which tests and benchmarks link.
add_library(eilc_objects OBJECT)
target_include_directories(eilc_objects PUBLIC include src)
target_compile_definitions(eilc_objects PRIVATE EILC_VERSION_TEXT="${PROJECT_VERSION}")
target_link_libraries(eilc_objects PUBLIC ${EILC_LIBRARIES})
foreach(folder base ring crypto model problem protocol design cloud plant store net report sim deploy)
    add_subdirectory(src/${folder})
endforeach()

add_library(eilc_internal STATIC)
target_link_libraries(eilc_internal PUBLIC eilc_objects)

include(cmake/Libraries.cmake)
add_subdirectory(python)
if(NOT SKBUILD) # a wheel holds the shared library alone
    add_subdirectory(cli)
    include(cmake/Install.cmake)
endif()

if(EILC_TESTS)
    enable_testing()
    add_subdirectory(tests)
    add_subdirectory(bench)
    add_subdirectory(examples)
endif()
