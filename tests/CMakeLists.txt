# The folders mirror those of src/. Each *_test.c is a cmocka program, each *_test.lua a script for
# the host, and each *_test.py tries the product from outside: in a terminal, a browser, or once
# installed. A test's name is its path from here.
function(klua_add_test source)
  cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE name)
  add_test(NAME ${name} COMMAND ${ARGN} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES TIMEOUT 900)
  if(KLUA_STRICT) # all three kinds of test print this word for each case that they skip
    set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION "SKIPPED ")
  else()
    set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
  endif()
  # Up to GCC 13, LeakSanitizer now and then misreads the bounds of a plug-in's thread-local
  # storage, and crashes at exit. Leaks are found just the same without them.
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT_MODIFICATION "ASAN_OPTIONS=path_list_append:intercept_tls_get_addr=0"
    ENVIRONMENT "KLUA_BUILD_DIR=${CMAKE_BINARY_DIR};PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support")
endfunction()

if(KLUA_SANITIZE OR KLUA_SANITIZE_THREADS)
  add_compile_definitions(KLUA_SANITIZED)
endif()

pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
if(CMOCKA_FOUND)
  file(GLOB c_tests CONFIGURE_DEPENDS */*_test.c)
else()
  klua_leave_out("the tests in C" "libcmocka-dev is not installed")
endif()
foreach(source IN LISTS c_tests)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE klua_core PkgConfig::LUA PkgConfig::CMOCKA)
  add_dependencies(${name} klua_plugins)
  target_include_directories(${name} PRIVATE .)
  klua_add_test(${source} ${name})
endforeach()

if(TARGET allocation_test) # it replaces CHOLMOD's allocator
  find_library(SUITESPARSE_CONFIG_LIBRARY suitesparseconfig REQUIRED)
  target_link_libraries(allocation_test PRIVATE ${SUITESPARSE_CONFIG_LIBRARY})
endif()

file(GLOB lua_tests CONFIGURE_DEPENDS */*_test.lua)
foreach(script IN LISTS lua_tests)
  klua_add_test(${script} klua ${script})
endforeach()

# The system's own Python comes first, since it is the one that has meshio.
find_program(PYTHON python3 HINTS /usr/bin)
if(PYTHON)
  file(GLOB system_tests CONFIGURE_DEPENDS */*_test.py)
else()
  klua_leave_out("the tests in Python" "python3 is not installed")
endif()
if(KLUA_SANITIZE) # other programs cannot load a library that needs the sanitizers' runtime
  list(FILTER system_tests EXCLUDE REGEX "/install_test\\.py$")
endif()
foreach(script IN LISTS system_tests)
  klua_add_test(${script} ${PYTHON} -B ${script})
endforeach()

# For optimize/study_test.py.
if(TARGET klua_mpi)
  find_library(MPI_FORTRAN_LIBRARY mpi_mpifh HINTS ${MPI_LIBRARY_DIRS})
endif()
if(MPI_FORTRAN_LIBRARY)
  add_executable(mpi_host support/mpi_host.c)
  target_link_libraries(mpi_host PRIVATE klua_core PkgConfig::LUA PkgConfig::MPI
    -Wl,--push-state,--no-as-needed ${MPI_FORTRAN_LIBRARY} -Wl,--pop-state)
endif()

# Built here too, so that the compiler and clang-tidy see it.
add_executable(embed_example ../examples/embed/main.c)
target_link_libraries(embed_example PRIVATE klua_library PkgConfig::LUA)
target_include_directories(embed_example PRIVATE ../src)

# Each fuzz/*_fuzz.c is a harness for libFuzzer, which scripts/fuzz builds and runs. Otherwise it is
# only compiled, so that it keeps up with the code.
file(GLOB harnesses CONFIGURE_DEPENDS fuzz/*_fuzz.c)
foreach(source IN LISTS harnesses)
  cmake_path(GET source STEM name)
  if(KLUA_FUZZ)
    add_executable(${name} ${source})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name} OBJECT ${source})
  endif()
  target_link_libraries(${name} PRIVATE klua_core PkgConfig::LUA)
endforeach()
