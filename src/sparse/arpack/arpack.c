#include "sparse/arpack/arpack.h"

#include <arpack.h>
#include <pthread.h>

#include "base/blas.h"
#include "base/plugin.h"

// ARPACK keeps its state in static variables between calls, so one thread at a time may be in it.
static pthread_mutex_t in_use = PTHREAD_MUTEX_INITIALIZER;

enum { SHIFTS = 0, RESTARTS = 2, CONVERGED = 4, MODE = 6, PARAMETER_COUNT = 11 };
enum { FINISHED = 99, GIVEN_START = 1, OUT_OF_RESTARTS = 1, NO_SHIFTS = 3 };

static kl_status run(kl_context *ctx, kl_lanczos *job) {
  KL_SCRATCH(scratch);
  const a_int n = job->size, columns = job->basis_size, small_size = columns * (columns + 8);
  double *residual, *basis, *work, *small;
  a_int *select;
  KL_COPY(ctx, &scratch, residual, job->start, (size_t)n);
  KL_ALLOC(ctx, &scratch, basis, (size_t)n * (size_t)columns);
  KL_ALLOC(ctx, &scratch, work, 3 * (size_t)n);
  KL_ALLOC(ctx, &scratch, small, (size_t)small_size);
  KL_ALLOC(ctx, &scratch, select, (size_t)columns);
  a_int parameters[PARAMETER_COUNT] = {[SHIFTS] = 1, [RESTARTS] = job->max_restarts, [MODE] = 1};
  a_int places[PARAMETER_COUNT], request = 0, info = GIVEN_START;
  for (;;) {
    dsaupd_c(&request, "I", n, "LA", job->count, job->tolerance, residual, columns, basis, n,
             parameters, places, work, small, small_size, &info);
    if (request == FINISHED) break;
    KL_TRY(job->apply(ctx, job->data, work + places[0] - 1, work + places[1] - 1));
  }
  if (info == OUT_OF_RESTARTS || info == NO_SHIFTS) info = 0;
  job->converged = info == 0 ? parameters[CONVERGED] : 0;
  if (job->converged > 0)
    dseupd_c(1, "A", select, job->values, job->vectors, n, 0, "I", n, "LA", job->count,
             job->tolerance, residual, columns, basis, n, parameters, places, work, small,
             small_size, &info);
  if (job->converged > job->count) job->converged = job->count;
  return info == 0 ? KL_OK : KL_FAIL(ctx, KL_BAD_DESIGN, "ARPACK failed with code %d", (int)info);
}

static kl_status iterate(kl_context *ctx, kl_lanczos *job) {
  KL_USE_BLAS(ctx);
  pthread_mutex_lock(&in_use);
  const kl_status status = run(ctx, job);
  pthread_mutex_unlock(&in_use);
  return status;
}

KL_PLUGIN(kl_arpack_functions) = {iterate};
