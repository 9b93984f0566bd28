# Plug-ins and helper programs live in <libdir>/klua, where src/base/plugin.c looks for them.
add_custom_target(klua_plugins)

# Builds and installs an existing target there.
function(klua_place_with_plugins target)
  set(folder "${CMAKE_INSTALL_LIBDIR}/klua")
  set_target_properties(${target} PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_BINARY_DIR}/${folder}"
    RUNTIME_OUTPUT_DIRECTORY "${CMAKE_BINARY_DIR}/${folder}")
  add_dependencies(klua_plugins ${target})
  install(TARGETS ${target} DESTINATION "${folder}")
endfunction()

# Builds a plug-in, as the target klua_<name>:
#   klua_add_plugin(<name> SOURCES <files>... [LIBRARIES <libraries>...] [INCLUDES <folders>...])
# It gets a private copy of what it calls in the core, which has no mutable globals.
function(klua_add_plugin name)
  cmake_parse_arguments(PARSE_ARGV 1 plugin "" "" "SOURCES;LIBRARIES;INCLUDES")
  add_library(klua_${name} MODULE ${plugin_SOURCES})
  target_include_directories(klua_${name} SYSTEM PRIVATE ${plugin_INCLUDES})
  target_link_libraries(klua_${name} PRIVATE klua_core ${plugin_LIBRARIES})
  target_link_options(klua_${name} PRIVATE LINKER:--exclude-libs,ALL)
  set_target_properties(klua_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name})
  klua_place_with_plugins(klua_${name})
endfunction()
