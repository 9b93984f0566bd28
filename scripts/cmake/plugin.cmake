# The optional parts: plug-ins and helper programs. They live in <libdir>/klua, where
# src/base/plugin.c looks for them.
add_custom_target(klua_plugins)

# scripts/build reads this list, and keeps <target>.log in that folder for each that fails to build.
set(optional_targets_file "${CMAKE_BINARY_DIR}/optional_targets.txt")
set(failures_folder "${CMAKE_BINARY_DIR}/failed")
file(WRITE "${optional_targets_file}" "")

# Tells the user what this build lacks; scripts/build repeats such lines.
function(klua_leave_out feature reason)
  if(KLUA_STRICT)
    message(SEND_ERROR "KLUA_STRICT allows no build without ${feature}: ${reason}")
  else()
    message(STATUS "Building without ${feature}: ${reason}")
  endif()
endfunction()

# Builds and installs an existing target there, unless it has failed to build.
function(klua_place_with_plugins target feature)
  set(folder "${CMAKE_INSTALL_LIBDIR}/klua")
  set_target_properties(${target} PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_BINARY_DIR}/${folder}"
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_BINARY_DIR}/${folder}")
  set(log "${failures_folder}/${target}.log")
  if(EXISTS "${log}")
    file(STRINGS "${log}" error REGEX "error|undefined" LIMIT_COUNT 1 ENCODING UTF-8)
    klua_leave_out("${feature}" "it failed to build. ${log} says why; delete that to try again")
    message(STATUS "Its first error: ${error}")
    set_target_properties(${target} PROPERTIES EXCLUDE_FROM_ALL ON)
    # One from an earlier build would not match this one.
    get_target_property(name ${target} OUTPUT_NAME)
    file(REMOVE "${CMAKE_BINARY_DIR}/${folder}/${target}" "${CMAKE_BINARY_DIR}/${folder}/${name}.so")
    return()
  endif()
  file(APPEND "${optional_targets_file}" "${target}\n")
  add_dependencies(klua_plugins ${target})
  install(TARGETS ${target} DESTINATION "${folder}")
endfunction()

# Builds a plug-in as the target klua_<name>, if pkg-config knows its library:
#   klua_add_plugin(<name> FEATURE <what it gives the user> PACKAGE <Debian's> MODULE <pkg-config's>
#                   SOURCES <files>... [LIBRARIES <to link ahead of the module's>...])
# It gets a private copy of what it calls in the core, which has no mutable globals.
function(klua_add_plugin name)
  cmake_parse_arguments(PARSE_ARGV 1 plugin "" "FEATURE;PACKAGE;MODULE" "SOURCES;LIBRARIES")
  string(TOUPPER ${name} library)
  pkg_check_modules(${library} IMPORTED_TARGET ${plugin_MODULE})
  if(NOT ${library}_FOUND)
    klua_leave_out("${plugin_FEATURE}" "${plugin_PACKAGE} is not installed")
    return()
  endif()
  add_library(klua_${name} MODULE ${plugin_SOURCES})
  target_link_libraries(klua_${name} PRIVATE klua_core ${plugin_LIBRARIES} PkgConfig::${library})
  target_link_options(klua_${name} PRIVATE LINKER:--exclude-libs,ALL)
  set_target_properties(klua_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name})
  klua_place_with_plugins(klua_${name} "${plugin_FEATURE}")
endfunction()
