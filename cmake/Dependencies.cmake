find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

function(eilc_missing)
    message(FATAL_ERROR "A library is missing. On Debian or Ubuntu, run\n  apt-get install ${packages}")
endfunction()

# eilc_require(NAME MODULE...) makes the target PkgConfig::NAME. It asks at each configuration,
# since the module would remember a library that has since moved.
macro(eilc_require name)
    unset(${name}_FOUND CACHE)
    pkg_check_modules(${name} IMPORTED_TARGET ${ARGN})
    if(NOT ${name}_FOUND)
        eilc_missing()
    endif()
endmacro()

# eilc_locate(NAME) sets NAME_folder to where libNAME is, and lets sources include NAME.h. It is for
# libraries whose file for pkg-config is missing or broken in some distributions.
macro(eilc_locate name)
    pkg_check_modules(${name}_hint QUIET ${name})
    find_path(${name}_headers ${name}.h HINTS ${${name}_hint_INCLUDE_DIRS} ${Blas_INCLUDE_DIRS})
    find_library(${name}_library ${name} HINTS ${${name}_hint_LIBDIR} ${Blas_LIBDIR})
    if(NOT ${name}_headers OR NOT ${name}_library)
        eilc_missing()
    endif()
    include_directories(SYSTEM ${${name}_headers})
    get_filename_component(${name}_folder ${${name}_library} DIRECTORY)
endmacro()

# EILC_LINK_LIST is EILC_LIBRARIES as plain flags, for the installed package files.
set(packages "libssl-dev libsqlite3-dev")
eilc_require(Runtime openssl>=3 sqlite3)
set(EILC_LIBRARIES PkgConfig::Runtime Threads::Threads m ${CMAKE_DL_LIBS})
set(EILC_LINK_LIST ${Runtime_LDFLAGS} -lpthread -lm -ldl)

if(NOT EILC_RUNTIME_ONLY)
    set(packages "liblapacke-dev libopenblas-dev libyaml-dev libmatio-dev zlib1g-dev libkissfft-dev")
    eilc_require(Tool yaml-0.1 zlib kissfft-float)
    eilc_require(Blas openblas)
    eilc_locate(lapacke)
    eilc_locate(matio)
    list(APPEND EILC_LIBRARIES PkgConfig::Tool ${matio_library})
    list(APPEND EILC_LINK_LIST ${Tool_LDFLAGS} -L${matio_folder} -lmatio)

    # OpenBLAS and LAPACKE are not linked, but loaded by the first design: see src/model/lapack.h.
    include_directories(SYSTEM ${Blas_INCLUDE_DIRS})
    set_source_files_properties(src/model/lapack_load.c PROPERTIES COMPILE_DEFINITIONS
        "OPENBLAS_FOLDER=\"${Blas_LIBDIR}\";LAPACKE_FOLDER=\"${lapacke_folder}\"")
endif()
list(JOIN EILC_LINK_LIST " " EILC_LINK_FLAGS)
