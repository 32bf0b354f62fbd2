# The package loads the libeilc.so, and `python -m eilc` runs the command, that lie beside its
# modules. The command on the path is the program itself, so a client or a server starts no Python.
if(SKBUILD)
    install(TARGETS eilc_shared LIBRARY DESTINATION eilc)
    install(TARGETS eilc_cli RUNTIME DESTINATION eilc/bin)
    install(TARGETS eilc_cli RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
    return()
endif()

# The same layout in links, so that PYTHONPATH=build/python uses a checkout without installing it.
set(package ${CMAKE_CURRENT_BINARY_DIR}/eilc)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/eilc eilc/*.py)
file(MAKE_DIRECTORY ${package}/bin)
foreach(name ${modules})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/eilc/${name} ${package}/${name} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_BINARY_DIR}/libeilc.so ${package}/libeilc.so SYMBOLIC)
file(CREATE_LINK ${PROJECT_BINARY_DIR}/eilc ${package}/bin/eilc SYMBOLIC)
