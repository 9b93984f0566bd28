#include "base/blas.h"

#include <lapacke.h>
#include <sys/mman.h>

// Declared here because <cblas.h> may be another library's.
int openblas_get_num_threads(void);
void openblas_set_num_threads(int threads);

kl_status kl_blas_prepare(kl_context *ctx) {
  enum { WORKSPACE_BYTES = 129 << 20 };
  static atomic_bool claimed;  // the workspace is the process's, and is never given back
  if (openblas_get_num_threads() != 1) openblas_set_num_threads(1);
  if (atomic_load(&claimed)) return KL_OK;
  void *room =
      mmap(NULL, WORKSPACE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED)
    return KL_FAIL(ctx, KL_NO_MEMORY, "out of memory (OpenBLAS needs %d MB of addresses)",
                   WORKSPACE_BYTES >> 20);
  munmap(room, WORKSPACE_BYTES);
  LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', 1, &(double){1}, 1);
  atomic_store(&claimed, true);
  return KL_OK;
}
