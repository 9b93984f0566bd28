klua_add_plugin(arpack FEATURE "buckling and vibration" PACKAGE libarpack2-dev MODULE arpack
  SOURCES ${CMAKE_CURRENT_LIST_DIR}/arpack/arpack.c)
