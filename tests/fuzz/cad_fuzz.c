// The input is taken both as the text of a CAD file and as what klua-cad answers: splines, which
// then trim a square as a file's loops do.
#include <stdlib.h>

#include "cad/loops.h"
#include "cad/text.h"
#include "trim/boundary.h"
#include "trim/tiling.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static kl_status clean(kl_context *ctx, const uint8_t *data, size_t size) {
  KL_SCRATCH(scratch);
  kl_cad_text text = {.size = size};
  KL_ALLOC(ctx, &scratch, text.bytes, size + 1);
  for (size_t i = 0; i < size; i++) text.bytes[i] = (char)data[i];
  KL_TRY(kl_cad_text_clean(ctx, &text));
  if (text.size > size || text.bytes[text.size] != '\0') abort();
  return KL_OK;
}

static kl_status trim(kl_context *ctx, kl_bytes stream) {
  enum { MOST = 8 };
  KL_SCRATCH(scratch);
  kl_cad_spline curves[MOST];
  kl_cad_loop loop = {curves, 0};
  while (loop.count < MOST && stream.size > 0) {
    KL_TRY(kl_cad_take_spline(ctx, &scratch, &stream, 1, &curves[loop.count]));
    if (curves[loop.count++].space.dimension != 1) return KL_OK;
  }
  if (loop.count == 0) return KL_OK;
  const kl_cad_spline square = {kl_space_of(2, (const kl_basis[]){{1, 2, NULL}, {1, 2, NULL}}),
                                (double[]){0, 0, 0, 0, 1, 0, 1, 0, 0, 1, 1, 0}};
  kl_geometry *surface;
  kl_tiling tiling;
  kl_boundary_piece *pieces;
  size_t count;
  double gap;
  KL_TRY(kl_cad_geometry(ctx, &scratch, &square, NULL, &surface));
  KL_TRY(kl_cad_trim(ctx, &scratch, surface, &loop, 1, &gap, &surface));
  KL_TRY(kl_tiling_create(ctx, &scratch, kl_geometry_surface(surface), NULL, &tiling));
  return kl_region_boundary(ctx, &scratch, &tiling.region, &pieces, &count);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  kl_context ctx;
  kl_context_init(&ctx);
  clean(&ctx, data, size);
  trim(&ctx, (kl_bytes){(char *)data, size});
  kl_context_close(&ctx);
  return 0;
}
