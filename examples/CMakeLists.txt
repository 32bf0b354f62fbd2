# Compiled here so that they are linted; the tests build them as a user would.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(examples OBJECT ${sources})
target_link_libraries(examples PRIVATE eilc_shared)
