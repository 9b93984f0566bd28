// MPI's own handler ends the job if a call fails, so results are not checked.
#include <dlfcn.h>
#include <limits.h>
#include <mpi.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/plugin.h"
#include "base/ranks.h"

enum { TAG = 0 };

// MPI is one to a process, and so are these.
static pthread_mutex_t joining = PTHREAD_MUTEX_INITIALIZER;
static pid_t starter;
static MPI_Comm ranks = MPI_COMM_NULL;  // a copy of the world, so no message meets the host's

// Finalizing waits for every rank. One that fails must just leave, so that mpirun ends the rest.
static void leave(int exit_status, void *unused) {
  (void)unused;
  int finalized;
  MPI_Finalized(&finalized);
  if (exit_status == 0 && getpid() == starter && !finalized) MPI_Finalize();
}

static bool host_has(const char *symbol) {
  void *program = dlopen(NULL, RTLD_NOW);
  const bool found = dlsym(program, symbol) != NULL;
  dlclose(program);
  return found;
}

// A host's MPI is the host's to start and to end, and may be of another make than ours.
static bool may_use_mpi(void) {
  const bool is_hosts = host_has("MPI_Init");
  if (is_hosts && !host_has("ompi_mpi_comm_world")) return false;
  int started, finalized, is_main_thread, level;
  MPI_Initialized(&started);
  MPI_Finalized(&finalized);
  if (!started || finalized) return !finalized && !is_hosts;
  MPI_Is_thread_main(&is_main_thread);
  MPI_Query_thread(&level);
  return is_main_thread || level >= MPI_THREAD_SERIALIZED;
}

static kl_status start(kl_context *ctx) {
  int started, provided;
  MPI_Initialized(&started);
  if (!started) {
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS)
      return KL_FAIL(ctx, KL_IO_ERROR, "MPI could not be started");
    starter = getpid();
    on_exit(leave, NULL);
  }
  MPI_Comm_dup(MPI_COMM_WORLD, &ranks);
  MPI_Comm_set_errhandler(ranks, MPI_ERRORS_ARE_FATAL);
  return KL_OK;
}

static kl_status join(kl_context *ctx, int *rank, int *count) {
  *rank = 0, *count = 1;
  pthread_mutex_lock(&joining);
  const bool joins = may_use_mpi();
  const kl_status status = joins && ranks == MPI_COMM_NULL ? start(ctx) : KL_OK;
  pthread_mutex_unlock(&joining);
  if (!joins || status != KL_OK) return status;
  MPI_Comm_rank(ranks, rank);
  MPI_Comm_size(ranks, count);
  return KL_OK;
}

static kl_status send_bytes(kl_context *ctx, int to, const char *bytes, size_t size) {
  if (size > INT_MAX) return KL_FAIL(ctx, KL_BAD_INPUT, "a message between ranks exceeds 2 GB");
  MPI_Send(bytes, (int)size, MPI_BYTE, to, TAG, ranks);
  return KL_OK;
}

static kl_status receive(kl_context *ctx, kl_arena *owner, int *from, char **bytes, size_t *size) {
  MPI_Status status;
  int waiting, count;
  *bytes = NULL;
  MPI_Iprobe(MPI_ANY_SOURCE, TAG, ranks, &waiting, &status);
  if (!waiting) return KL_OK;
  MPI_Get_count(&status, MPI_BYTE, &count);
  *from = status.MPI_SOURCE;
  *size = (size_t)count;
  KL_ALLOC(ctx, owner, *bytes, *size);
  MPI_Recv(*bytes, count, MPI_BYTE, *from, TAG, ranks, MPI_STATUS_IGNORE);
  return KL_OK;
}

KL_PLUGIN(kl_ranks_functions) = {join, send_bytes, receive};
