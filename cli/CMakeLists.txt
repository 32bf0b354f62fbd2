# The library hides its symbols, so the command has its own copy of src/os, with the parts that only
# a program may use. The linker takes from this archive what the command calls.
file(GLOB os_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/os/posix/command/*.c)
add_library(eilc_cli_os STATIC ${os_files}
            "$<FILTER:$<TARGET_OBJECTS:eilc_objects>,INCLUDE,eilc_objects.dir/.*src/os/>")
add_dependencies(eilc_cli_os eilc_objects)
target_compile_definitions(eilc_cli_os PRIVATE ${EILC_POSIX})
target_include_directories(eilc_cli_os PUBLIC ${PROJECT_SOURCE_DIR}/src)

file(GLOB files CONFIGURE_DEPENDS *.c)
add_executable(eilc_cli ${files})
set_target_properties(eilc_cli PROPERTIES OUTPUT_NAME eilc
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(eilc_cli PRIVATE eilc_cli_os eilc_static)
