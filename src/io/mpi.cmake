pkg_check_modules(MPI IMPORTED_TARGET ompi-c)
if(MPI_FOUND)
  klua_add_plugin(mpi SOURCES src/io/mpi/mpi.c LIBRARIES PkgConfig::MPI)
endif()
