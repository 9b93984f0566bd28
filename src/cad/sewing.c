#include "cad/sewing.h"

#include "base/disjoint_sets.h"
#include "cad/protocol.h"

typedef struct writer {
  kl_arena *owner;
  kl_bytes *stream;
  double scale;
  const kl_quilt *quilt;
} writer;

#define PUT(number) KL_TRY(kl_cad_put_number(ctx, self->owner, self->stream, (double)(number)))

static kl_status put_point(kl_context *ctx, const writer *self, kl_vec3 point) {
  PUT(self->scale * point.x);
  PUT(self->scale * point.y);
  PUT(self->scale * point.z);
  return KL_OK;
}

// Enough for a cubic to follow it to about 1e-7 of its length; but one that is hardly longer than a
// gap has no shape.
static int spans_of(const kl_quilt_edge *edge) {
  if (edge->length == 0) return 1;
  return (int)kl_clamp(edge->length / (4 * kl_track_tolerance(edge->lead.track)), 1,
                       fmin(32 + kl_quilt_edge_parts(edge), 256));
}

static kl_status put_edge(kl_context *ctx, const writer *self, const kl_quilt_edge *edge) {
  const int spans = spans_of(edge), count = edge->length > 0 ? spans + 1 : 0;
  PUT(edge->corners[0]);
  PUT(edge->corners[1]);
  PUT(count);
  for (int i = 0; i < count; i++)
    KL_TRY(put_point(ctx, self, kl_quilt_edge_point(edge, (double)i / spans)));
  return KL_OK;
}

static kl_status put_loop(kl_context *ctx, const writer *self, const kl_quilt_loop *loop) {
  PUT(loop->count);
  for (const kl_coedge *coedge = loop->coedges; coedge < loop->coedges + loop->count; coedge++) {
    PUT(coedge->edge);
    PUT(coedge->reversed);
    for (int i = 0, spans = spans_of(&self->quilt->edges[coedge->edge]); i <= spans; i++) {
      double uv[2];
      kl_coedge_place(self->quilt, coedge, (double)i / spans, uv);
      PUT(uv[0]);
      PUT(uv[1]);
    }
  }
  return KL_OK;
}

// Faces that share an edge are of one shell.
static kl_status put_faces(kl_context *ctx, const writer *self) {
  KL_SCRATCH(scratch);
  const kl_quilt *quilt = self->quilt;
  size_t *shells;  // disjoint sets of the faces, and then the edges
  KL_ALLOC(ctx, &scratch, shells, quilt->face_count + quilt->edge_count);
  for (size_t i = 0; i < quilt->face_count + quilt->edge_count; i++) shells[i] = i;
  for (size_t f = 0; f < quilt->face_count; f++)
    for (size_t l = 0; l < quilt->faces[f].loop_count; l++)
      for (size_t c = 0; c < quilt->faces[f].loops[l].count; c++)
        kl_sets_merge(shells, f, quilt->face_count + quilt->faces[f].loops[l].coedges[c].edge);
  PUT(quilt->face_count);
  for (size_t f = 0; f < quilt->face_count; f++) {
    const kl_quilt_face *face = &quilt->faces[f];
    PUT(kl_set_root(shells, f));
    PUT(face->patch);
    PUT(face->loop_count);
    for (size_t l = 0; l < face->loop_count; l++) KL_TRY(put_loop(ctx, self, &face->loops[l]));
  }
  return KL_OK;
}

kl_status kl_cad_put_quilt(kl_context *ctx, kl_arena *owner, kl_bytes *stream, double scale,
                           const kl_quilt *quilt) {
  const writer *self = &(writer){owner, stream, scale, quilt};
  for (size_t p = 0; p < quilt->patch_count; p++) {
    PUT(KL_CAD_FACE);
    KL_TRY(kl_cad_put_text(ctx, owner, stream, quilt->patches[p].name));
    KL_TRY(kl_cad_put_spline(ctx, owner, stream, scale, quilt->patches[p].region.surface));
    PUT(0);
  }
  PUT(KL_CAD_END);
  PUT(quilt->corner_count);
  for (size_t c = 0; c < quilt->corner_count; c++) KL_TRY(put_point(ctx, self, quilt->corners[c]));
  PUT(quilt->edge_count);
  for (size_t e = 0; e < quilt->edge_count; e++) KL_TRY(put_edge(ctx, self, &quilt->edges[e]));
  return put_faces(ctx, self);
}
