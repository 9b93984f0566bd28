# klua-cad, the program that holds OpenCASCADE. Without it, only CAD files are out of reach.
set(feature "IGES and STEP files")
option(KLUA_WITH_OPENCASCADE "Read and write CAD files, if OpenCASCADE is installed" ON)
if(NOT KLUA_WITH_OPENCASCADE)
  klua_leave_out("${feature}" "KLUA_WITH_OPENCASCADE is off")
  return()
endif()
find_path(OCCT_INCLUDE_DIR STEPControl_Reader.hxx PATH_SUFFIXES opencascade)
if(NOT EXISTS "${OCCT_INCLUDE_DIR}")
  klua_leave_out("${feature}" "libocct-data-exchange-dev is not installed")
  return()
endif()

# OpenCASCADE 7.8 renamed and merged its translators.
set(libraries "")
foreach(names TKernel TKMath TKG2d TKG3d TKGeomBase TKGeomAlgo TKBRep TKTopAlgo TKMesh TKXSBase
    "TKIGES|TKDEIGES" "TKSTEP|TKDESTEP" "TKSTEPBase|TKDESTEP")
  string(REPLACE "|" ";" names "${names}")
  unset(library)
  find_library(library NAMES ${names} NAMES_PER_DIR NO_CACHE)
  if(NOT library)
    list(JOIN names " or " names)
    klua_leave_out("${feature}" "this OpenCASCADE has no library ${names}")
    return()
  endif()
  list(APPEND libraries ${library})
endforeach()

include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  unset(CMAKE_CXX_COMPILER CACHE) # so that the next run looks again
  klua_leave_out("${feature}" "there is no C++ compiler that works")
  return()
endif()
enable_language(CXX)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/occt/*.cpp)
add_executable(klua-cad ${sources})
set_target_properties(klua-cad PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
target_include_directories(klua-cad PRIVATE src)
target_include_directories(klua-cad SYSTEM PRIVATE ${OCCT_INCLUDE_DIR})
# The time goes to the library, and the program caps its address space, which a sanitizer exceeds.
target_compile_options(klua-cad PRIVATE -O0 -fno-sanitize=all)
file(GLOB computing ${CMAKE_CURRENT_LIST_DIR}/occt/walls/*.cpp)
set_source_files_properties(${computing} PROPERTIES COMPILE_OPTIONS -O1) # but for these
target_link_options(klua-cad PRIVATE -fno-sanitize=all)
target_link_libraries(klua-cad PRIVATE ${libraries})
klua_place_with_plugins(klua-cad "${feature}")
