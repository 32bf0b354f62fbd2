find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(Lapack REQUIRED IMPORTED_TARGET lapacke openblas)
pkg_check_modules(Yaml REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(Matio REQUIRED IMPORTED_TARGET matio)
pkg_check_modules(Sqlite REQUIRED IMPORTED_TARGET sqlite3)

set(EILC_LIBRARIES OpenSSL::SSL OpenSSL::Crypto PkgConfig::Lapack PkgConfig::Yaml PkgConfig::Matio
    PkgConfig::Sqlite Threads::Threads m)
