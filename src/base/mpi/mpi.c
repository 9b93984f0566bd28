// MPI's own handler ends the job if a call fails, so results are not checked.
#include <limits.h>
#include <mpi.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/plugin.h"
#include "base/ranks.h"

enum { TAG = 0x6b6c };

// MPI is one to a process, and so is this.
static pid_t starter;

// Finalizing waits for every rank. One that fails must just leave, so that mpirun ends the rest.
static void leave(int exit_status, void *unused) {
  (void)unused;
  int finalized;
  MPI_Finalized(&finalized);
  if (exit_status == 0 && getpid() == starter && !finalized) MPI_Finalize();
}

static kl_status join(kl_context *ctx, int *rank, int *count) {
  int started, provided;
  MPI_Initialized(&started);
  if (!started) {
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS)
      return KL_FAIL(ctx, KL_IO_ERROR, "MPI could not be started");
    starter = getpid();
    on_exit(leave, NULL);
  }
  MPI_Comm_rank(MPI_COMM_WORLD, rank);
  MPI_Comm_size(MPI_COMM_WORLD, count);
  return KL_OK;
}

static kl_status send_bytes(kl_context *ctx, int to, const char *bytes, size_t size) {
  if (size > INT_MAX) return KL_FAIL(ctx, KL_BAD_INPUT, "a message between ranks exceeds 2 GB");
  MPI_Send(bytes, (int)size, MPI_BYTE, to, TAG, MPI_COMM_WORLD);
  return KL_OK;
}

static kl_status receive(kl_context *ctx, kl_arena *owner, int *from, char **bytes, size_t *size) {
  MPI_Status status;
  int waiting, count;
  *bytes = NULL;
  MPI_Iprobe(MPI_ANY_SOURCE, TAG, MPI_COMM_WORLD, &waiting, &status);
  if (!waiting) return KL_OK;
  MPI_Get_count(&status, MPI_BYTE, &count);
  *from = status.MPI_SOURCE;
  *size = (size_t)count;
  KL_ALLOC(ctx, owner, *bytes, *size);
  MPI_Recv(*bytes, count, MPI_BYTE, *from, TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  return KL_OK;
}

KL_PLUGIN(kl_ranks_functions) = {join, send_bytes, receive};
