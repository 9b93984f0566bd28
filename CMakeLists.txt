cmake_minimum_required(VERSION 3.22)
file(STRINGS src/klua.h version REGEX "define KLUA_VERSION")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(klua VERSION ${version} LANGUAGES C
  DESCRIPTION "Shape optimization of thin-walled structures on their CAD geometry")

option(KLUA_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(KLUA_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)
option(KLUA_WERROR "Treat warnings as errors" OFF)
option(KLUA_STRICT "Treat a part that is left out, and a test that is skipped, as errors" OFF)
option(BUILD_TESTING "Build the tests" ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_C_STANDARD 17)
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wshadow -Wno-psabi -fno-math-errno
  $<$<COMPILE_LANGUAGE:C>:-Wmissing-prototypes> $<$<BOOL:${KLUA_WERROR}>:-Werror>)
add_link_options(LINKER:--as-needed)
if(KLUA_SANITIZE)
  add_compile_options(-g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
elseif(KLUA_SANITIZE_THREADS)
  add_compile_options(-g1 -fsanitize=thread)
  add_link_options(-fsanitize=thread)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(LUA REQUIRED IMPORTED_TARGET lua5.4)
pkg_check_modules(NUMERICS REQUIRED IMPORTED_TARGET openblas lapacke nlopt)
find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)

include(GNUInstallDirs)
include(scripts/cmake/embed.cmake)
include(scripts/cmake/plugin.cmake)

# Everything but the host and the plug-ins, which are in subfolders of their layers.
file(GLOB sources CONFIGURE_DEPENDS src/*/*.c src/bind/*/*.c src/optimize/sizing/*.c)
list(FILTER sources EXCLUDE REGEX "/src/host/[^/]*$")
add_library(klua_core STATIC ${sources})
file(GLOB_RECURSE lua_modules CONFIGURE_DEPENDS lua/*.lua)
klua_embed(klua_core kl_embedded_lua "${PROJECT_SOURCE_DIR}/lua" ${lua_modules})
set_source_files_properties(src/base/plugin.c PROPERTIES
  COMPILE_DEFINITIONS KLUA_LIBDIR="${CMAKE_INSTALL_LIBDIR}")
target_include_directories(klua_core PUBLIC src)
target_include_directories(klua_core SYSTEM PUBLIC ${CHOLMOD_INCLUDE_DIR} ${LUA_INCLUDE_DIRS})
target_link_libraries(klua_core
  PUBLIC ${CHOLMOD_LIBRARY} PkgConfig::NUMERICS Threads::Threads gomp m ${CMAKE_DL_LIBS})

# What a layer needs beyond its sources: a further library, a plug-in, embedded files.
file(GLOB layer_rules CONFIGURE_DEPENDS src/*/*.cmake)
foreach(rules IN LISTS layer_rules)
  include(${rules})
endforeach()

file(GLOB host_sources CONFIGURE_DEPENDS src/host/*.c)
add_executable(klua ${host_sources})
target_link_libraries(klua PRIVATE klua_core PkgConfig::LUA)
add_dependencies(klua klua_plugins)

# Lua itself comes from the program, which may be a stock lua5.4 with its own copy. The library is
# never unloaded, since the threads of those that it needs may outlive a Lua state.
add_library(klua_library SHARED $<TARGET_OBJECTS:klua_core>)
target_link_libraries(klua_library PRIVATE klua_core)
target_link_options(klua_library PRIVATE
  LINKER:--version-script=${PROJECT_SOURCE_DIR}/scripts/cmake/exports.map LINKER:-z,nodelete)
set_target_properties(klua_library PROPERTIES OUTPUT_NAME klua
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
  LIBRARY_OUTPUT_DIRECTORY "${CMAKE_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR}")

add_executable(klua_benchmark EXCLUDE_FROM_ALL scripts/benchmarks/probes.c)
target_link_libraries(klua_benchmark PRIVATE klua_core PkgConfig::LUA)

# All that is installed.
add_custom_target(product)
add_dependencies(product klua klua_library)
include(scripts/cmake/package.cmake)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
