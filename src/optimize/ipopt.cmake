pkg_check_modules(IPOPT IMPORTED_TARGET ipopt)
if(IPOPT_FOUND)
  klua_add_plugin(ipopt SOURCES src/optimize/ipopt/ipopt.c LIBRARIES PkgConfig::IPOPT)
endif()
