file(GLOB files CONFIGURE_DEPENDS *.c)
add_executable(eilc_cli ${files})
set_target_properties(eilc_cli PROPERTIES OUTPUT_NAME eilc
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(eilc_cli PRIVATE eilc_static)
