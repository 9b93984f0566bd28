klua_add_plugin(mpi FEATURE "studies under mpirun" PACKAGE libopenmpi-dev MODULE ompi-c
  SOURCES ${CMAKE_CURRENT_LIST_DIR}/mpi/mpi.c)
