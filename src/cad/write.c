#include "base/file.h"
#include "cad/cad.h"
#include "cad/protocol.h"
#include "cad/stream.h"
#include "trim/boundary.h"

static kl_status put_piece(kl_context *ctx, kl_arena *owner, kl_bytes *stream, kl_surface surface,
                           const kl_boundary_piece *piece) {
  const kl_space line = kl_space_of(1, &(kl_basis){1, 2, (const double[]){0, 0, 1, 1}});
  const double ends[] = {piece->at[0][0], piece->at[0][1], 0, piece->at[1][0], piece->at[1][1], 0};
  KL_TRY(kl_cad_put_spline(ctx, owner, stream, 1,
                           piece->is_side ? (kl_surface){.space = &line, .points = ends}
                                          : kl_trim_curve(surface, piece->edge)));
  KL_TRY(kl_cad_put_number(ctx, owner, stream, piece->is_side ? 0 : piece->t[0]));
  return kl_cad_put_number(ctx, owner, stream, piece->is_side ? 1 : piece->t[1]);
}

static kl_status put_loops(kl_context *ctx, kl_arena *owner, kl_bytes *stream, kl_surface surface) {
  if (!surface.trim) return kl_cad_put_number(ctx, owner, stream, 0);
  KL_SCRATCH(scratch);
  kl_region region;
  kl_boundary_piece *pieces;
  size_t count, loops = 0;
  KL_TRY(kl_region_create(ctx, &scratch, surface, &region));
  KL_TRY(kl_region_boundary(ctx, &scratch, &region, &pieces, &count));
  KL_TRY(kl_boundary_require_one_part(ctx, surface, pieces, count));
  for (size_t i = 0; i < count; i++) loops += pieces[i].closes_loop;
  KL_TRY(kl_cad_put_number(ctx, owner, stream, (double)loops));
  for (int outer = 1; outer >= 0; outer--) {
    for (size_t i = 0, length; i < count; i += length) {
      length = kl_boundary_loop_length(&pieces[i]);
      if (kl_boundary_is_outer(surface, &pieces[i]) != outer) continue;
      KL_TRY(kl_cad_put_number(ctx, owner, stream, (double)length));
      for (size_t j = i; j < i + length; j++)
        KL_TRY(put_piece(ctx, owner, stream, surface, &pieces[j]));
    }
  }
  return KL_OK;
}

static kl_status put_face(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double unit,
                          const kl_geometry *surface, const char *name) {
  const double millimetres = 1e3 * unit;
  KL_TRY(kl_geometry_update(ctx, surface));
  KL_TRY(kl_cad_put_number(ctx, owner, stream, KL_CAD_FACE));
  KL_TRY(kl_cad_put_text(ctx, owner, stream, name ? name : ""));
  KL_TRY(kl_cad_put_spline(ctx, owner, stream, millimetres, kl_geometry_surface(surface)));
  return put_loops(ctx, owner, stream, kl_geometry_surface(surface));
}

static kl_status translate(kl_context *ctx, kl_arena *owner, bool iges, double unit,
                           kl_geometry *const *surfaces, const char *const *names, size_t count,
                           kl_bytes *file) {
  KL_SCRATCH(scratch);
  kl_bytes request = {NULL, 0}, answer;
  KL_TRY(kl_cad_put_number(ctx, &scratch, &request, KL_CAD_PROTOCOL));
  for (size_t i = 0; i < count; i++) {
    const kl_status status = put_face(ctx, &scratch, &request, unit, surfaces[i], names[i]);
    if (status != KL_OK)
      return KL_FAIL(ctx, status, "surface %zu '%s': %s", i + 1, names[i] ? names[i] : "",
                     ctx->message);
  }
  KL_TRY(kl_cad_put_number(ctx, &scratch, &request, KL_CAD_END));
  KL_TRY(kl_cad_run(ctx, &scratch, "write", iges, request, &answer));
  size_t record;
  KL_TRY(kl_cad_take_header(ctx, &answer));
  KL_TRY(kl_cad_take_count(ctx, &answer, &record));
  KL_TRY(kl_cad_take_text(ctx, owner, &answer, file));
  return record == KL_CAD_FILE ? KL_OK : KL_FAIL(ctx, KL_BAD_INPUT, "%s", file->data);
}

kl_status kl_cad_write(kl_context *ctx, const char *path, double unit, kl_geometry *const *surfaces,
                       const char *const *names, size_t count) {
  const bool iges = kl_path_has_extension(path, ".igs") || kl_path_has_extension(path, ".iges");
  if (!iges && !kl_path_has_extension(path, ".stp") && !kl_path_has_extension(path, ".step"))
    return KL_FAIL(ctx, KL_BAD_INPUT,
                   "cannot write '%s': the extension must be .igs, .iges, .stp or .step", path);
  KL_SCRATCH(scratch);
  kl_bytes file;
  const kl_status status = translate(ctx, &scratch, iges, unit, surfaces, names, count, &file);
  if (status != KL_OK) return KL_FAIL(ctx, status, "cannot write '%s': %s", path, ctx->message);
  KL_OUTPUT(out);
  KL_TRY(kl_output_open(ctx, &out, path));
  fwrite(file.data, 1, file.size, out.stream);
  return kl_output_commit(ctx, &out);
}
