# Each tests/c/*_test.c is a cmocka program, and each tests/lua/*_test.lua a script for the host.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB c_tests CONFIGURE_DEPENDS c/*_test.c)
foreach(source IN LISTS c_tests)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE klua_core PkgConfig::LUA PkgConfig::CMOCKA)
  add_test(NAME c/${name} COMMAND ${name})
endforeach()

file(GLOB lua_tests CONFIGURE_DEPENDS lua/*_test.lua)
foreach(script IN LISTS lua_tests)
  cmake_path(GET script STEM name)
  add_test(NAME lua/${name} COMMAND klua ${script} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(lua/${name} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()
