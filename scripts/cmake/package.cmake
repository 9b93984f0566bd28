# The installed tree, which can be moved as a whole, and the Debian package of it.
include(CMakePackageConfigHelpers)
set(generated "${CMAKE_BINARY_DIR}/generated")

install(TARGETS klua klua_library)
install(FILES src/klua.h TYPE INCLUDE)

# For stock Lua: `require "klua"` finds the library under another name. The build tree has it too.
set(lua_module_folder "${CMAKE_INSTALL_LIBDIR}/lua/5.4")
file(MAKE_DIRECTORY "${CMAKE_BINARY_DIR}/${lua_module_folder}")
file(CREATE_LINK ../../libklua.so.${PROJECT_VERSION_MAJOR}
  "${CMAKE_BINARY_DIR}/${lua_module_folder}/klua.so" SYMBOLIC)
install(FILES "${CMAKE_BINARY_DIR}/${lua_module_folder}/klua.so" DESTINATION ${lua_module_folder})

# The library has these compiled in; the copies are to read, and for editors.
install(DIRECTORY lua/klua DESTINATION ${CMAKE_INSTALL_DATADIR}/lua/5.4)
install(DIRECTORY lua/meta examples DESTINATION ${CMAKE_INSTALL_DATADIR}/klua)
install(FILES README.md TYPE DOC)
install(DIRECTORY doc TYPE DOC PATTERN klua.1 EXCLUDE)
install(FILES doc/klua.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

string(REGEX REPLACE "[^/]+" ".." prefix_from_libdir "${CMAKE_INSTALL_LIBDIR}")
configure_file(scripts/cmake/klua.pc.in "${generated}/klua.pc" @ONLY)
install(FILES "${generated}/klua.pc" DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

configure_package_config_file(scripts/cmake/kluaConfig.cmake.in "${generated}/kluaConfig.cmake"
  INSTALL_DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/klua
  PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file("${generated}/kluaConfigVersion.cmake"
  COMPATIBILITY SameMajorVersion)
install(FILES "${generated}/kluaConfig.cmake" "${generated}/kluaConfigVersion.cmake"
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/klua)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The klua project <klua@localhost>" CACHE STRING "The .deb's maintainer")
set(CPACK_PACKAGE_DESCRIPTION "\
klua analyses shells on non-matching NURBS patches, joined where they intersect,
and optimizes their shape with exact gradients while the intersections move.
Models are scripts in Lua. The package has the program, the module for stock
Lua 5.4, and the library and header for embedding.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS liblua5.4-dev) # to build against klua.h
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gmsh, lua5.4, openmpi-bin, paraview")
# CPack's own shlibs would warn of each plug-in, for having no version.
file(WRITE "${generated}/shlibs" "libklua ${PROJECT_VERSION_MAJOR} klua (>= ${PROJECT_VERSION})\n")
file(WRITE "${generated}/triggers" "activate-noawait ldconfig\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${generated}/shlibs" "${generated}/triggers")
include(CPack)
