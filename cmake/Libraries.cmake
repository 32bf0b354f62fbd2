# The two libraries that users link. Each shows the symbols of include/eilc.h and no others.

add_library(eilc_shared SHARED $<TARGET_OBJECTS:eilc_objects>)
target_link_libraries(eilc_shared PRIVATE ${EILC_LIBRARIES})
target_include_directories(eilc_shared INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
set_target_properties(eilc_shared PROPERTIES OUTPUT_NAME eilc EXPORT_NAME eilc)
if(NOT SKBUILD) # a wheel cannot hold symbolic links
    set_target_properties(eilc_shared PROPERTIES
                          VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endif()

# Hidden symbols of an archive's members would still clash with a user's own, so the objects are
# first merged into one, in which they can be made local.
add_custom_command(OUTPUT eilc.o
    COMMAND ${CMAKE_LINKER} -r -o eilc.o $<TARGET_OBJECTS:eilc_objects>
    COMMAND ${CMAKE_OBJCOPY} --localize-hidden eilc.o
    DEPENDS eilc_objects $<TARGET_OBJECTS:eilc_objects>
    COMMENT "Merging the objects of the static library"
    COMMAND_EXPAND_LISTS VERBATIM)
add_library(eilc_static STATIC ${PROJECT_BINARY_DIR}/eilc.o)
target_link_libraries(eilc_static INTERFACE "$<BUILD_INTERFACE:${EILC_LIBRARIES}>")
target_include_directories(eilc_static INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
set_target_properties(eilc_static PROPERTIES OUTPUT_NAME eilc EXPORT_NAME static LINKER_LANGUAGE C)
