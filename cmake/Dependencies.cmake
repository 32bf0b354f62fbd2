find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

set(modules openssl>=3 sqlite3)
set(packages "libssl-dev libsqlite3-dev")
if(NOT EILC_RUNTIME_ONLY)
    list(APPEND modules lapacke openblas yaml-0.1 matio zlib kissfft-float)
    string(APPEND packages " liblapacke-dev libopenblas-dev libyaml-dev libmatio-dev zlib1g-dev"
                           " libkissfft-dev")
endif()

# Asked at each configuration, since the module would remember a library that has since moved.
unset(Needed_FOUND CACHE)
pkg_check_modules(Needed IMPORTED_TARGET ${modules})
if(NOT Needed_FOUND)
    message(FATAL_ERROR "A library is missing. On Debian or Ubuntu, run\n  apt-get install ${packages}")
endif()

set(EILC_LIBRARIES PkgConfig::Needed Threads::Threads m)

# The same as plain flags, for the installed package files.
set(EILC_LINK_LIST ${Needed_LDFLAGS} -lpthread -lm)
list(JOIN EILC_LINK_LIST " " EILC_LINK_FLAGS)
