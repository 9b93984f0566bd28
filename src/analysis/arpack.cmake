pkg_check_modules(ARPACK IMPORTED_TARGET arpack)
if(ARPACK_FOUND)
  klua_add_plugin(arpack SOURCES src/analysis/arpack/arpack.c LIBRARIES PkgConfig::ARPACK)
endif()
