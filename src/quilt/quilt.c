#include "quilt/quilt.h"

#include <string.h>

#include "quilt/cuts.h"
#include "quilt/loops.h"
#include "quilt/model_tracks.h"

static double parameter_at(const kl_coedge *coedge, double fraction) {
  const double from = kl_track_near(coedge->track, coedge->t[0]).length,
               to = kl_track_near(coedge->track, coedge->t[1]).length;
  return kl_track_parameter(coedge->track, from + fraction * (to - from));
}

static kl_vec3 shifted(const kl_coedge *coedge, double t, double fraction, double *uv) {
  const kl_track_point at = kl_track_at(coedge->track, t);
  for (int d = 0; d < 2; d++)
    uv[d] = kl_clamp(
        at.uv[d] + (1 - fraction) * coedge->shifts[0][d] + fraction * coedge->shifts[1][d], 0, 1);
  return kl_quilt_patch_point(coedge->track->patch, uv);
}

kl_vec3 kl_quilt_edge_point(const kl_quilt_edge *edge, double fraction) {
  double uv[2];
  const kl_vec3 point = shifted(&edge->lead, parameter_at(&edge->lead, fraction), fraction, uv);
  return kl_vec3_step(kl_vec3_step(point, 1 - fraction, edge->shifts[0]), fraction,
                      edge->shifts[1]);
}

void kl_coedge_place(const kl_quilt *quilt, const kl_coedge *coedge, double fraction, double *uv) {
  const kl_quilt_edge *edge = &quilt->edges[coedge->edge];
  if (!coedge->track || fraction == 0 || fraction == 1) {
    for (int d = 0; d < 2; d++)
      uv[d] = (1 - fraction) * coedge->ends[0][d] + fraction * coedge->ends[1][d];
    return;
  }
  // Lengths along two polygons differ a little, so it slides until it is abreast of the edge.
  const kl_vec3 target = kl_quilt_edge_point(edge, fraction);
  const double low = fmin(coedge->t[0], coedge->t[1]), high = fmax(coedge->t[0], coedge->t[1]);
  double t = parameter_at(coedge, fraction);
  kl_vec3 point = shifted(coedge, t, fraction, uv);
  for (int pass = 0; pass < 3 && coedge->track != edge->lead.track; pass++) {
    const kl_track_point *from =
        &coedge->track->points[(size_t)fmin(t, kl_track_end(coedge->track) - 1)];
    const kl_vec3 pace = kl_vec3_sub(from[1].point, from->point);
    const double step = kl_vec3_dot(kl_vec3_sub(target, point), pace) / kl_vec3_dot(pace, pace);
    if (!(fabs(step) > 1e-10)) break;
    t = kl_clamp(t + kl_clamp(step, -1, 1), low, high);
    point = shifted(coedge, t, fraction, uv);
  }
}

typedef struct builder {
  kl_quilt *quilt;
  kl_stops stops;
  kl_patch_graph *graphs;
  size_t *first_span;           // of each patch, among all the spans
  size_t *same_edge;            // disjoint sets of those
  size_t *edge_of, *corner_of;  // of a root of spans or of stops: its number plus 1, or 0
} builder;

static kl_status match_spans(kl_context *ctx, kl_arena *scratch, builder *self) {
  const kl_quilt *quilt = self->quilt;
  size_t count = 0;
  KL_ALLOC(ctx, scratch, self->graphs, quilt->patch_count);
  KL_ALLOC(ctx, scratch, self->first_span, quilt->patch_count);
  for (size_t p = 0; p < quilt->patch_count; p++) {
    KL_TRY(kl_patch_graph_create(ctx, scratch, &self->stops, &quilt->patches[p], &self->graphs[p]));
    self->first_span[p] = count;
    count += self->graphs[p].span_count;
  }
  KL_ALLOC(ctx, scratch, self->same_edge, count);
  KL_ALLOC(ctx, scratch, self->edge_of, count);
  KL_ALLOC(ctx, scratch, self->corner_of, self->stops.count);
  for (size_t s = 0; s < count; s++) self->same_edge[s] = s;
  for (size_t p = 0; p < quilt->patch_count; p++) {
    for (size_t s = 0; s < self->graphs[p].span_count; s++) {
      const kl_track_span *span = &self->graphs[p].spans[s];
      const kl_track *twin = span->track->twin;
      const size_t own = self->first_span[p] + s;
      if (span->same == KL_NO_SPAN) continue;
      kl_sets_merge(self->same_edge, own, self->first_span[p] + span->same);
      if (twin)
        kl_sets_merge(self->same_edge, own,
                      self->first_span[twin->patch - quilt->patches] + twin->first_span + s -
                          span->track->first_span);
    }
  }
  return KL_OK;
}

static size_t corner_at(builder *self, size_t stop) {
  size_t *number = &self->corner_of[kl_set_root(self->stops.corners, stop)];
  if (*number == 0) *number = ++self->quilt->corner_count;
  return *number - 1;
}

static kl_status add_edge(kl_context *ctx, kl_quilt *quilt, kl_arena *owner, size_t from,
                          size_t to) {
  KL_GROW(ctx, owner, quilt->edges, quilt->edge_count + 1);
  quilt->edges[quilt->edge_count++] = (kl_quilt_edge){.corners = {from, to}};
  return KL_OK;
}

// Across a gap, an edge keeps to the patch that goes on, which so stays smooth.
static bool is_inner(const kl_coedge *coedge) {
  return coedge->track->kind != KL_TRACK_BORDER;
}

static kl_status make_coedge(kl_context *ctx, builder *self, size_t patch, size_t step,
                             kl_coedge *coedge) {
  kl_quilt *quilt = self->quilt;
  const kl_track_span *span = &self->graphs[patch].spans[step / 2];
  const size_t start = corner_at(self, span->stops[0]);
  size_t *number = &self->edge_of[kl_set_root(self->same_edge, self->first_span[patch] + step / 2)];
  if (*number == 0) {
    KL_TRY(add_edge(ctx, quilt, self->stops.arena, start, corner_at(self, span->stops[1])));
    *number = quilt->edge_count;
  }
  kl_quilt_edge *edge = &quilt->edges[*number - 1];
  const size_t against = edge->corners[0] != start;
  *coedge = (kl_coedge){.edge = *number - 1, .reversed = against != step % 2, .track = span->track};
  for (size_t end = 0; end < 2; end++) {
    const kl_stop *own = &self->stops.all[span->stops[end ^ against]],
                  *common = kl_junction_stop(&self->stops, span->track->patch,
                                             span->junctions[end ^ against]);
    if (kl_quilt_patch_pole(span->track->patch, common->at.point) >= 0) common = own;
    coedge->t[end] = own->t;
    for (int d = 0; d < 2; d++) {
      coedge->ends[end][d] = common->at.uv[d];
      coedge->shifts[end][d] = common->at.uv[d] - own->at.uv[d];
    }
  }
  if (!edge->lead.track || is_inner(coedge) > is_inner(&edge->lead)) edge->lead = *coedge;
  return KL_OK;
}

// Where a loop goes through a pole, it has a way to go in (u, v) alone.
static kl_status pass_pole(kl_context *ctx, builder *self, kl_quilt_loop *loop,
                           const kl_coedge *next) {
  const kl_coedge *last = &loop->coedges[loop->count - 1];
  const double *from = last->ends[!last->reversed], *to = next->ends[next->reversed];
  if (hypot(from[0] - to[0], from[1] - to[1]) < 1e-9) return KL_OK;
  const size_t corner = self->quilt->edges[next->edge].corners[next->reversed];
  loop->coedges[loop->count++] =
      (kl_coedge){.edge = self->quilt->edge_count, .ends = {{from[0], from[1]}, {to[0], to[1]}}};
  return add_edge(ctx, self->quilt, self->stops.arena, corner, corner);
}

static kl_status add_loop(kl_context *ctx, builder *self, const kl_track_loop *given,
                          kl_quilt_face *face) {
  KL_GROW(ctx, self->stops.arena, face->loops, face->loop_count + 1);
  kl_quilt_loop *loop = &face->loops[face->loop_count++];
  KL_ALLOC(ctx, self->stops.arena, loop->coedges, 2 * given->count);
  for (size_t i = 0; i < given->count; i++) {
    kl_coedge coedge;
    KL_TRY(make_coedge(ctx, self, face->patch, given->steps[i], &coedge));
    if (i > 0) KL_TRY(pass_pole(ctx, self, loop, &coedge));
    loop->coedges[loop->count++] = coedge;
  }
  return pass_pole(ctx, self, loop, loop->coedges);
}

static kl_status add_faces(kl_context *ctx, builder *self, size_t patch) {
  kl_quilt *quilt = self->quilt;
  const kl_patch_graph *graph = &self->graphs[patch];
  for (size_t outline = 0; outline < graph->loop_count; outline++) {
    if (graph->loops[outline].outline != outline) continue;
    KL_GROW(ctx, self->stops.arena, quilt->faces, quilt->face_count + 1);
    kl_quilt_face *face = &quilt->faces[quilt->face_count++];
    face->patch = patch;
    KL_TRY(add_loop(ctx, self, &graph->loops[outline], face));
    for (size_t hole = 0; hole < graph->loop_count; hole++)
      if (hole != outline && graph->loops[hole].outline == outline)
        KL_TRY(add_loop(ctx, self, &graph->loops[hole], face));
  }
  return KL_OK;
}

static kl_vec3 lead_end(const kl_quilt_edge *edge, int end) {
  return kl_quilt_patch_point(edge->lead.track->patch, edge->lead.ends[end]);
}

// A corner is the mean of its edges' ends, among which the inner edges' prevail.
static kl_status place_corners(kl_context *ctx, kl_arena *owner, kl_quilt *quilt) {
  KL_SCRATCH(scratch);
  double *weights;
  KL_ALLOC(ctx, &scratch, weights, quilt->corner_count);
  KL_ALLOC(ctx, owner, quilt->corners, quilt->corner_count);
  for (const kl_quilt_edge *edge = quilt->edges; edge < quilt->edges + quilt->edge_count; edge++) {
    for (int end = 0; end < 2 && edge->lead.track; end++) {
      const double weight = is_inner(&edge->lead) ? 1e9 : 1;
      kl_vec3 *corner = &quilt->corners[edge->corners[end]];
      weights[edge->corners[end]] += weight;
      *corner = kl_vec3_step(*corner, weight / weights[edge->corners[end]],
                             kl_vec3_sub(lead_end(edge, end), *corner));
    }
  }
  for (kl_quilt_edge *edge = quilt->edges; edge < quilt->edges + quilt->edge_count; edge++) {
    if (!edge->lead.track) continue;
    for (int end = 0; end < 2; end++)
      edge->shifts[end] = kl_vec3_sub(quilt->corners[edge->corners[end]], lead_end(edge, end));
    edge->length = fabs(kl_track_near(edge->lead.track, edge->lead.t[1]).length -
                        kl_track_near(edge->lead.track, edge->lead.t[0]).length);
  }
  return KL_OK;
}

kl_status kl_quilt_create(kl_context *ctx, kl_arena *owner, kl_model *model,
                          const kl_quilt_mark *marks, size_t mark_count, kl_quilt *quilt) {
  KL_SCRATCH(scratch);
  builder self = {.quilt = quilt, .stops = {.arena = owner}};
  *quilt = (kl_quilt){.patch_count = model->given.patch_count};
  KL_ALLOC(ctx, owner, quilt->patches, quilt->patch_count);
  KL_TRY(kl_model_lay_tracks(ctx, model, &self.stops, quilt->patches));
  for (const kl_quilt_mark *mark = marks; mark < marks + mark_count; mark++)
    if (mark->plane)
      KL_TRY(kl_stops_cut_by_plane(ctx, &self.stops, &quilt->patches[mark->patch], mark->plane));
  for (const kl_quilt_mark *mark = marks; mark < marks + mark_count; mark++)
    if (mark->uv) KL_TRY(kl_stops_mark(ctx, &self.stops, &quilt->patches[mark->patch], mark->uv));
  for (size_t p = 0; p < quilt->patch_count; p++) {
    KL_TRY(kl_progress(ctx, "splitting at the joints", (double)p / (double)quilt->patch_count));
    KL_TRY(kl_patch_cut_loose_ends(ctx, &self.stops, &quilt->patches[p]));
  }
  KL_TRY(kl_progress(ctx, "splitting at the joints", 1));
  // The cuts on one patch may have merged corners of another.
  for (size_t p = 0; p < quilt->patch_count; p++)
    KL_TRY(kl_stops_part_corners(ctx, &self.stops, &quilt->patches[p]));
  KL_TRY(match_spans(ctx, &scratch, &self));
  for (size_t p = 0; p < quilt->patch_count; p++) KL_TRY(add_faces(ctx, &self, p));
  return place_corners(ctx, owner, quilt);
}
