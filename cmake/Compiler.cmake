if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# Else CMake pads the run-time library path with empty entries, which mean the current folder.
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Only src/os, the tests and the benchmarks are given these. Elsewhere the C library declares
# nothing beyond ISO C, and a call to anything else does not compile.
set(EILC_POSIX _DEFAULT_SOURCE _POSIX_C_SOURCE=200809L)
add_compile_options(-Werror=implicit-function-declaration)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes
                    -Wmissing-prototypes -Wformat=2 -Wvla -ffp-contract=off)
if(EILC_WERROR)
    add_compile_options(-Werror)
endif()
if(EILC_SANITIZE OR EILC_FUZZ)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                        -fno-omit-frame-pointer -UNDEBUG)
    add_link_options(-fsanitize=address,undefined)
endif()
if(EILC_THREAD_SANITIZE)
    if(EILC_SANITIZE OR EILC_FUZZ)
        message(FATAL_ERROR "ThreadSanitizer cannot be combined with ASan; give "
                            "EILC_THREAD_SANITIZE a build folder of its own")
    endif()
    add_compile_options(-fsanitize=thread -g1 -UNDEBUG)
    add_link_options(-fsanitize=thread)
endif()
if(EILC_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()
