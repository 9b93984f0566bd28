#include "cad/face.h"

#include "cad/protocol.h"
#include "trim/boundary.h"

static kl_status take_loops(kl_context *ctx, kl_arena *owner, kl_bytes *stream, kl_cad_loop **loops,
                            size_t *count) {
  KL_TRY(kl_cad_take_count(ctx, stream, count));
  KL_ALLOC(ctx, owner, *loops, *count + 1);
  for (kl_cad_loop *loop = *loops; loop < *loops + *count; loop++) {
    KL_TRY(kl_cad_take_count(ctx, stream, &loop->count));
    KL_ALLOC(ctx, owner, loop->curves, loop->count + 1);
    for (size_t c = 0; c < loop->count; c++)
      KL_TRY(kl_cad_take_spline(ctx, owner, stream, 1, &loop->curves[c]));
  }
  return KL_OK;
}

kl_status kl_cad_take_face(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                           kl_cad_record *face) {
  KL_TRY(kl_cad_take_text(ctx, owner, stream, &face->name));
  KL_TRY(kl_cad_take_text(ctx, owner, stream, &face->kind));
  KL_TRY(kl_cad_take_count(ctx, stream, &face->marks));
  KL_TRY(kl_cad_take_count(ctx, stream, &face->solid));
  KL_TRY(kl_cad_take_spline(ctx, owner, stream, scale, &face->spline));
  return take_loops(ctx, owner, stream, &face->loops, &face->loop_count);
}

kl_status kl_cad_build_face(kl_context *ctx, kl_arena *owner, const kl_cad_record *face,
                            double *gap, kl_geometry **surface) {
  KL_TRY(kl_cad_geometry(ctx, owner, &face->spline, face->name.data, surface));
  (*surface)->hidden = face->marks & KL_CAD_HIDDEN;
  (*surface)->construction = face->marks & KL_CAD_CONSTRUCTION;
  (*surface)->solid = (int)face->solid;
  *gap = 0;
  if (face->loop_count == 0) return KL_OK;
  return kl_cad_trim(ctx, owner, *surface, face->loops, face->loop_count, gap, surface);
}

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

kl_status kl_cad_put_face(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                          const kl_geometry *surface, const char *name) {
  KL_TRY(kl_geometry_update(ctx, surface));
  KL_TRY(kl_cad_put_number(ctx, owner, stream, KL_CAD_FACE));
  KL_TRY(kl_cad_put_text(ctx, owner, stream, name ? name : ""));
  KL_TRY(kl_cad_put_spline(ctx, owner, stream, scale, kl_geometry_surface(surface)));
  return put_loops(ctx, owner, stream, kl_geometry_surface(surface));
}
