# klua-cad, the program that holds OpenCASCADE. Without it, only CAD files are out of reach.
option(KLUA_WITH_OPENCASCADE "Read and write CAD files, if OpenCASCADE is installed" ON)
find_path(OCCT_INCLUDE_DIR STEPControl_Reader.hxx PATH_SUFFIXES opencascade)
if(NOT KLUA_WITH_OPENCASCADE OR NOT OCCT_INCLUDE_DIR)
  message(STATUS "Building without OpenCASCADE: CAD files cannot be read or written")
  return()
endif()

enable_language(CXX)
file(GLOB sources CONFIGURE_DEPENDS src/io/occt/*.cpp)
add_executable(klua-cad ${sources})
set_target_properties(klua-cad PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
target_include_directories(klua-cad PRIVATE src)
target_include_directories(klua-cad SYSTEM PRIVATE ${OCCT_INCLUDE_DIR})
# The time goes to the library, and the program caps its address space, which a sanitizer exceeds.
target_compile_options(klua-cad PRIVATE -O0 -fno-sanitize=all)
target_link_options(klua-cad PRIVATE -fno-sanitize=all)

# OpenCASCADE 7.8 renamed and merged its translators.
foreach(names TKernel TKMath TKG2d TKG3d TKGeomBase TKGeomAlgo TKBRep TKTopAlgo TKXSBase
    "TKIGES|TKDEIGES" "TKSTEP|TKDESTEP" "TKSTEPBase|TKDESTEP")
  string(REPLACE "|" ";" names "${names}")
  list(GET names 0 name)
  find_library(OCCT_${name} NAMES ${names} REQUIRED)
  target_link_libraries(klua-cad PRIVATE ${OCCT_${name}})
endforeach()
klua_place_with_plugins(klua-cad)
