# Run while installing, when the prefix is known: systemd needs the command's whole path.
get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
get_filename_component(command "${bin}/eilc" ABSOLUTE BASE_DIR "${prefix}")
string(REPLACE "%" "%%" command "${command}")

get_filename_component(unit lib/systemd/system/eilc.service ABSOLUTE BASE_DIR "${prefix}")
message(STATUS "Installing: $ENV{DESTDIR}${unit}")
configure_file("${template}" "$ENV{DESTDIR}${unit}" @ONLY)
list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${unit}")
