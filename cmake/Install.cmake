# What `make install` and the .deb hold. The prefix can be chosen after the build: the unit is
# written as it is installed, and every other file finds the rest by a relative path.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/eilc)
install(TARGETS eilc_cli)
install(TARGETS eilc_shared eilc_static EXPORT eilc INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT eilc NAMESPACE eilc:: FILE eilc-targets.cmake DESTINATION ${package_folder})
install(FILES include/eilc.h TYPE INCLUDE)

file(RELATIVE_PATH EILC_PKGCONFIG_TO_INCLUDE
     ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
foreach(name eilc.pc eilc-config.cmake eilc.1)
    configure_file(packaging/${name}.in packaging/${name} @ONLY)
endforeach()
set(made ${PROJECT_BINARY_DIR}/packaging)
write_basic_package_version_file(${made}/eilc-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${made}/eilc.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${made}/eilc-config.cmake ${made}/eilc-config-version.cmake
        DESTINATION ${package_folder})
install(FILES ${made}/eilc.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(CODE "set(bin [[${CMAKE_INSTALL_BINDIR}]])
              set(template [[${PROJECT_SOURCE_DIR}/packaging/eilc.service.in]])")
install(SCRIPT cmake/InstallUnit.cmake)

install(FILES README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE PATTERN CMakeLists.txt EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_SET_DESTDIR ON) # so that the unit sees the final prefix
set(CPACK_INSTALL_PREFIX /usr)
if(NOT EILC_RUNTIME_ONLY) # loaded on demand, and so unknown to dpkg-shlibdeps
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenblas0, liblapacke")
endif()
set(CPACK_PACKAGE_CONTACT "The eilc maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Encrypted iterative learning control")
set(CPACK_PACKAGE_DESCRIPTION
    "A command and a C library with which a machine learns a repeated motion
through a server that sees only ciphertexts.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
include(CPack)
