pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET libcjson)
target_link_libraries(klua_core PUBLIC PkgConfig::CJSON)
