# The package loads the libeilc.so that lies beside its modules.
if(SKBUILD)
    install(TARGETS eilc_shared LIBRARY DESTINATION eilc)
    return()
endif()

# The same layout in links, so that PYTHONPATH=build/python uses a checkout without installing it.
set(package ${CMAKE_CURRENT_BINARY_DIR}/eilc)
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/eilc eilc/*.py)
file(MAKE_DIRECTORY ${package})
foreach(name ${modules})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/eilc/${name} ${package}/${name} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_BINARY_DIR}/libeilc.so ${package}/libeilc.so SYMBOLIC)
