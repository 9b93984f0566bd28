#include "cad/stream.h"

#include <string.h>

#include "cad/protocol.h"

static kl_status garbled(kl_context *ctx) {
  return KL_FAIL(ctx, KL_BAD_INPUT, "OpenCASCADE stopped part of the way; the file may be damaged");
}

static kl_status take(kl_context *ctx, kl_bytes *stream, void *data, size_t size) {
  if (stream->size < size) return garbled(ctx);
  memcpy(data, stream->data, size);
  stream->data += size;
  stream->size -= size;
  return KL_OK;
}

kl_status kl_cad_take_number(kl_context *ctx, kl_bytes *stream, double *number) {
  KL_TRY(take(ctx, stream, number, sizeof *number));
  return isfinite(*number) ? KL_OK
                           : KL_FAIL(ctx, KL_BAD_INPUT, "it has a number that is not finite");
}

kl_status kl_cad_take_count(kl_context *ctx, kl_bytes *stream, size_t *count) {
  double number;
  KL_TRY(kl_cad_take_number(ctx, stream, &number));
  if (number < 0 || number > KL_MAX_FILE_BYTES) return garbled(ctx);
  *count = (size_t)number;
  return KL_OK;
}

kl_status kl_cad_take_text(kl_context *ctx, kl_arena *owner, kl_bytes *stream, kl_bytes *text) {
  KL_TRY(kl_cad_take_count(ctx, stream, &text->size));
  if (text->size > stream->size) return garbled(ctx);
  KL_ALLOC(ctx, owner, text->data, text->size + 1);
  return take(ctx, stream, text->data, text->size);
}

static kl_status take_basis(kl_context *ctx, kl_arena *owner, kl_bytes *stream, kl_basis *basis) {
  size_t degree, count;
  KL_TRY(kl_cad_take_count(ctx, stream, &degree));
  KL_TRY(kl_cad_take_count(ctx, stream, &count));
  if (degree < 1 || degree > KL_MAX_DEGREE || count <= degree || count > stream->size)
    return garbled(ctx);
  double *knots;
  KL_ALLOC(ctx, owner, knots, count + degree + 1);
  for (size_t i = 0; i <= count + degree; i++) KL_TRY(kl_cad_take_number(ctx, stream, &knots[i]));
  *basis = (kl_basis){(int)degree, (int)count, knots};
  return KL_OK;
}

kl_status kl_cad_take_spline(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                             kl_cad_spline *spline) {
  size_t dimension;
  KL_TRY(kl_cad_take_count(ctx, stream, &dimension));
  if (dimension < 1 || dimension > 2) return garbled(ctx);
  kl_basis bases[2];
  for (size_t d = 0; d < dimension; d++) KL_TRY(take_basis(ctx, owner, stream, &bases[d]));
  spline->space = kl_space_of((int)dimension, bases);
  const size_t count = spline->space.count;
  KL_TRY(kl_space_check_count(ctx, (double)count));
  double *weights;
  KL_ALLOC(ctx, owner, weights, count);
  KL_ALLOC(ctx, owner, spline->points, 3 * count);
  for (size_t i = 0; i < count; i++) {
    for (size_t j = 3 * i; j < 3 * i + 3; j++) {
      KL_TRY(kl_cad_take_number(ctx, stream, &spline->points[j]));
      spline->points[j] *= scale;
    }
    KL_TRY(kl_cad_take_number(ctx, stream, &weights[i]));
  }
  spline->space.weights = weights;
  return KL_OK;
}

kl_status kl_cad_take_header(kl_context *ctx, kl_bytes *stream) {
  double protocol;
  KL_TRY(kl_cad_take_number(ctx, stream, &protocol));
  return protocol == KL_CAD_PROTOCOL ? KL_OK
                                     : KL_FAIL(ctx, KL_IO_ERROR, "klua-cad is of another build");
}

static kl_status put(kl_context *ctx, kl_arena *owner, kl_bytes *stream, const void *data,
                     size_t size) {
  KL_GROW(ctx, owner, stream->data, stream->size + size);
  memcpy(stream->data + stream->size, data, size);
  stream->size += size;
  return KL_OK;
}

kl_status kl_cad_put_number(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double number) {
  return put(ctx, owner, stream, &number, sizeof number);
}

kl_status kl_cad_put_text(kl_context *ctx, kl_arena *owner, kl_bytes *stream, const char *text) {
  KL_TRY(kl_cad_put_number(ctx, owner, stream, (double)strlen(text)));
  return put(ctx, owner, stream, text, strlen(text));
}

kl_status kl_cad_put_spline(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                            kl_surface spline) {
  const kl_space *space = spline.space;
  KL_TRY(kl_cad_put_number(ctx, owner, stream, space->dimension));
  for (const kl_basis *basis = space->basis; basis < space->basis + space->dimension; basis++) {
    const double sizes[] = {basis->degree, basis->count};
    KL_TRY(put(ctx, owner, stream, sizes, sizeof sizes));
    KL_TRY(put(ctx, owner, stream, basis->knots,
               (size_t)(basis->count + basis->degree + 1) * sizeof(double)));
  }
  for (size_t i = 0; i < space->count; i++) {
    const double *x = &spline.points[3 * i];
    const double point[] = {scale * x[0], scale * x[1], scale * x[2],
                            space->weights ? space->weights[i] : 1};
    KL_TRY(put(ctx, owner, stream, point, sizeof point));
  }
  return KL_OK;
}
