#include "cad/walls.h"

#include "cad/face.h"
#include "cad/protocol.h"

static kl_status take_set(kl_context *ctx, kl_arena *owner, kl_bytes *stream, kl_face_set *set) {
  KL_TRY(kl_cad_take_count(ctx, stream, &set->count));
  KL_ALLOC(ctx, owner, set->places, set->count + 1);
  for (size_t i = 0; i < set->count; i++) KL_TRY(kl_cad_take_count(ctx, stream, &set->places[i]));
  return KL_OK;
}

static kl_status take_scaled(kl_context *ctx, kl_bytes *stream, double scale, double *number) {
  KL_TRY(kl_cad_take_number(ctx, stream, number));
  *number *= scale;
  return KL_OK;
}

static kl_status take_wall(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                           kl_wall *wall) {
  KL_SCRATCH(scratch);
  double thickness, gap;
  size_t record;
  kl_cad_record face;
  KL_TRY(take_scaled(ctx, stream, scale, &thickness));
  KL_TRY(take_scaled(ctx, stream, scale, &wall->thinnest));
  KL_TRY(take_scaled(ctx, stream, scale, &wall->thickest));
  KL_TRY(take_set(ctx, owner, stream, &wall->faces));
  KL_TRY(kl_cad_take_count(ctx, stream, &record));
  KL_TRY(kl_cad_take_face(ctx, &scratch, stream, scale, &face));
  KL_TRY(kl_cad_build_face(ctx, owner, &face, &gap, &wall->midsurface));
  wall->midsurface->thickness = thickness;
  return KL_OK;
}

static kl_status take_solid(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                            kl_solid *solid) {
  const double cubed = scale * scale * scale;
  KL_TRY(kl_cad_take_header(ctx, stream));
  for (;;) {
    size_t record;
    KL_TRY(kl_cad_take_count(ctx, stream, &record));
    if (record == KL_CAD_END) return KL_OK;
    if (record == KL_CAD_VOLUME) {
      KL_TRY(take_scaled(ctx, stream, cubed, &solid->volume));
    } else if (record == KL_CAD_WALL) {
      KL_GROW(ctx, owner, solid->walls, solid->wall_count + 1);
      KL_TRY(take_wall(ctx, owner, stream, scale, &solid->walls[solid->wall_count++]));
    } else if (record == KL_CAD_LUMP) {
      KL_GROW(ctx, owner, solid->lumps, solid->lump_count + 1);
      kl_lump *lump = &solid->lumps[solid->lump_count++];
      KL_TRY(take_scaled(ctx, stream, cubed, &lump->volume));
      KL_TRY(take_set(ctx, owner, stream, &lump->faces));
    } else {
      kl_bytes text;
      KL_TRY(kl_cad_take_text(ctx, owner, stream, &text));
      return KL_FAIL(ctx, KL_BAD_INPUT, "%s", text.data);
    }
  }
}

kl_status kl_cad_find_walls(kl_context *ctx, kl_arena *owner, kl_geometry *const *faces,
                            size_t count, kl_solid *solid) {
  KL_SCRATCH(scratch);
  double size = 0;
  for (size_t i = 0; i < count; i++) {
    KL_TRY(kl_geometry_update(ctx, faces[i]));
    size = fmax(size, kl_surface_extent(kl_geometry_surface(faces[i])).size);
  }
  *solid = (kl_solid){0};
  if (size == 0) return KL_OK;
  // OpenCASCADE's tolerances suit parts of a few hundred units. A power of two loses no digit.
  const double scale = ldexp(256, -ilogb(size));
  kl_bytes request = {NULL, 0}, answer;
  KL_TRY(kl_cad_put_number(ctx, &scratch, &request, KL_CAD_PROTOCOL));
  for (size_t i = 0; i < count; i++)
    KL_TRY(kl_cad_put_face(ctx, &scratch, &request, scale, faces[i], NULL));
  KL_TRY(kl_cad_put_number(ctx, &scratch, &request, KL_CAD_END));
  KL_TRY(kl_cad_run(ctx, &scratch, "walls", "solid", request, &answer));
  return take_solid(ctx, owner, &answer, 1 / scale, solid);
}
