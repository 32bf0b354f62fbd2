find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

# eilc_require(NAME PACKAGES MODULE...) makes the target PkgConfig::NAME, or says what to install.
# It asks at each configuration, since the module would remember a library that has since moved.
macro(eilc_require name packages)
    unset(${name}_FOUND CACHE)
    pkg_check_modules(${name} IMPORTED_TARGET ${ARGN})
    if(NOT ${name}_FOUND)
        message(FATAL_ERROR
                "A library is missing. On Debian or Ubuntu, run\n  apt-get install ${packages}")
    endif()
endmacro()

eilc_require(Runtime "libssl-dev libsqlite3-dev" openssl>=3 sqlite3)
set(EILC_LIBRARIES PkgConfig::Runtime Threads::Threads m)

if(NOT EILC_RUNTIME_ONLY)
    set(packages "liblapacke-dev libopenblas-dev libyaml-dev libmatio-dev zlib1g-dev libkissfft-dev")
    eilc_require(Tool "${packages}" yaml-0.1 matio zlib kissfft-float)
    list(APPEND EILC_LIBRARIES PkgConfig::Tool ${CMAKE_DL_LIBS})
    list(APPEND Tool_LDFLAGS -ldl)

    # Not linked, but loaded by the first design: see src/model/lapack.h.
    eilc_require(Algebra "${packages}" lapacke openblas)
    list(APPEND EILC_LIBRARIES PkgConfig::Algebra)
    include_directories(SYSTEM ${Algebra_INCLUDE_DIRS})
    set_source_files_properties(src/model/lapack_load.c PROPERTIES COMPILE_DEFINITIONS
        "OPENBLAS_FOLDER=\"${Algebra_openblas_LIBDIR}\";LAPACKE_FOLDER=\"${Algebra_lapacke_LIBDIR}\"")
endif()

# The same as plain flags, for the installed package files.
set(EILC_LINK_LIST ${Runtime_LDFLAGS} ${Tool_LDFLAGS} ${Algebra_LDFLAGS} -lpthread -lm)
list(JOIN EILC_LINK_LIST " " EILC_LINK_FLAGS)
