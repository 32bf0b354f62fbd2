cmake_minimum_required(VERSION 3.18)
project(eilc VERSION 0.2.0 LANGUAGES C)

option(EILC_RUNTIME_ONLY "Build only what a machine and a server need" OFF)
option(EILC_TESTS "Build the tests" ON)
option(EILC_WERROR "Treat compiler warnings as errors" OFF)
option(EILC_SANITIZE "Build with ASan and UBSan" OFF)
option(EILC_THREAD_SANITIZE "Build with ThreadSanitizer" OFF)
option(EILC_FUZZ "Build the libFuzzer targets (needs Clang)" OFF)

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)

# The folders under src/ make this one library, which tests and benchmarks link.
add_library(eilc_objects OBJECT)
target_include_directories(eilc_objects PUBLIC include src)
target_compile_definitions(eilc_objects PRIVATE EILC_VERSION_TEXT="${PROJECT_VERSION}")
target_link_libraries(eilc_objects PUBLIC ${EILC_LIBRARIES})
set(folders os/posix base crypto protocol signals law cloud client client/step client/update store net report deploy)
if(EILC_RUNTIME_ONLY)
    list(APPEND folders runtime_only)
else()
    list(APPEND folders model problem learning scaling certificate setup sim)
endif()
foreach(folder ${folders})
    file(GLOB files CONFIGURE_DEPENDS src/${folder}/*.c)
    target_sources(eilc_objects PRIVATE ${files})
endforeach()
file(GLOB files CONFIGURE_DEPENDS src/os/posix/*.c)
set_property(SOURCE ${files} APPEND PROPERTY COMPILE_DEFINITIONS ${EILC_POSIX})
add_subdirectory(src/ring) # its files depend on the processor

add_library(eilc_internal STATIC)
target_link_libraries(eilc_internal PUBLIC eilc_objects)

include(cmake/Libraries.cmake)
add_subdirectory(cli)
add_subdirectory(python)
if(NOT SKBUILD) # python/ installs all that a wheel holds
    include(cmake/Install.cmake)
endif()

if(EILC_TESTS AND NOT EILC_RUNTIME_ONLY)
    enable_testing()
    add_subdirectory(tests)
    add_subdirectory(bench)
    add_subdirectory(examples)
endif()
