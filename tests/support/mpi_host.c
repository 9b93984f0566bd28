// mpi_host SCRIPT [before|after|first]: a program that uses MPI itself, and runs a script
// meanwhile, or before it starts MPI, or after it has ended it, or on its first rank only. It is
// linked to MPI's Fortran library too, as every Fortran program is.
#include <mpi.h>
#include <string.h>

#include "lua_host.h"

int main(int argc, char **argv) {
  const char *script = argv[1], *when = argc > 2 ? argv[2] : "";
  bool ran = strcmp(when, "before") != 0 || run_script(script);
  int rank, received = -1;
  MPI_Request request;
  MPI_Init(NULL, NULL);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  // This would catch any message of klua's that went through the program's communicator.
  MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &request);
  if (!*when || (strcmp(when, "first") == 0 && rank == 0)) ran = run_script(script);
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Send(&rank, 1, MPI_INT, rank, 0, MPI_COMM_WORLD);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  MPI_Finalize();
  if (strcmp(when, "after") == 0) ran = run_script(script);
  return !ran || received != rank;
}
